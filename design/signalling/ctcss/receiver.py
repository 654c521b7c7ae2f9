"""Parameters of the CTCSS squelch.

Its tuned constants trade a quick answer against speech that opens or closes it. The squelch table
of `cyclotone bench` shows both sides.
"""

import math
from dataclasses import KW_ONLY, dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from cyclotone.design.arguments import settle
from cyclotone.design.bank.channels import ChannelsSpec, channel
from cyclotone.design.errors import check_range
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.builder import Builder
from cyclotone.design.shift_add.equations import TICK, Sum, short
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec
from cyclotone.design.shift_add.sections import band_pass
from cyclotone.design.shift_add.trunk import LineSpec
from cyclotone.design.signalling.ctcss.tones import (
    BAND,
    CTCSS_TONES,
    SAMPLE_RATE,
    TOLERANCE,
    check_tone_range,
)

# The tone's own channel, a channel on each side of it, and its own again with a low threshold.
CENTRE, BELOW, ABOVE, TRACE = range(4)

RESPONSE = 0.25  # seconds; the shortest, and the default
_LOW_TONE = 100  # Hz; below this, times are as many cycles as they are here

# Seconds. A longer window keeps neighbours and voices out better, and is slower to open and close.
_WINDOW = 0.184
# In more cycles, a tone that is 0.5% off would drift so far as to hide a phase jump.
_MOST_CYCLES = 38
_WIDTH = 70  # Hz of the resonator. A narrower one keeps more speech out, but rings for longer.
_SAME_TONE = 0.008  # a standard tone that is this close is the one that was meant

# The channels' levels, as shares of a full one.
_OPENS = 0.78  # a higher one lets less noise open the squelch, and delays it more under speech
_HOLDS = 0.6  # a higher one closes it sooner, and more often in mid-sentence
_TRACE = 0.25  # below this, nothing of the tone is left; noise alone reaches about 0.2
_MOST_SIDE = 0.35  # a phase jump of 120 degrees lifts both side channels to 0.4 or more

# The share of the window after which a clean tone has lifted the centre and left the sides.
_FILLED = 0.8
# The seconds by which a clean tone opens the squelch before its response time is up. They are spare
# for noise and speech. At the default response, 20 ms more would let twice as many vowels open it.
_SPARE = 0.04
_SPARE_BELOW_VOICES = 0.06
_SETTLE = 1.2  # windows, after which neither the channels nor the resonator remember a disturbance
_LEAST_SETTLING = 0.24  # seconds; a reverse burst of 250 ms has then begun to leave the window
_FILTER_DELAY = 0.015  # seconds

# Multiples of the band's level as the squelch opened.
MASKED = 9 / 8  # above this, speech is masking the tone, so a weak centre channel proves nothing
FALLEN = 3 / 8  # below this, the tone has gone, whatever was masking it
_TALKING = 2  # speech is present while the whole input is this many times the tone
_LOWEST_PITCH = 160  # Hz; from about here up, a voice's pitch gets through a transmitter's filter

_METER_SAMPLES = 64  # the meters' time constant; a shorter one would ripple at the lowest tones
_BOOST = 8  # of the level meter, so that a quiet tone still moves it by many steps
# The dB by which the level's floor lies below `min_level`. The floor also keeps aliases out: the
# channels take 11 times their tone for the tone, but the filters leave that 60 dB down or more.
_LEVEL_MARGIN = 3
# The limiter's offset, as a share of the weakest tone. What leaks from a loud page cannot cross it,
# and so cannot hold the squelch open. It takes 2% from the weakest tone's level in the channels.
_BIAS = 0.2


class Squelch(IntEnum):
    """The squelch's states. Bit 0 says that it is open, and bit 1 that the windows have settled."""

    LISTENING = 0b10
    OPEN = 0b11
    MASKED = 0b01  # speech hides the tone, so only its going closes the squelch
    RESTING = 0b00  # a reverse burst may still be in the windows


