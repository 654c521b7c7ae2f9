"""Model of `Detector`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import DetectorSpec
from cyclotone.design.numbers import Ints
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import Clocks, Model, Outputs, as_ints


class Steps(NamedTuple):
    """For each step: x_n, the level that the threshold sees, and the verdict."""

    x: Ints
    level: Ints
    heard: Ints


class DetectorModel(Model):
    probes = "serial", "level"

    def __init__(self, spec: DetectorSpec) -> None:
        super().__init__(heard=0)
        self._spec = spec
        sliding = spec.window == "sliding"
        block = 0 if sliding else spec.steps
        self._rom = None if spec.rom is None else stages.RoundedWeighting(spec.weights)
        self._delay = stages.Delay(spec.steps) if sliding else None
        weights = spec.weights if spec.method == "computed" else (1,)
        self._loop = stages.Recursion(spec.filter.feedback, weights, block)
        self._output = stages.Recursion((), spec.weights, block)
        span = spec.order if sliding else spec.steps
        self._threshold = stages.Threshold(spec.threshold_level, spec.release_level, span)
        self._count = 0

    def run(self, inputs: ArrayLike) -> Steps:
        spec = self._spec
        u = as_ints(inputs)
        if spec.input_bits == 1:
            u = 2 * u - 1
        if self._rom:
            u = self._rom(u)
        if self._delay:
            u = u - self._delay(u)
        level = x = self._loop(u)
        if spec.method == "output":
            position = (self._count + np.arange(len(u))) % spec.steps
            level = np.where(position >= spec.steps - spec.order, self._output(x), 0)
        self._count += len(u)
        return Steps(x, level, self._threshold(level))

    def feed(self, inputs: ArrayLike) -> Outputs:
        first = self._count
        heard = self.run(inputs).heard
        return Outputs(np.arange(first, self._count), heard)

    def clocks(self) -> Clocks[None]:
        while True:
            pins = yield from self._accept()
            yield from self.step_clocks(pins["i_data"])

    def step_clocks(self, u: int, judge: Callable[[int], int] | None = None) -> Clocks[None]:
        """With `judge`, which turns the verdict into the core's, only changes are offered."""
        spec = self._spec
        remaining = spec.steps - self._count % spec.steps
        x, level, heard = (int(values[0]) for values in self.run([u]))
        yield from self._shift(x, spec.word_length)
        if spec.output_weighting and remaining < spec.order + len(spec.weights):
            yield from self._wait(spec.output_weighting.word_length)
        heard = judge(heard) if judge else heard
        if judge and heard == self.levels["heard"]:
            yield from self._clock(level=level)
        else:
            yield from self._offer(heard, level=level)
        self.levels["heard"] = heard
