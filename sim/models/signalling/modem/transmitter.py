"""Model of `FskTransmitter`."""

from collections import deque

from cyclotone.design import FskTransmitterSpec
from cyclotone.sim.models.signalling.modem.keyer import KeyerModel


class FskTransmitterModel(KeyerModel):
    def __init__(self, spec: FskTransmitterSpec) -> None:
        super().__init__(spec)
        self._frame: deque[int] = deque()
        self._led_in = False
        self._marks = 0  # slots since the carrier started, or since the last of a frame

    def _ready(self) -> bool:
        return not self._frame

    def _load(self, word: int) -> None:
        framing, slots = self._modem.standard.frame, self._modem.slots
        bits = [word >> bit & 1 for bit in range(framing.data_bits)]
        odd = sum(bits) % 2
        bits += {"N": [], "E": [odd], "O": [1 - odd], "M": [1], "S": [0]}[framing.parity]
        self._frame.extend(bit for bit in [0] * (framing.sync is None) + bits for _ in range(slots))
        self._frame.extend([1] * round(slots * framing.stop_bits))

    def _tick(self) -> None:
        lead = self._modem.slots * self._modem.lead_bits
        self._marks += self.levels["carrier"]
        expired = self._marks == lead
        if self._frame and (self._led_in or expired):
            self._key(self._frame.popleft())
            self._led_in, self._marks = True, 0
            return
        self._key(1)
        if self._modem.continuous:
            self.levels["carrier"], self._led_in = 1, self._led_in or expired
        elif self._frame or expired:
            self.levels["carrier"], self._led_in = int(bool(self._frame)), False
            self._marks %= lead
