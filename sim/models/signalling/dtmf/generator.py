"""Model of `DtmfGenerator`."""

from cyclotone.design import DtmfGeneratorSpec
from cyclotone.design.signalling.dtmf.keypad import CODES
from cyclotone.sim.models.signalling.player import PlayerModel, Sound


class DtmfGeneratorModel(PlayerModel):
    def __init__(self, spec: DtmfGeneratorSpec) -> None:
        (rows, columns), places = spec.dividers, (divmod(CODES.index(n), 4) for n in range(16))
        sounds = [
            Sound((rows[row], columns[column]), 2, spec.tone_samples, spec.key_samples)
            for row, column in places
        ]
        super().__init__(spec.generator, sounds)
