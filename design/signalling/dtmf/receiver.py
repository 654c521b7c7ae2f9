"""Parameters of the Touch-Tone receiver.

Its tuned constants trade keys that are missed against keys that speech imitates. The field table
and the false alarms of `cyclotone bench` show both sides.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cyclotone.design.arguments import settle
from cyclotone.design.bank.channels import ChannelsSpec, channel
from cyclotone.design.errors import ParameterError, check_choice, check_range
from cyclotone.design.shift_add.equations import TICK
from cyclotone.design.shift_add.front_end import FrontEndSpec
from cyclotone.design.shift_add.trunk import LineSpec
from cyclotone.design.signalling.dtmf import q24
from cyclotone.design.signalling.dtmf.filters import SAMPLE_RATE
from cyclotone.design.signalling.dtmf.guards import OVERSAMPLING, Limits, front_end
from cyclotone.design.signalling.dtmf.keypad import COLUMNS, ROWS

# Each channel's window, in cycles. A longer one hears a tone in more noise at the same tolerance,
# but leaves less of a 40 ms key to judge. 21 is the most that 256 bits of window memory hold.
_CYCLES = (15, 16, 17, 19, 21, 21, 21, 21)
# How far beyond the tolerance a channel stops hearing a tone. A voice at 680 Hz has a harmonic at
# 1360 Hz, close to key 2 (697 + 1336 Hz). Accepting no tone more than 1.8% off rules that pair out.
_SLACK = 0.0028
_STEPPING = 0.97  # what is left of a tone's level when steps fall on the nearest sample

_TWIST_MARGIN = 3  # dB; covers the band filters' ripple and the rounding of the ratio
_LENIENT_TWIST = 9  # dB more that a long key may have; rooms and loudspeakers need it
_LEVEL_MARGIN = 7  # dB

# These are all in seconds.
_SETTLING = 0.0215  # the most that filters and windows take off the length of a key
_LATENCY = 0.018  # from a key's start until both its channels typically hear it
_LENIENT_EXTRA = 0.031  # how much longer a key must be to be judged leniently
_LENIENT_GAP = 0.022  # a break that is shorter only pauses that count
_FALLING = 0.007  # the most that the level meters' lag takes off the length of a pause
_MASKED = 0.030  # how much longer a key is held if its level has not fallen, as under speech
_TAIL = 0.070  # for how long after that a room's tail may follow
_MEMORY = 0.220  # and an echo
REMEMBERED_KEYS = 3  # an echo that is 250 ms late returns after up to two further keys


class Key(IntEnum):
    """The states of the last key. Each has the bits of those after it, so one bit tests a range."""

    DOWN = 0b111
    TAIL = 0b011  # its tones are a room's tail, unless they are back at their old level
    MEMORY = 0b001  # a recent key that is much weaker is an echo
    IDLE = 0b000


class Timers(NamedTuple):
    """In ticks of four samples. The last four count from when a key was last heard in full."""

    strict: int  # for how long a key must pass every guard without a break
    lenient: int  # or the lenient guards, in all
    gap: int  # the break that starts the lenient count again
    release: int  # a key ends here if its level has fallen
    masked: int  # and here in any case
    tail: int  # until here, the same key has to rise to near its old level
    memory: int  # until here, a recent key that is much weaker is an echo


@dataclass(frozen=True, kw_only=True)
class DtmfReceiverSpec(LineSpec):
    """A receiver for 8 kHz PCM. It is sure to accept each limit; the defaults cover AT&T's in Q.24.

    Parameters
    ----------
    min_tone, min_pause
        The shortest key, and the shortest pause between two presses of one key, in seconds.
    twist, reverse_twist
        How many dB the high tone may be weaker, and stronger, than the low one.
    min_level, reject_level
        Of each tone, in dBm0: the lowest to accept, and one to reject. By default, tones are
        rejected from about 9 dB below `min_level`.
    tolerance
        How far each tone may be off, as a share of its frequency.
    guard
        How pure the tones must be, in dB: each one more allows that much less other sound.
    dial_tone
        Up to three frequencies, in Hz, that the guards ignore besides those from 345 to 450.
    lenient
        Judge a key that lasts 30 ms longer than `min_tone` by wider limits of twist and purity,
        and ignore all sound below 300 Hz, such as hum or a CTCSS tone.
    echo
        A recent key that comes again this many dB weaker is taken for an echo.
    """

    min_tone: float = 0.040
    min_pause: float = 0.040
    twist: float = 8
    reverse_twist: float = 4
    min_level: float = -36
    reject_level: float | None = None
    tolerance: float = 0.015
    guard: float = 10
    dial_tone: tuple[float, ...] = (350, 400, 440)
    lenient: bool = True
    echo: float = 12

    def __post_init__(self) -> None:
        settle(self)
        check_range("the shortest tone", 1000 * self.min_tone, 24, 2000, "ms")
        check_range("the shortest pause", 1000 * self.min_pause, 15, 2000, "ms")
        check_range("twist", self.twist, 0, 12, "dB")
        check_range("reverse twist", self.reverse_twist, 0, 12, "dB")
        check_range("the lowest level", self.min_level, -45, -3, "dBm0")
        if self.reject_level is not None:
            check_range("the level to reject", self.reject_level, -60, self.min_level - 3, "dBm0")
        check_range("the tolerance", 100 * self.tolerance, 1, 2.5, "%")
        check_range("the guard", self.guard, -6, 18, "dB")
        check_range("an echo", self.echo, 6, 48, "dB")
        if len(self.dial_tone) > 3:
            raise ParameterError("a dial tone has at most three frequencies")
        for freq in self.dial_tone:
            check_range("a dial tone", freq, 300, 480, "Hz")

    @classmethod
    def preset(cls, name: str) -> "DtmfReceiverSpec":
        """One of `PRESETS`: the columns of Q.24, and "radio" for short keys on poor audio."""
        check_choice("the preset", name, PRESETS)
        return PRESETS[name]

    @property
    def word_bits(self) -> int:
        return 5

    @cached_property
    def channels(self) -> ChannelsSpec:
        """Rows, then columns."""
        rate, detectors = OVERSAMPLING * SAMPLE_RATE, []
        for freq, cycles in zip(ROWS + COLUMNS, _CYCLES, strict=True):
            level = _STEPPING * float(np.sinc(cycles * (self.tolerance + _SLACK)))
            detectors.append(channel(freq, rate, 12, cycles, "sliding", level, level))
        return ChannelsSpec(tuple(detectors), (0,) * len(ROWS) + (1,) * len(COLUMNS))

    @cached_property
    def limits(self) -> Limits:
        floor = self.min_level - _LEVEL_MARGIN
        if self.reject_level is not None:
            floor = max(floor, (self.min_level + self.reject_level) / 2)
        twists = self.twist + _TWIST_MARGIN, self.reverse_twist + _TWIST_MARGIN
        widest = max(self.twist, self.reverse_twist) + _LENIENT_TWIST
        return Limits(floor, twists, widest, self.guard, self.dial_tone, self.echo, self.lenient)

    @cached_property
    def front(self) -> FrontEndSpec:
        return front_end(self.limits, self.channels)

    @cached_property
    def timers(self) -> Timers:
        strict, release = self.min_tone - _SETTLING, self.min_pause - _FALLING
        masked = release + _MASKED
        pressing = strict, strict + _LENIENT_EXTRA, _LENIENT_GAP
        releasing = release, masked, masked + _TAIL, masked + _MEMORY
        return Timers(*(round(SAMPLE_RATE * time / TICK) for time in pressing + releasing))

    @property
    def accept_samples(self) -> int:
        """For how long a key must pass every guard."""
        return TICK * self.timers.strict

    @property
    def release_samples(self) -> int:
        """For how long an accepted key must be gone."""
        return TICK * self.timers.release

    @property
    def delays(self) -> tuple[float, float]:
        """The typical seconds by which a clean key's press and release are reported late."""
        return self.min_tone - _SETTLING + _LATENCY, self.min_pause


def _for_column(column: q24.Column) -> DtmfReceiverSpec:
    return DtmfReceiverSpec(
        min_tone=column.tone[0],
        min_pause=column.pause,
        twist=column.twist[0],
        reverse_twist=column.twist[1],
        min_level=column.level[0],
        reject_level=column.level[1],
        tolerance=round(column.tolerance(ROWS[0]), 4),
    )


PRESETS = {name: _for_column(column) for name, column in q24.COLUMNS.items()} | {
    "q24": DtmfReceiverSpec(),
    "radio": DtmfReceiverSpec(twist=10, reverse_twist=10, guard=6),
}
