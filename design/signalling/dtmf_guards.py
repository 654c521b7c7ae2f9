"""The Touch-Tone receiver's program: its two limiters' inputs, its level meters and its guards.

Every result is sent for its sign alone. A guard objects by being negative.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.builder import Builder
from cyclotone.design.shift_add.equations import Sum, short
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec
from cyclotone.design.signalling import dtmf_filters as bands
from cyclotone.design.signalling.dtmf import COLUMNS, ROWS

OVERSAMPLING = 3  # puts the limiters above the fastest step rate, 12 x 1633 Hz


# A tone has fallen at this share of its level (7 dB). An echo 10 dB down must count as a fall,
# and what speech or a room does to a key's level must not.
FALLEN = 7 / 16
# A level meter shows each band's rectified mean, times this. Only a tone near full scale
# saturates it, and a quiet one still moves it by many steps.
_BOOSTS = 4, 8
_ROUNDING_NOISE = 10  # what rounding adds to the voice band's level, in the meters' units


@dataclass(frozen=True)
class Limits:
    """Where the guards start to object: `floor` in dBm0, and the others in dB or Hz."""

    floor: float
    twists: tuple[float, float]
    widest_twist: float
    guard: float
    dial_tone: tuple[float, ...]
    echo: float

    @property
    def echo_share(self) -> float:
        return short(10 ** (-self.echo / 20), 2)


def _middle_gain(b: Builder, x: Sum, freqs: Sequence[float]) -> float:
    gains = b.gain(x, freqs)
    return math.sqrt(gains.min() * gains.max())


def _bands(b: Builder) -> tuple[Sum, Sum]:
    return bands.LOW.apply(b, "low", b.input), bands.HIGH.apply(b, "high", b.input)


def _meter_gains(b: Builder, low: Sum, high: Sum) -> tuple[float, float]:
    """From the size of the input to that of each boosted band."""
    return _BOOSTS[0] * _middle_gain(b, low, ROWS), _BOOSTS[1] * _middle_gain(b, high, COLUMNS)


def meter_readings(dbm0: float) -> tuple[int, int]:
    """What the two level meters show for tones of this level."""
    b = Builder(bands.SAMPLE_RATE)
    low, high = (round(2 / math.pi * g * amplitude(dbm0)) for g in _meter_gains(b, *_bands(b)))
    return low, high


def front_end(limits: Limits, channels: ChannelsSpec) -> FrontEndSpec:
    b = FrontEndBuilder(bands.SAMPLE_RATE)
    low, high = _bands(b)
    low_gain, high_gain = _meter_gains(b, low, high)

    def limit(phase: int) -> None:
        """Each sample gives the channels three inputs, on the line from the sample before.

        They are spread over the program, so that it has work to do while the channels are busy.
        """
        between = {
            name: (0.5 * x + x.delayed(1), x + 0.5 * x.delayed(1), x)[phase]
            for name, x in (("row", low), ("column", high))
        }
        b.limit(**between)

    def size(weight: float, x: Sum, gain: float) -> Sum:
        """|x| for a band with this gain, weighted, in the units of the high band's meter."""
        return short(weight * high_gain / gain, 2) * abs(x)

    limit(0)
    voice = bands.VOICE.apply(b, "voice", b.input)
    voice = b.cascade("notch", voice, map(bands.notch, limits.dial_tone), offset=0.5)
    overtone = bands.OVERTONE.apply(b, "overtone", voice)
    limit(1)
    upper, hiss = bands.UPPER.apply(b, "upper", b.input), bands.HISS.apply(b, "hiss", b.input)
    low_now, high_now = _BOOSTS[0] * abs(low), _BOOSTS[1] * abs(high)
    low_level, high_level = (
        b.meter("low_level", low_now, 32),
        b.meter("high_level", high_now, 32),
    )
    # How far each band has just fallen below its level. Only falls count as wavering, so that the
    # start of a key does not. Falls also give away filters that ring on after a short, loud tone.
    low_sag = b.average("low_sag", low_level - low_now, 8)
    high_sag = b.average("high_sag", high_level - high_now, 8)
    low_fall, high_fall = (0.5 * (abs(sag) + sag) for sag in (low_sag, high_sag))

    def at_most(db: float) -> tuple[Sum, Sum]:
        """That the high tone is at most so much weaker than the low one, and the reverse."""
        share, tilt = 10 ** (-db / 20), high_gain / low_gain
        return high_level - short(share * tilt, 2) * low_level, low_level - short(
            share / tilt, 2
        ) * high_level

    low_floor, high_floor = meter_readings(limits.floor)
    wide_twist, wide_reverse = at_most(limits.widest_twist)
    b.guard(
        "strong",
        low_loud=low_level - low_floor,
        high_loud=high_level - high_floor,
        wide_twist=wide_twist,
        wide_reverse=wide_reverse,
    )
    b.guard("even", twist=at_most(limits.twists[0])[0], reverse=at_most(limits.twists[1])[1])
    limit(2)

    # A voice has harmonics below the keys, and its level wavers. Mostly the high tone sets the
    # allowance for both, as a vowel is weak there. Hiss adds to it, so that noise is no voice.
    ease = 10 ** ((10 - limits.guard) / 20)
    allowance = (
        size(0.05 * ease, low, low_gain / _BOOSTS[0])
        + size(0.16 * ease, high, high_gain / _BOOSTS[1])
        + size(0.5, hiss, float(b.gain(hiss, 3500)))
        + _ROUNDING_NOISE
    )
    voice_gain = 0.8 * float(b.gain(voice, (200, 250, 300, 500, 550)).max())
    signs = size(1, voice, voice_gain) + 0.5 * low_fall + high_fall
    b.guard("clear", no_voice=b.average("clear", 4 * (allowance - signs), 128))

    # Hum, CTCSS and dial tone leave the high band alone. Speech and music put more than one
    # harmonic into it, which makes its level beat, and they have others on both sides of the keys.
    signs = (
        size(1, overtone, float(b.gain(overtone, (500, 550)).max()))
        + size(0.5, upper, _middle_gain(b, upper, range(2040, 3000, 50)))
        + 10 * high_fall
    )
    allowance = size(0.94 * ease, high, high_gain / _BOOSTS[1])
    smooth = b.average("smooth", allowance - signs, 64)
    # The low tone may waver more, as the harmonics of hum fall into its band.
    low_smooth = b.average("low_smooth", short(0.875 * ease, 2) * low_now - 4 * low_fall, 64)
    b.guard("smooth", no_wavering=smooth, no_low_wavering=low_smooth)

    low_then, high_then = b.latch("low_then", low_level), b.latch("high_then", high_level)
    b.guard(
        "full", low_kept=low_level - FALLEN * low_then, high_kept=high_level - FALLEN * high_then
    )
    b.guard("fresh", low_level + high_level - limits.echo_share * (low_then + high_then))
    return b.front_end(channels, overlapped=True)
