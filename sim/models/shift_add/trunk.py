"""Model of `Trunk`: a whole receiver's model for each line, with nothing shared."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import TrunkSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.parts.g711 import LAWS
from cyclotone.sim.models.base import ClockedEngine, Clocks, Model, Outputs, Pins, as_ints


class TrunkModel(Model):
    def __init__(self, spec: TrunkSpec, receivers: Sequence[ClockedEngine]) -> None:
        super().__init__()
        self._spec, self._receivers = spec, receivers
        self.probes = receivers[0].probes
        self._count = 0
        self._counts = [0] * spec.lines

    def _split(self, words: Ints) -> tuple[Ints, Ints]:
        """Each word's line, and its sample as PCM."""
        spec = self._spec
        lines = words >> spec.sample_bits & (1 << spec.line_bits) - 1
        if spec.companding:
            return lines, as_ints(LAWS[spec.companding])[words & 0xFF]
        return lines, as_ints(words.astype(np.int16))

    def feed(self, inputs: ArrayLike) -> Outputs:
        lines, samples = self._split(as_ints(inputs))
        afters, values = [as_ints([])], [as_ints([])]
        for line, receiver in enumerate(self._receivers):
            if len(own := np.flatnonzero(lines == line)):
                after, words = receiver.feed(samples[own])
                afters.append(self._count + own[after - self._counts[line]])
                values.append(words | line << self._spec.receiver.word_bits)
                self._counts[line] += len(own)
        self._count += len(lines)
        order = np.argsort(np.concatenate(afters), kind="stable")
        return Outputs(np.concatenate(afters)[order], np.concatenate(values)[order])

    def _serve(self, line: int, receiver: Clocks[None], shown: Pins) -> Clocks[None]:
        """Until the receiver, which shows these outputs now, has been idle for a clock."""
        number = line << self._spec.receiver.word_bits
        while True:
            word = {"o_data": shown["o_data"] | number} if shown["o_valid"] else {}
            names = ("o_valid", *self.probes) if self._spec.lines > 1 else shown  # it has no pins
            pins = (
                yield {name: shown[name] for name in names if name in shown} | word | {"i_ready": 0}
            )
            if shown["i_ready"]:
                break
            shown = receiver.send({**pins, "i_valid": 0})
        if self._spec.lines == 1:
            self.levels = dict(shown) | {"i_ready": 0}

    def clocks(self) -> Clocks[None]:
        spec, front = self._spec, self._spec.receiver.front
        receivers = [receiver.clocks() for receiver in self._receivers]
        for line, receiver in enumerate(receivers):
            if spec.lines > 1:
                yield from self._wait(1)
            yield from self._serve(line, receiver, next(receiver))
            if spec.lines > 1 and front.channels:
                yield from self._wait(max(0, front.channels.clearing - front.clearing))
            yield from self._wait(spec.saving)
        while True:
            pins = yield from self._accept()
            line, sample = (int(each[0]) for each in self._split(as_ints([pins["i_data"]])))
            if line < spec.lines:
                yield from self._wait(spec.loading)
                pins = yield from self._clock()
                shown = receivers[line].send({**pins, "i_valid": 1, "i_data": sample})
                yield from self._serve(line, receivers[line], shown)
                yield from self._wait(spec.saving)
