"""The serial link between a host and a board.

Every message is three bytes, `1kkkkkvv 0vvvvvvv 0vvvvvvv`: a kind and a 16-bit value. Only its
first byte has the top bit set, so a lost byte costs one message and nothing after it.
"""

import math
from enum import IntEnum, IntFlag
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# Both 12 and 25 MHz divide to it. It carries 8 kHz audio in real time, and no faster than the
# receivers can take it, so audio needs no flow control.
BAUD = 250_000
QUEUE = 128  # words that may wait for the transmitter
RATE_UNIT = 100  # Hz
TIME_BITS = 16
DESIGNS = ("tone", "dtmf", "modem", "ctcss", "signal")
INPUTS = ("serial", "comparator", "pdm", "i2s", "loopback")


class ToBoard(IntEnum):
    SAMPLE = 0
    SEND = 1  # a key or a byte for the transmitter
    ASK_STATUS = 2
    ASK_RATE = 3
    RECORD = 4  # a `Source` to send samples of, until the status is next asked for
    ASK_PIN_SCALE = 5
    ASK_SYMBOLS = 6
    ASK_CALLS = 7
    TUNE = 8  # a CTCSS tone's number, for the squelch and the generator
    ASK_TONE = 9


class ToHost(IntEnum):
    HEARD = 0  # a word of the receiver's output stream
    TAKEN = 1  # the transmitter has taken a word from the queue
    STATUS = 2  # `Status`, with the design's index in bits 8 to 11 and the input's in 12 to 15
    RATE = 3  # the receiver's sample rate, in RATE_UNIT
    SAMPLE = 4  # of a recording
    PIN_SCALE = 5  # the sample of `Source.PIN` for a pin that is always high
    SYMBOLS = 6  # the two parts of an `Identity`
    CALLS = 7
    TIME = 8  # the samples that the receiver has taken; it comes before each word and each status
    CALLED = 9  # a call's word, which a host that knows only symbols thus never sees
    TONE = 10


class Source(IntEnum):
    NONE = 0
    RECEIVER = 1  # its input
    PIN = 2  # the front end's stream, before DC removal and gain


class Status(IntFlag):
    """`OVERRUN` and `DAMAGED` say what has happened since the status was last sent."""

    TESTED = 1
    PASSED = 2
    OVERRUN = 4
    DAMAGED = 8
    RECORDS = 16  # it knows `RECORD`
    TABLE = 32  # it knows `ASK_SYMBOLS` and `ASK_CALLS`, and sends `TIME`
    TUNES = 64  # it knows `TUNE` and `ASK_TONE`


class Identity(NamedTuple):
    """The checksums of a signal table's symbols and of its calls."""

    symbols: int
    calls: int


def record_stride(sample_rate: float) -> int:
    """The link carries 8,000 samples a second, so a faster board records one in so many."""
    return math.ceil(sample_rate / 8000)


def encode(kind: int, values: ArrayLike) -> bytes:
    words = np.atleast_1d(np.asarray(values, np.int64)) & 0xFFFF
    columns = 0x80 | kind << 2 | words >> 14, words >> 7 & 0x7F, words & 0x7F
    return np.stack(columns, axis=1).astype(np.uint8).tobytes()


class Decoder:
    """Finds the messages in bytes as they come. `damaged` counts those that were cut short."""

    def __init__(self) -> None:
        self.damaged = 0
        self._part: list[int] | None = None  # None until the first message starts

    def feed(self, data: bytes) -> list[tuple[int, int]]:
        messages = []
        for byte in data:
            if byte & 0x80:
                self.damaged += bool(self._part)
                self._part = [byte]
            elif self._part:
                self._part.append(byte)
            elif self._part is not None:
                self.damaged += 1
                self._part = None
            if self._part and len(self._part) == 3:
                first, second, third = self._part
                messages.append((first >> 2 & 0x1F, (first & 3) << 14 | second << 7 | third))
                self._part = []
        return messages
