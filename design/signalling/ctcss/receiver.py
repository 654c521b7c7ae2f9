"""Parameters of the CTCSS squelch.

Its tuned constants trade a quick answer against speech that opens or closes it. The squelch table
of `cyclotone bench` shows both sides.
"""

import math
from dataclasses import KW_ONLY, dataclass, replace
from enum import IntEnum
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cyclotone.design.arguments import settle
from cyclotone.design.bank.channels import ChannelsSpec, DividedSpec, channel
from cyclotone.design.divider import DividerSpec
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
    tone_number,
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

# A tunable squelch has the fixed one's windows, levels and times, from a ROM.
TUNED_BITS = 13  # of each channel's numbers, which tune the lowest tone to within 0.06%
LIMIT_BITS = 8  # of the timer's limits, which are thus good to 2 ms at the default response
VOICED_TONE = sum(tone <= _LOWEST_PITCH for tone in CTCSS_TONES)  # the first that a voice imitates
# Its resonator is as wide as the fixed one, has about that one's gain, and is set in 2.5 Hz steps.
_DAMPING, _DRIVE, _UNIT = 7 / 128, 1 / 64, 1 / 512


class _Sweep(NamedTuple):
    """The timing of channels, for a front end."""

    clocks: int
    clearing: int


class Squelch(IntEnum):
    """The squelch's states. Bit 0 says that it is open, and bit 1 that the windows have settled."""

    LISTENING = 0b10
    OPEN = 0b11
    MASKED = 0b01  # speech hides the tone, so only its going closes the squelch
    RESTING = 0b00  # a reverse burst may still be in the windows


@dataclass(frozen=True)
class CtcssReceiverSpec(LineSpec):
    """A squelch for one tone at a time, on 8 kHz PCM.

    Parameters
    ----------
    freq
        From 60 to 260 Hz. It need not be a standard tone.
    min_level
        In dBm0: the weakest tone that it is sure to open on.
    response
        The seconds within which it opens, from 0.25 to 2, but at least 25 cycles of the tone. A
        slower squelch is harder to fool. It closes just as quickly.
    tunable
        Take any of the 50 standard tones from the port `tone`. `freq` is then one of them: the
        port's value until it is driven, and the tone that the other properties are for.
    """

    freq: float = 100
    _: KW_ONLY
    min_level: float = -38
    response: float = RESPONSE
    tunable: bool = False

    def __post_init__(self) -> None:
        settle(self)
        check_tone_range(self.freq)
        check_range("the lowest level", self.min_level, -42, -3, "dBm0")
        check_range("the response time", 1000 * self.response, 1000 * RESPONSE, 2000, "ms")
        if self.tunable:
            tone_number(self.freq)

    def retuned(self, tone: int) -> "CtcssReceiverSpec":
        """The parameters for a value of the port `tone`."""
        return _retuned(self.min_level, self.response, tone)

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
        channels = ChannelsSpec(tuple(detectors), (0,) * len(settings))
        if not self.tunable:
            return channels
        centre = round(channels.detector.order * self.freq / SAMPLE_RATE * (1 << TUNED_BITS))
        spread = round(centre / self.cycles)
        return _divided(channels, [centre + side * spread for side, _, _ in settings])

    @property
    def widest_channels(self) -> ChannelsSpec:
        """Channels with room for any tone: the longest windows, and every bit of the phase."""
        return _divided(self.retuned(len(CTCSS_TONES) - 1).channels, [1] * (TRACE + 1))

    @property
    def setting(self) -> int:
        """The number that puts a tunable squelch's resonator on the tone."""
        turn = 2 * math.pi * self.freq / SAMPLE_RATE
        return round(math.sqrt((2 - _DAMPING) * (1 - math.cos(turn))) / _UNIT)

    def _resonator(self, b: Builder) -> tuple[Sum, float]:
        """The resonator's output, and the gain from the tone to the level meter.

        For a tunable squelch, that is the geometric mean over all tones.
        """
        if self.tunable:
            band = BAND.apply(b, "band", b.input)
            x = b.tuned_resonator("near", _DRIVE * (band + band.delayed(1)), _DAMPING, _UNIT)
            gain = math.exp(np.log(b.gain(band, CTCSS_TONES)).mean())
            return x, _BOOST * gain * 2 * _DRIVE / _DAMPING
        low = math.hypot(self.freq, _WIDTH / 2) - _WIDTH / 2
        (resonator,) = band_pass(low, low + _WIDTH, 1, SAMPLE_RATE, fineness=64)
        x = b.split_section("near", BAND.apply(b, "band", b.input), resonator, offset=0.5)
        return x, _BOOST * float(b.gain(x, self.freq))

    @cached_property
    def talking(self) -> float | None:
        """Speech is present when the input exceeds this multiple of the level at the opening.

        None for a tone that is too low for a voice to imitate a phase jump. A tunable squelch
        always measures it, and its steering ignores it below `VOICED_TONE`.
        """
        _, gain = self._resonator(Builder(SAMPLE_RATE))
        return short(_TALKING / gain, 2) if self.tunable or self.freq > _LOWEST_PITCH else None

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
        if not self.tunable:
            return b.front_end(self.channels)
        # A change of tone clears the channels as its sample is taken, and must not hold that up.
        front = b.front_end(_Sweep(self.channels.clocks + 1, self.channels.clearing))
        assert front.results[0].wait > self.channels.clearing
        return front

    @property
    def _ticks(self) -> tuple[float, float]:
        confirm = self.delays[0] - _FILLED * self.window_seconds
        settle = max(_SETTLE * self.window_seconds, _LEAST_SETTLING)
        return confirm * SAMPLE_RATE / TICK, settle * SAMPLE_RATE / TICK

    @cached_property
    def timer_shift(self) -> int:
        """The timer's limits are multiples of 2**timer_shift ticks."""
        if not self.tunable:
            return 0
        longest = max(max(self.retuned(tone)._ticks) for tone in range(len(CTCSS_TONES)))
        return math.ceil(math.log2(longest / ((1 << LIMIT_BITS) - 1)))

    @property
    def confirm_ticks(self) -> int:
        """For how long a tone must be right before the squelch opens, in ticks of four samples."""
        return round(self._ticks[0] / 2**self.timer_shift) << self.timer_shift

    @property
    def settle_ticks(self) -> int:
        """Until the windows have forgotten speech that masked the tone, or a reverse burst."""
        return round(self._ticks[1] / 2**self.timer_shift) << self.timer_shift

    @property
    def delays(self) -> tuple[float, float]:
        """The typical seconds by which it opens and closes late."""
        slower = max(1, _LOW_TONE / self.freq)
        spare = _SPARE if self.freq > _LOWEST_PITCH else _SPARE_BELOW_VOICES
        opens = max(self.response, RESPONSE * slower) - spare * slower
        return opens, _FILTER_DELAY + (1 - _HOLDS) * self.window_seconds


@cache
def _retuned(min_level: float, response: float, tone: int) -> CtcssReceiverSpec:
    return CtcssReceiverSpec(
        CTCSS_TONES[tone], min_level=min_level, response=response, tunable=True
    )


def _divided(channels: ChannelsSpec, increments: list[int]) -> ChannelsSpec:
    """The channels, with dividers of `TUNED_BITS` that have these increments."""
    rows = (
        DividedSpec(
            c.freq,
            sample_rate=SAMPLE_RATE,
            detector=c.detector,
            given=DividerSpec(step, TUNED_BITS),
        )
        for c, step in zip(channels.channels, increments, strict=True)
    )
    return replace(channels, channels=tuple(rows))
