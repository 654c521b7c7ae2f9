"""Models of `Resampler`, as a convolution with real multiplications, and of `Resampled`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from cyclotone.design import ResampledSpec, ResamplerSpec
from cyclotone.design.numbers import FULL_SCALE, Ints
from cyclotone.sim.models.base import ClockedEngine, Clocks, Model, Outputs, as_ints

_CHUNK = 1 << 14


class ResamplerModel(Model):
    def __init__(self, spec: ResamplerSpec) -> None:
        super().__init__()
        self._spec = spec
        self._past = np.zeros(self._spec.taps.shape[1] - 1, np.int64)
        self._count = 0
        # Output k is due at k times the step. The first that counts finds the RAM full.
        self._next = -(-(spec.depth + 1 << spec.fraction_bits) // spec.step)

    def _input_for(self, outputs: Ints) -> Ints:
        return (outputs * self._spec.step >> self._spec.fraction_bits) - 1

    def resample(self, samples: Ints) -> Ints:
        spec, known = self._spec, np.append(self._past, samples)
        first, self._count, self._past = (
            self._count,
            self._count + len(samples),
            known[len(samples) :],
        )
        outputs = np.arange(
            self._next, ((self._count + 1 << spec.fraction_bits) - 1) // spec.step + 1
        )
        if not len(outputs):
            return outputs
        self._next += len(outputs)
        phases = (outputs * spec.step >> spec.fraction_bits - spec.phase_bits) % len(spec.taps)
        windows = sliding_window_view(known, spec.taps.shape[1])[self._input_for(outputs) - first]
        totals = (windows * spec.taps[phases, ::-1]).sum(axis=1)
        return np.clip(totals >> spec.scale_bits, -FULL_SCALE, FULL_SCALE - 1)

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples, first = as_ints(inputs), self._next
        parts = np.array_split(samples, len(samples) // _CHUNK + 1)
        values = np.concatenate([self.resample(part) for part in parts])
        return Outputs(self._input_for(np.arange(first, self._next)), values)

    def clocks(self) -> Clocks[None]:
        word, wait = None, 0
        while True:
            busy, offered = word is not None, word is not None and not wait
            ready = not busy or int(self._input_for(as_ints(self._next))[0]) != self._count
            shown = {"i_ready": ready, "o_valid": offered, "busy": busy, "idle": not busy}
            pins = yield shown | ({"o_data": word or 0} if offered else {})
            word, wait = None if offered and pins["o_ready"] else word, max(0, wait - 1)
            if (
                ready
                and pins["i_valid"]
                and len(result := self.resample(as_ints([pins["i_data"]])))
            ):
                word, wait = int(result[0]), self._spec.clocks - 2


class ResampledModel(ResamplerModel):
    def __init__(self, spec: ResampledSpec, receiver: ClockedEngine) -> None:
        super().__init__(spec.resampler)
        self._receiver, self._first = receiver, self._next
        self.probes = receiver.probes

    def feed(self, inputs: ArrayLike) -> Outputs:
        after, values = self._receiver.feed(super().feed(inputs).values)
        return Outputs(self._input_for(after + self._first), values)

    def clocks(self) -> Clocks[None]:
        resampler, receiver = super().clocks(), self._receiver.clocks()
        outer, inner = next(resampler), next(receiver)
        while True:
            idle = inner["i_ready"] and outer["idle"]
            pins = yield {**inner, "i_ready": outer["i_ready"], "idle": idle}
            handed = {"i_valid": outer["o_valid"], "i_data": outer.get("o_data", 0)}
            outer = resampler.send({**pins, "o_ready": inner["i_ready"]})
            inner = receiver.send({**pins, **handed})
