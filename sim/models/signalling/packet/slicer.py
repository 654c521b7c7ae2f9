"""Model of `PacketSlicer`, and of its `Deframer`."""

from binascii import crc_hqx
from typing import Any

import numpy as np

from cyclotone.design.signalling.packet import frames
from cyclotone.design.signalling.packet import receiver as rules
from cyclotone.sim.models.base import NONE, new_state
from cyclotone.sim.models.compiling import inlined

_STARTED = 24  # bits of a frame
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def frame_check(data: bytes) -> bytes:
    """The two bytes that follow a frame. Python's CRC is the same one, highest bit first."""
    return (crc_hqx(data.translate(_REVERSED), 0xFFFF) ^ 0xFFFF).to_bytes(2).translate(_REVERSED)


def start() -> np.ndarray:
    """The state after a reset. `length` is 0 outside a frame, and else one more than its bits."""
    return new_state(
        "phase drift owed mark before tones tone ones length lock carrier learn long_marks"
    )


@inlined
def decide(s: Any, increment: int, period: int, ahead: bool, stays: bool, becomes: bool) -> int:
    """One step: the data bit that it reads, or NONE. Its comparisons count from the next step."""
    half, most, bit = period // 2, 1 << rules.DRIFT_BITS - 1, NONE
    s.carrier = s.lock >= (rules.LOCK_OFF if s.carrier else rules.LOCK_ON)
    pulls = 1 if s.carrier or s.length > _STARTED else rules.SEARCHING_PULLS
    s.learn, tone, bad = s.mark != s.before, s.tones >> rules.EARLY & 1, False
    s.before, s.mark, s.tones = (
        s.mark,
        ahead,
        (s.tones << 1 | (stays if s.tone else becomes)) & 0xFF,
    )

    s.phase += increment
    if s.phase >= half:
        s.phase -= period
        bad, bit, s.tone = s.ones >= 7, int(tone == s.tone), tone
        if s.ones == 6:
            s.length = 1 - bit
        elif s.length and (bit or s.ones != 5):
            s.length += 1
        s.ones = s.ones + 1 if bit else 0
    if s.learn:
        early = s.phase < 0
        bad = not -half // 4 <= s.phase < half // 4
        s.lock = s.lock if bad else min(s.lock + 1, rules.LOCK_MAX)
        s.long_marks = early == (s.before == 1)
        s.drift = min(max(s.drift + (1 if early else -1), -most), most - 1)
        for _ in range(pulls):
            s.phase -= (s.phase >> rules.PULL) + 1
    elif s.owed and s.phase % half >= half // 2:
        moved = s.phase + s.drift * (period >> rules.DRIFT_STEP)
        s.phase, s.owed = (moved + half) % period - half, 0
    s.owed |= bit != NONE
    if bad and s.lock >= rules.LOCK_LOST:
        s.lock -= rules.LOCK_LOST
    return bit


class DeframerModel:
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
