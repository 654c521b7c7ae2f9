"""Model of `SignalGenerator`."""

from cyclotone.design import SignalGeneratorSpec
from cyclotone.sim.models.signalling.player import PlayerModel, Sound


class SignalGeneratorModel(PlayerModel):
    def __init__(self, spec: SignalGeneratorSpec) -> None:
        sounds = [
            Sound(
                [spec.dividers[symbol.tones[n]] for n in (0, -1)[: 1 + spec.table.has_pairs]],
                len(symbol.tones),
                sound.ticks[0] * spec.tick_samples,
                sound.ticks[1] * spec.tick_samples,
                then=sound.then,
            )
            for sound in spec.sounds
            for symbol in [spec.table.symbols[sound.symbol]]
        ]
        super().__init__(spec.generator, sounds, len(spec.words))
