"""Models of `Generator` and `ToneGenerator`."""

import numpy as np

from cyclotone.design import GeneratorSpec, ToneGeneratorSpec
from cyclotone.design.numbers import Ints
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import Clocks, Model


class GeneratorModel(Model):
    """The loop is exact, so it can only repeat the series that the design computed."""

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


class ToneGeneratorModel(Model):
    def __init__(self, spec: ToneGeneratorSpec) -> None:
        super().__init__()
        self._spec = spec.generator
        self._divider = stages.Divider(spec.divider)
        self._step = 0

    def take(self, count: int) -> Ints:
        steps = self._step + np.append(0, np.cumsum(self._divider(count)))
        self._step = int(steps[-1])
        return np.take(self._spec.waveform, steps[:-1] % self._spec.order)

    def _word(self, step: int) -> int:
        return self._spec.waveform[step % self._spec.order]

    def clocks(self) -> Clocks[None]:
        yield from self._shift(self._word(0), self._spec.word_length)
        while True:
            before = self._step
            pins = yield from self._offer(self._word(before))
            self._divider.increment = pins.get("increment", self._divider.increment)
            self.take(1)
            for step in range(before + 1, self._step + 1):
                yield from self._clock()
                yield from self._shift(self._word(step), self._spec.word_length)
