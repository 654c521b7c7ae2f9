"""KISS, the serial protocol between a computer and a TNC, and this TNC's limits."""

import math
from enum import IntEnum

BAUD = 115_200
END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = 0xC0, 0xDB, 0xDC, 0xDD
TICK_HZ = 100  # KISS counts time in units of 10 ms

# A queue holds a word for each byte and one for each frame's end, less one.
SEND_QUEUE, RECEIVE_QUEUE = 2048, 1024
LAST_START = 1024  # ticks after push-to-talk came on, from which no frame starts
REST = 100  # ticks between a transmission that ran to LAST_START and the next


def time_out(baud: float) -> int:
    """The ticks after which push-to-talk is dropped whatever happens.

    The longest frame, with every fifth bit stuffed, and the longest tail are over by then. It is a
    multiple of `LAST_START`, which takes few gates to compare.
    """
    longest = (SEND_QUEUE + 8) * 8 * 6 / 5 / baud * TICK_HZ + 255
    return LAST_START * (1 + math.ceil(longest / LAST_START))


class Command(IntEnum):
    """The first byte of a frame. Its high four bits are the port, which is always 0 here."""

    DATA = 0
    TX_DELAY = 1
    PERSISTENCE = 2
    SLOT_TIME = 3
    TX_TAIL = 4
    FULL_DUPLEX = 5


DEFAULTS = {
    Command.TX_DELAY: 50,
    Command.PERSISTENCE: 63,
    Command.SLOT_TIME: 10,
    Command.TX_TAIL: 0,
    Command.FULL_DUPLEX: 0,
}
