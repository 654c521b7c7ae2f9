"""Model of `PacketReceiver`."""

from binascii import crc_hqx

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from cyclotone.design import PacketReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling import packet
from cyclotone.sim.models.base import Clocks, Outputs, Pins, as_ints
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work
from cyclotone.sim.models.signalling.envelopes import Balance, EnvelopesModel, lead, learnt

_NONE = -1
_FIELDS = ("phase", "space", "bit", "ones", "balance", "earlier", "lock", "carrier")
_STATE = np.dtype([(name, np.int64) for name in _FIELDS])
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def frame_check(data: bytes) -> bytes:
    """The two bytes that follow a frame. Python's CRC is the same one, highest bit first."""
    return (crc_hqx(data.translate(_REVERSED), 0xFFFF) ^ 0xFFFF).to_bytes(2).translate(_REVERSED)


@njit(cache=True)
def _bits(
    marks: Ints, spaces: Ints, increment: int, period: int, rule: Balance, state: np.ndarray
) -> Ints:
    """For each step: the data bit that it reads, or _NONE."""
    s = state[0]
    out = np.full(len(marks), _NONE)
    for n in range(len(marks)):
        s.carrier = s.lock >= (packet.LOCK_OFF if s.carrier else packet.LOCK_ON)
        # The tones are weighed in the same clock in which the step before moves the balance.
        tone = int(lead(marks[n], spaces[n], s.earlier, rule) >= 0)
        s.earlier = s.balance
        edge, s.space, bad = tone == s.space, 1 - tone, False
        s.phase += increment
        if s.phase >= period // 2:
            s.phase -= period
            bad, out[n], s.bit = s.ones >= 7, tone == s.bit, tone
            s.ones = (s.ones + 1) * out[n]
        if edge:
            bad = not -period // 8 <= s.phase < period // 8
            s.lock = min(s.lock + (not bad), packet.LOCK_MAX)
            s.balance = learnt(s.balance, (s.phase < 0) == (tone == 1), rule)
            s.phase -= (s.phase >> packet.PULL) + 1
        if bad and s.lock >= packet.LOCK_LOST:
            s.lock -= packet.LOCK_LOST
    return out


class _Deframer:
    def __init__(self, min_bytes: int) -> None:
        self._min_bytes = min_bytes
        self._ones = self._count = self._byte = 0
        self._frame: bytearray | None = None  # None until a flag

    def __call__(self, bit: int) -> int | None:
        ones, self._ones, frame = self._ones, (self._ones + 1) * bit, self._frame
        if ones == 6:
            whole = not bit and self._count == 7
            self._frame, self._count = None if bit else bytearray(), 0
            if frame is None or len(frame) < 3:
                return None
            data, check = bytes(frame[:-2]), frame[-2:]
            good = whole and len(data) >= self._min_bytes and frame_check(data) == check
            return packet.GOOD_END if good else packet.BAD_END
        if frame is None or (ones == 5 and not bit):
            return None
        self._byte, self._count = self._byte >> 1 | bit << 7, (self._count + 1) % 8
        if self._count:
            return None
        frame.append(self._byte)
        return frame[-3] if len(frame) >= 3 else None


class PacketReceiverModel(ReceiverModel):
    def __init__(self, spec: PacketReceiverSpec) -> None:
        super().__init__(spec.front, carrier=0)
        self._spec = spec
        self.envelopes = EnvelopesModel(spec.envelopes)
        self._deframer = _Deframer(spec.min_bytes)
        self._state = np.zeros(1, _STATE)
        self._count = 0
        self._word: int | None = None
        self._late = False

    def _words(self, limiter: Ints) -> list[tuple[int, int]]:
        """Each word, after the step that gives it."""
        marks, spaces = (levels[:-1] for levels in self.envelopes(limiter))
        clock, rule = self._spec.bit_clock, Balance.of(self._spec.envelopes)
        bits = _bits(marks, spaces, clock.increment, 1 << clock.fraction_bits, rule, self._state)
        self.levels["carrier"] = int(self._state["carrier"][0])
        steps = np.flatnonzero(bits != _NONE)
        words = zip(steps.tolist(), map(self._deframer, bits[steps].tolist()), strict=True)
        return [(step, word) for step, word in words if word is not None]

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        steps, words = as_ints(self._words(self.front(samples).words)).reshape(-1, 2).T
        after = self._count + steps // packet.OVERSAMPLING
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
