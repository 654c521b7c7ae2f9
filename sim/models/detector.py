"""Models of `Detector` and `ToneDetector`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import DetectorSpec, ToneDetectorSpec
from cyclotone.design.numbers import PCM_BITS, Ints
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import Clocks, Model, Outputs, as_ints


class Steps(NamedTuple):
    """For each step: x_n, the level that the threshold sees, and the verdict."""

    x: Ints
    level: Ints
    heard: Ints


class DetectorModel(Model):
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
            level = self._output(x) * (position >= spec.steps - spec.order)
        self._count += len(u)
        return Steps(x, level, self._threshold(level))

    def feed(self, inputs: ArrayLike) -> Outputs:
        first = self._count
        heard = self.run(inputs).heard
        return Outputs(np.arange(first, self._count), heard)

    def clocks(self) -> Clocks[None]:
        while True:
            pins = yield from self._accept()
            yield from self.step_clocks(pins["i_data"], changes_only=False)

    def step_clocks(self, u: int, changes_only: bool) -> Clocks[None]:
        spec = self._spec
        remaining = spec.steps - self._count % spec.steps
        x, level, heard = (int(values[0]) for values in self.run([u]))
        yield from self._shift(x, spec.word_length)
        if spec.output_weighting and remaining < spec.order + len(spec.weights):
            yield from self._wait(spec.output_weighting.word_length)
        if changes_only and heard == self.levels["heard"]:
            yield from self._clock(level=level)
        else:
            yield from self._offer(heard, level=level)
        self.levels["heard"] = heard


class ToneDetectorModel(Model):
    def __init__(self, spec: ToneDetectorSpec) -> None:
        super().__init__()
        self._spec = spec
        self._detector = DetectorModel(spec.detector)
        self.levels = self._detector.levels
        self._divider = stages.Divider(spec.divider)
        self._limiter = stages.Limiter(spec.dead_band)
        self._delta = stages.DeltaModulator(spec.dead_band)
        self._changes = stages.Changes()
        self._count = 0

    def _steps(self, samples: Ints) -> tuple[Ints, Ints]:
        """For each step that these samples cause: the index of its sample, and its input."""
        source = np.repeat(np.arange(len(samples)), self._divider(len(samples)))
        if self._spec.front_end == "limiter":
            u = self._limiter(samples)[source]
        elif self._spec.front_end == "delta":
            u = self._delta(samples[source])
        else:
            u = samples[source] >> (PCM_BITS - self._spec.detector.input_bits)
        self._count += len(samples)
        return source + self._count - len(samples), u

    def run(self, samples: ArrayLike) -> tuple[Ints, Steps]:
        """Every step that these samples cause, with the index of its sample."""
        source, u = self._steps(as_ints(samples))
        return source, self._detector.run(u)

    def feed(self, inputs: ArrayLike) -> Outputs:
        source, steps = self.run(inputs)
        changed = self._changes(steps.heard)
        return Outputs(source[changed], steps.heard[changed])

    def clocks(self) -> Clocks[None]:
        while True:
            pins = yield from self._accept()
            self._divider.increment = pins.get("increment", self._divider.increment)
            for u in self._steps(as_ints([pins["i_data"]]))[1].tolist():
                yield from self._clock()
                yield from self._detector.step_clocks(u, changes_only=True)
