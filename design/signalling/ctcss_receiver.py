"""Parameters of the CTCSS squelch.

Its tuned constants trade a quick answer against speech that opens or closes it. The squelch table
of `cyclotone bench` shows both sides.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from cyclotone.design.bank.channels import ChannelsSpec, channel
from cyclotone.design.errors import check_range
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.builder import Builder
from cyclotone.design.shift_add.equations import TICK, Sum, short
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec, ReceiverSpec
from cyclotone.design.shift_add.sections import band_pass
from cyclotone.design.signalling.ctcss import BAND, CTCSS_TONES, SAMPLE_RATE, check_tone_range

# The tone's own channel, a channel on each side of it, and its own again with a low threshold.
CENTRE, BELOW, ABOVE, TRACE = range(4)

TOLERANCE = 0.005  # how far off a tone may be sent
_WINDOW = 0.184  # seconds; below 100 Hz, as many cycles as that is at 100 Hz
# In more cycles, a tone that is 0.5% off would drift so far as to hide a phase jump.
_MOST_CYCLES = 38
_WIDTH = 70  # Hz of the resonator. A narrower one keeps more speech out, but rings for longer.
# Shares of full level. A phase jump of 120 degrees lifts both side channels to 0.4 or more.
_OPENS, _HOLDS, _TRACE, _MOST_SIDE = 0.78, 0.6, 0.25, 0.35
_SAME_TONE = 0.008  # a standard tone that is this close is the one that was meant
# Shares of the window.
_CONFIRM, _SETTLE = 0.14, 1.2
_LEAST_SETTLING = 0.24  # seconds; a reverse burst of 250 ms has then begun to leave the window
# Against the band's level as the squelch opened.
MASKED, FALLEN = 9 / 8, 3 / 8
# A voice's pitch gets through a transmitter's high-pass from about this many Hz up. Speech counts
# as present while the whole input is this many times the tone.
_LOWEST_PITCH, _TALKING = 160, 2
_BOOST = 8  # of the level meter, so that a quiet tone still moves it by many steps
_LEVEL_MARGIN = 3  # dB
# How many dB the whole input may be above the tone. Speech peaks at about 25; a loud tone outside
# the band, which could alias onto a channel, is more than 40 above what leaks through.
_DEEPEST = 32


@dataclass(frozen=True)
class CtcssReceiverSpec(ReceiverSpec):
    """A squelch for one tone, on 8 kHz PCM.

    Parameters
    ----------
    freq
        From 60 to 260 Hz. It need not be a standard tone.
    min_level
        In dBm0: the weakest tone that it is sure to open on.
    """

    freq: float
    _: KW_ONLY
    min_level: float = -38

    def __post_init__(self) -> None:
        check_tone_range(self.freq)
        check_range("the lowest level", self.min_level, -42, -3, "dBm0")

    @property
    def sample_rate(self) -> int:
        return SAMPLE_RATE

    @property
    def cycles(self) -> int:
        return min(round(_WINDOW * max(self.freq, 100)), _MOST_CYCLES)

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
        """Its output, and the gain from the tone to the level meter."""
        low = math.hypot(self.freq, _WIDTH / 2) - _WIDTH / 2
        (resonator,) = band_pass(low, low + _WIDTH, 1, SAMPLE_RATE, fineness=64)
        x = b.split_section("near", BAND.apply(b, "band", b.input), resonator, offset=0.5)
        return x, _BOOST * float(b.gain(x, self.freq))

    @cached_property
    def talking(self) -> float | None:
        """Times the level at the opening, this is the whole input's level during speech.

        None for a tone that is too low for a voice to imitate a phase jump.
        """
        _, gain = self._resonator(Builder(SAMPLE_RATE))
        return short(_TALKING / gain, 2) if self.freq > _LOWEST_PITCH else None

    @cached_property
    def front(self) -> FrontEndSpec:
        b = FrontEndBuilder(SAMPLE_RATE)
        x, gain = self._resonator(b)
        b.limit(limiter=x)

        level = b.meter("level", b.average("rectified", _BOOST * abs(x), 64), 64)
        floor = 2 / math.pi * gain * amplitude(self.min_level - _LEVEL_MARGIN)
        whole = b.meter("whole", abs(b.input), 64)
        leak = short(gain * 10 ** (-_DEEPEST / 20), 1) * whole
        b.guard("loud", level - leak - round(floor))
        opening = b.latch("opening", level)
        b.guard("unmasked", MASKED * opening - level)
        if self.talking:
            b.guard("unspoken", self.talking * opening - whole)
        b.guard("kept", level - FALLEN * opening)
        return b.front_end(self.channels)

    @property
    def confirm_ticks(self) -> int:
        """For how long a tone must be right before the squelch opens, in ticks of four samples."""
        return round(_CONFIRM * self.window_seconds * SAMPLE_RATE / TICK)

    @property
    def settle_ticks(self) -> int:
        """Until the windows have forgotten speech that masked the tone, or a reverse burst."""
        return round(max(_SETTLE * self.window_seconds, _LEAST_SETTLING) * SAMPLE_RATE / TICK)

    @property
    def delays(self) -> tuple[float, float]:
        """The typical seconds by which it opens and closes late."""
        return (0.8 + _CONFIRM) * self.window_seconds, 0.015 + (1 - _HOLDS) * self.window_seconds
