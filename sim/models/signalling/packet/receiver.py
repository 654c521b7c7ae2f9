"""Model of `PacketReceiver`."""

from binascii import crc_hqx
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from cyclotone.design import PacketReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.packet import frames
from cyclotone.design.signalling.packet import receiver as rules
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import Clocks, Outputs, Pins, as_ints
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work
from cyclotone.sim.models.signalling.modem.envelopes import Balance, EnvelopesModel, lead, learnt

_NONE = -1
_STARTED = 24  # bits of a frame
_FIELDS = "phase drift owed mark before tones tone ones length balance lock carrier".split()
_STATE = np.dtype([(name, np.int64) for name in _FIELDS])
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def frame_check(data: bytes) -> bytes:
    """The two bytes that follow a frame. Python's CRC is the same one, highest bit first."""
    return (crc_hqx(data.translate(_REVERSED), 0xFFFF) ^ 0xFFFF).to_bytes(2).translate(_REVERSED)


class _Limits(NamedTuple):
    increment: int
    period: int
    feedback: int
    balance: Balance


@njit(cache=True)
def _bits(marks: Ints, spaces: Ints, limits: _Limits, state: np.ndarray) -> Ints:
    """For each step: the data bit that it reads, or _NONE. Its envelopes count from the next step.

    `length` is 0 outside a frame, and otherwise one more than its bits so far.
    """
    s, half, most = state[0], limits.period // 2, 1 << rules.DRIFT_BITS - 1
    out = np.full(len(marks), _NONE)
    for n in range(len(marks)):
        s.carrier = s.lock >= (rules.LOCK_OFF if s.carrier else rules.LOCK_ON)
        pulls = 1 if s.carrier or s.length > _STARTED else rules.SEARCHING_PULLS
        edge, tone, bad = s.mark != s.before, s.tones >> rules.EARLY & 1, False
        ahead = lead(marks[n], spaces[n], s.balance, limits.balance)
        leaning = ahead >= (limits.feedback if s.tone else -limits.feedback)
        s.before, s.mark, s.tones = s.mark, ahead >= 0, (s.tones << 1 | leaning) & 0xFF

        s.phase += limits.increment
        middle = s.phase >= half
        if middle:
            s.phase -= limits.period
            bad, out[n], s.tone = s.ones >= 7, tone == s.tone, tone
            if s.ones == 6:
                s.length = 1 - out[n]
            elif s.length and (out[n] or s.ones != 5):
                s.length += 1
            s.ones = s.ones + 1 if out[n] else 0
        if edge:
            early = s.phase < 0
            bad = not -half // 4 <= s.phase < half // 4
            s.lock = s.lock if bad else min(s.lock + 1, rules.LOCK_MAX)
            s.balance = learnt(s.balance, early == (s.before == 1), limits.balance)
            s.drift = min(max(s.drift + (1 if early else -1), -most), most - 1)
            for _ in range(pulls):
                s.phase -= (s.phase >> rules.PULL) + 1
        elif s.owed and s.phase % half >= half // 2:
            moved = s.phase + s.drift * (limits.period >> rules.DRIFT_STEP)
            s.phase, s.owed = (moved + half) % limits.period - half, 0
        s.owed |= middle
        if bad and s.lock >= rules.LOCK_LOST:
            s.lock -= rules.LOCK_LOST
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
            return frames.GOOD_END if good else frames.BAD_END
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
        self._thinning = stages.Divider(spec.thinning)
        clock, balance = spec.bit_clock, Balance.of(spec.envelopes)
        self._limits = _Limits(clock.increment, 1 << clock.fraction_bits, spec.feedback, balance)
        self._state = np.zeros(1, _STATE)
        self._count = 0
        self._word: int | None = None
        self._late = False

    def _words(self, limiter: Ints) -> list[tuple[int, int]]:
        """Each word, after the input of the channels that gives it."""
        used = np.flatnonzero(self._thinning(len(limiter)))
        marks, spaces = (levels[used + 1] for levels in self.envelopes(limiter))
        bits = _bits(marks, spaces, self._limits, self._state)
        self.levels["carrier"] = int(self._state["carrier"][0])
        steps = np.flatnonzero(bits != _NONE)
        words = zip(used[steps].tolist(), map(self._deframer, bits[steps].tolist()), strict=True)
        return [(step, word) for step, word in words if word is not None]

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        steps, words = as_ints(self._words(self.front(samples).words)).reshape(-1, 2).T
        after = self._count + steps // rules.OVERSAMPLING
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
