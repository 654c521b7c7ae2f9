"""Model of `ToneDetector`."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import ToneDetectorSpec
from cyclotone.design.numbers import PCM_BITS, Ints
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import Clocks, Model, Outputs, as_ints
from cyclotone.sim.models.detector import DetectorModel, Steps
from cyclotone.sim.models.shift_add.front_end import FrontEndModel


class ToneDetectorModel(Model):
    probes = DetectorModel.probes

    def __init__(self, spec: ToneDetectorSpec) -> None:
        super().__init__()
        self._spec = spec
        self._front = FrontEndModel(spec.front) if spec.front else None
        self._detector = DetectorModel(spec.detector)
        self.levels = self._detector.levels
        self._divider = stages.Divider(spec.divider)
        self._limiter = stages.Limiter(spec.dead_band)
        self._delta = stages.DeltaModulator(spec.dead_band)
        self._timer = stages.HoldTimer(*spec.timer_steps or (0, 0))
        self._changes = stages.Changes()
        self._count = 0

    def _steps(self, samples: Ints) -> tuple[Ints, Ints, Ints]:
        """For each step that these samples cause: its sample, its input, and the guards' veto."""
        source = np.repeat(np.arange(len(samples)), self._divider(len(samples)))
        vetoes = np.zeros_like(source)
        if self._front:
            sensed = self._front(samples)
            u = sensed.bits("limiter")[source]
            new = sensed.passes("steady") if "steady" in sensed.spec.carried else True
            vetoes = np.where(sensed.passes("present"), np.where(new, 0, 1), 2)[source]
        elif self._spec.front_end == "limiter":
            u = self._limiter(samples)[source]
        elif self._spec.front_end == "delta":
            u = self._delta(samples[source])
        else:
            u = samples[source] >> (PCM_BITS - self._spec.detector.input_bits)
        self._count += len(samples)
        return source + self._count - len(samples), u, vetoes

    def run(self, samples: ArrayLike) -> tuple[Ints, Steps]:
        """Every step that these samples cause, with the index of its sample."""
        source, u, vetoes = self._steps(as_ints(samples))
        steps = self._detector.run(u)
        return source, steps._replace(heard=self._timer(steps.heard, vetoes))

    def spans(self, samples: ArrayLike) -> tuple[Ints, Ints]:
        """What the timer is given: when the verdict suits a new tone, and one that is being heard.

        Each has a row per span, with its first sample and the one that ends it.
        """
        source, u, vetoes = self._steps(as_ints(samples))
        verdicts, times = self._detector.run(u).heard, np.append(source, self._count)
        new, held = (
            times[np.flatnonzero(np.diff(np.pad(verdicts * (vetoes <= most), 1)))].reshape(-1, 2)
            for most in (0, 1)
        )
        return new, held

    def feed(self, inputs: ArrayLike) -> Outputs:
        source, steps = self.run(inputs)
        changed = self._changes(steps.heard)
        return Outputs(source[changed], steps.heard[changed])

    def _judge(self, veto: int, verdict: int) -> int:
        return int(self._timer([verdict], [veto])[0])

    def clocks(self) -> Clocks[None]:
        front = self._spec.front
        if front:
            yield from self._wait(front.clearing)
        while True:
            pins = yield from self._accept()
            self._divider.increment = pins.get("increment", self._divider.increment)
            _, inputs, vetoes = self._steps(as_ints([pins["i_data"]]))
            if front:
                # The first step's first clock is also the filters' last.
                yield from self._wait(front.clocks_per_sample - 1 - (len(inputs) > 0))
            for u, veto in zip(inputs.tolist(), vetoes.tolist(), strict=True):
                yield from self._wait(not self._spec.steps_at_once)
                yield from self._detector.step_clocks(u, partial(self._judge, veto))