@dataclass(frozen=True)
class CtcssReceiverSpec(LineSpec):
    """A squelch for one tone, on 8 kHz PCM.

    Parameters
    ----------
    freq
        From 60 to 260 Hz. It need not be a standard tone.
    min_level
        In dBm0: the weakest tone that it is sure to open on.
    response
        The seconds within which it opens, from 0.25 to 2, but at least 25 cycles of the tone. A
        slower squelch is harder to fool. It closes just as quickly.
    """

    freq: float
    _: KW_ONLY
    min_level: float = -38
    response: float = RESPONSE

    def __post_init__(self) -> None:
        settle(self)
        check_tone_range(self.freq)
        check_range("the lowest level", self.min_level, -42, -3, "dBm0")
        check_range("the response time", 1000 * self.response, 1000 * RESPONSE, 2000, "ms")

    @property
    def word_bits(self) -> int:
        return 1

    @property
    def cycles(self) -> int:
        return min(round(_WINDOW * max(self.freq, _LOW_TONE)), _MOST_CYCLES)

    @property
    def window_seconds(self) -> float:
        return self.cycles / self.freq

    def _side_threshold(self, side: int) -> float:
        """What a side channel reaches for a tone halfway between the furthest that must open the
        squelch and the nearest that must not.
        """
        own, others = TOLERANCE * self.freq, (side * (tone - self.freq) for tone in CTCSS_TONES)
        gap = min((hz for hz in others if hz > _SAME_TONE * self.freq), default=math.inf)
        # The neighbour may be off too, as long as that leaves room.
        offset = min(max(gap / 2, own + (gap - own) / 3), 1 / self.window_seconds)
        return min(float(np.sinc(1 - offset * self.window_seconds)), _MOST_SIDE)

    @cached_property
    def channels(self) -> ChannelsSpec:
        """The side channels have one cycle less and one more in the same time.

        A tone on frequency that fills the window thus gives them nothing. They rise as soon as it
        is off, and while it fills only part of the window.
        """
        settings = [(0, _OPENS, _HOLDS)]
        settings += [
            (side, level, level) for side in (-1, 1) for level in [self._side_threshold(side)]
        ]
        settings += [(0, _TRACE, _TRACE)]
        detectors = (
            channel(cycles / self.window_seconds, SAMPLE_RATE, 12, cycles, "sliding", on, off)
            for side, on, off in settings
            for cycles in [self.cycles + side]
        )
        return ChannelsSpec(tuple(detectors), (0,) * len(settings))

    def _resonator(self, b: Builder) -> tuple[Sum, float]:
        """The resonator's output, and the gain from the tone to the level meter."""
        low = math.hypot(self.freq, _WIDTH / 2) - _WIDTH / 2
        (resonator,) = band_pass(low, low + _WIDTH, 1, SAMPLE_RATE, fineness=64)
        x = b.split_section("near", BAND.apply(b, "band", b.input), resonator, offset=0.5)
        return x, _BOOST * float(b.gain(x, self.freq))

    @cached_property
    def talking(self) -> float | None:
        """Speech is present when the input exceeds this multiple of the level at the opening.

        None for a tone that is too low for a voice to imitate a phase jump.
        """
        _, gain = self._resonator(Builder(SAMPLE_RATE))
        return short(_TALKING / gain, 2) if self.freq > _LOWEST_PITCH else None

    @cached_property
    def front(self) -> FrontEndSpec:
        b = FrontEndBuilder(SAMPLE_RATE)
        x, gain = self._resonator(b)
        b.limit(limiter=x - round(_BIAS * gain / _BOOST * amplitude(self.min_level)))

        rectified = b.average("rectified", _BOOST * abs(x), _METER_SAMPLES)
        level = b.meter("level", rectified, _METER_SAMPLES)
        floor = 2 / math.pi * gain * amplitude(self.min_level - _LEVEL_MARGIN)
        b.guard("loud", level - round(floor))
        opening = b.latch("opening", level)
        b.guard("unmasked", MASKED * opening - level)
        if self.talking:
            whole = b.meter("whole", abs(b.input), _METER_SAMPLES)
            b.guard("unspoken", self.talking * opening - whole)
        b.guard("kept", level - FALLEN * opening)
        return b.front_end(self.channels)

    @property
    def confirm_ticks(self) -> int:
        """For how long a tone must be right before the squelch opens, in ticks of four samples."""
        return round((self.delays[0] - _FILLED * self.window_seconds) * SAMPLE_RATE / TICK)

    @property
    def settle_ticks(self) -> int:
        """Until the windows have forgotten speech that masked the tone, or a reverse burst."""
        return round(max(_SETTLE * self.window_seconds, _LEAST_SETTLING) * SAMPLE_RATE / TICK)

    @property
    def delays(self) -> tuple[float, float]:
        """The typical seconds by which it opens and closes late."""
        slower = max(1, _LOW_TONE / self.freq)
        spare = _SPARE if self.freq > _LOWEST_PITCH else _SPARE_BELOW_VOICES
        opens = max(self.response, RESPONSE * slower) - spare * slower
        return opens, _FILTER_DELAY + (1 - _HOLDS) * self.window_seconds
