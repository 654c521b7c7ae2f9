"""Models of `Generator` and `ToneGenerator`."""

import numpy as np

from cyclotone.design import GeneratorSpec, ToneGeneratorSpec
from cyclotone.design.divider import DividerSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.sine import Wave, is_parallel
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import Clocks, Model


class GeneratorModel(Model):
    """The loop is exact, so it can only repeat the series that the design computed."""

    probes = ("serial",)

    def __init__(self, spec: GeneratorSpec) -> None:
        super().__init__()
        self._spec = spec
        self._step = 0

    def take(self, count: int) -> Ints:
        steps = self._step + np.arange(count)
        self._step += count
        return np.take(self._spec.waveform, steps % self._spec.order)

    def clocks(self) -> Clocks[None]:
        while True:
            x = int(self.take(1)[0])
            yield from self._shift(x, self._spec.word_length)
            yield from self._offer(x)


class OscillatorModel(Model):
    probes = ("serial",)

    def __init__(self, generator: Wave, divider: DividerSpec) -> None:
        super().__init__()
        self._at_once = is_parallel(generator) and divider.max_steps == 1
        self.divider = stages.Divider(divider)
        self._spec = generator
        self._serial_bits = 0 if is_parallel(generator) else generator.word_length
        self.steps = 0

    def take(self, count: int) -> Ints:
        steps = self.steps + np.append(0, np.cumsum(self.divider(count)))
        self.steps = int(steps[-1])
        return np.take(self._spec.waveform, steps[:-1] % self._spec.order)

    @property
    def word(self) -> int:
        """The word that is on offer."""
        return self._spec.waveform[self.steps % self._spec.order]

    def _bits(self, step: int) -> list[int | None]:
        word = self._spec.waveform[step % self._spec.order]
        return [word >> bit & 1 for bit in range(self._serial_bits)]

    def first_clocks(self) -> list[int | None]:
        """The serial bit in each clock from a reset to the first word."""
        return self._bits(0)

    def next_clocks(self) -> list[int | None]:
        """Take the word. Returns the serial bit, if there is one, in each clock until the next."""
        before = self.steps
        self.take(1)
        steps = range(before + 1, self.steps + 1)
        if self._at_once:
            return []
        return [bit for step in steps for bit in (None, *self._bits(step))]

    def clocks(self) -> Clocks[None]:
        bits = self.first_clocks()
        while True:
            for bit in bits:
                yield from self._clock() if bit is None else self._clock(serial=bit)
            pins = yield from self._offer(self.word)
            self.divider.increment = pins.get("increment", self.divider.increment)
            bits = self.next_clocks()


class ToneGeneratorModel(OscillatorModel):
    def __init__(self, spec: ToneGeneratorSpec) -> None:
        super().__init__(spec.generator, spec.divider)
