"""Model of `SignalGenerator`."""

from collections.abc import Iterator

from cyclotone.design import SignalGeneratorSpec
from cyclotone.sim.models.base import Clocks, Pins
from cyclotone.sim.models.signalling.player import PlayerModel, Sound


class SignalGeneratorModel(PlayerModel):
    """`address` stands for the port of that name, and may be changed between chunks."""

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
        self._spec = spec
        self.address = spec.port.initial if spec.address else 0

    def _clock(self, **signals: int) -> Clocks[Pins]:
        pins = yield from super()._clock(**signals)
        self.address = pins.get("address", self.address)
        return pins

    def _numbers(self, word: int) -> Iterator[int]:
        if self._spec.address and word == len(self._spec.table.symbols):
            port, last = self._spec.port, None
            for place in range(port.length):
                if (number := port.numbers(self.address)[place]) >= word:
                    break
                last = port.repeat if number == last and port.repeat is not None else number
                yield last
        yield from super()._numbers(word)
