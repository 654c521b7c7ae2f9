"""Model of `PacketTransmitter`."""

from collections import deque

from cyclotone.design import PacketTransmitterSpec
from cyclotone.design.signalling.packet import frames
from cyclotone.sim.models.signalling.modem.keyer import KeyerModel
from cyclotone.sim.models.signalling.packet.slicer import frame_check

_FLAG, _ABORT = 0x7E, 0xFF


def _bits(data: bytes) -> deque[int]:
    return deque(byte >> n & 1 for byte in data for n in range(8))


class PacketTransmitterModel(KeyerModel):
    def __init__(self, spec: PacketTransmitterSpec) -> None:
        super().__init__(spec.modem)
        self._lead_flags = spec.lead_flags
        self._frame = bytearray()  # so far
        self._data: deque[int] = deque()  # bits that are still to go, before stuffing
        self._octet: deque[int] = deque()  # the rest of a flag or an abort
        self._ones = self._flags = self._mark = 0
        self._in_frame = self._closing = self._dropping = self._aborting = self._led_in = False
        self._key(0)

    def _ready(self) -> bool:
        return not self._data

    def _load(self, word: int) -> None:
        if word & frames.BAD_END:
            self._dropping = False
            if self._in_frame and word & frames.GOOD_END == frames.GOOD_END:
                self._data, self._closing = _bits(frame_check(bytes(self._frame))), True
            elif self._in_frame:
                self._leave(abort=True)
        elif not self._dropping:
            self._frame.append(word & 0xFF)
            self._data = _bits(bytes([word & 0xFF]))

    def _leave(self, abort: bool) -> None:
        self._frame.clear()
        self._in_frame, self._closing, self._aborting, self._flags = False, False, abort, 0

    def _frame_bit(self) -> int:
        if not self._data:
            self._leave(abort=True)
            self._dropping, self._ones = True, 0
            return 1
        bit = self._data.popleft()
        self._ones = (self._ones + 1) * bit
        if self._closing and not self._data:
            self._leave(abort=False)
        return bit

    def _flag_bit(self, hold: int) -> int:
        self._ones = 0
        self._octet = self._octet or _bits(bytes([_ABORT if self._aborting else _FLAG]))
        bit = self._octet.popleft()
        if not self._octet:
            self._flags += 1
            over = self._flags >= self._lead_flags or self._flags == frames.TAIL_FLAGS
            self._led_in |= self._flags >= self._lead_flags
            if self._led_in and not self._aborting and self._data:
                self._in_frame = True
            elif self._led_in and not self._aborting and over and not hold:
                self.levels["carrier"], self._led_in, self._flags = 0, False, 0
            self._aborting = False
        return bit

    def _tick(self) -> None:
        hold = self._pins.get("hold", 0)
        if not self.levels["carrier"]:
            self.levels["carrier"] = int(bool(self._data or hold))
        elif self._ones == 5:
            self._ones, self._mark = 0, 1 - self._mark
        elif not (self._frame_bit() if self._in_frame else self._flag_bit(hold)):
            self._mark = 1 - self._mark
        self._key(self._mark)
