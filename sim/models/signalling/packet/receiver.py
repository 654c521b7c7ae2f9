"""Model of `PacketReceiver`."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import PacketReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.packet.receiver import OVERSAMPLING
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import NONE, Clocks, Outputs, Pins, as_ints
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work
from cyclotone.sim.models.signalling.modem.envelopes import Balance, EnvelopesModel, lead, learnt
from cyclotone.sim.models.signalling.packet.slicer import DeframerModel, decide, start


@compiled
def _bits(
    marks: Ints, spaces: Ints, limits: Ints, rule: Balance, balance: Ints, state: np.ndarray
) -> Ints:
    """For each step: the data bit that it reads, or NONE."""
    s, out, (increment, period, feedback) = state[0], np.empty_like(marks), limits
    for n in range(len(marks)):
        ahead = lead(marks[n], spaces[n], balance[0], rule)
        out[n] = decide(s, increment, period, ahead >= 0, ahead >= feedback, ahead >= -feedback)
        if s.learn:
            balance[0] = learnt(balance[0], s.long_marks != 0, rule)
    return out


class PacketReceiverModel(ReceiverModel):
    def __init__(self, spec: PacketReceiverSpec) -> None:
        super().__init__(spec.front, carrier=0)
        self._spec = spec
        self.envelopes = EnvelopesModel(spec.envelopes)
        self._deframer = DeframerModel(spec.min_bytes)
        self._thinning = stages.Divider(spec.thinning)
        limits = as_ints(
            [spec.bit_clock.increment, 1 << spec.bit_clock.fraction_bits, spec.feedback]
        )
        self._state = start()
        self._arguments = limits, Balance.of(spec.envelopes), as_ints([0]), self._state
        self._count = 0
        self._word: int | None = None
        self._late = False

    def _words(self, limiter: Ints) -> list[tuple[int, int]]:
        """Each word, after the input of the channels that gives it."""
        used = np.flatnonzero(self._thinning(len(limiter)))
        marks, spaces = (levels[used + 1] for levels in self.envelopes(limiter))
        bits = _bits(marks, spaces, *self._arguments)
        self.levels["carrier"] = int(self._state["carrier"][0])
        steps = np.flatnonzero(bits != NONE)
        words = zip(used[steps].tolist(), map(self._deframer, bits[steps].tolist()), strict=True)
        return [(step, word) for step, word in words if word is not None]

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        steps, words = as_ints(self._words(self.front(samples).words)).reshape(-1, 2).T
        after = self._count + steps // OVERSAMPLING
        self._count += len(samples)
        return Outputs(after, words)

    def _clock(self, **signals: int) -> Clocks[Pins]:
        """A word is offered from the second clock after its step, while the sample goes on."""
        offered = {} if self._word is None or self._late else {"o_valid": 1, "o_data": self._word}
        pins = yield from super()._clock(**signals | offered)
        self._word, self._late = None if offered and pins["o_ready"] else self._word, False
        return pins

    def _work(self, word: Sensed, phase: int) -> Work:
        carrier, words = self.levels["carrier"], self._words(word.words)
        for probes in self.envelopes.probes():
            yield {"carrier": carrier, **probes}
        if words:
            self._word, self._late = words[0][1], True

    def _finish(self, sensed: Sensed) -> Clocks[None]:
        yield from self._clock()
        while self._word is not None:
            yield from self._clock()
