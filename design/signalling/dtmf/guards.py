"""The Touch-Tone receiver's program: its two limiters' inputs, its level meters and its guards.

strong      Both tones are loud enough, and neither is far below the other.
even        They are within a short key's limits of twist, and are not just ringing on.
clean       Next to nothing else is in the band.
noisy       Nothing else is but noise, and no sound like speech came before.
prominent   They are not just the faint tail of louder sound.
steady      They are pure enough for a long key.
following   Or for a long key that follows another.
full        Neither has fallen far below its level at the last press.
fresh       Together they are too loud to be an echo of that press.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.builder import Builder
from cyclotone.design.shift_add.equations import Sum, short
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec
from cyclotone.design.signalling.dtmf import filters as bands
from cyclotone.design.signalling.dtmf.keypad import COLUMNS, ROWS

OVERSAMPLING = 3  # puts the limiters above the fastest step rate, 12 x 1633 Hz


# A tone has fallen at this share of its level (7 dB). An echo 10 dB down must count as a fall,
# and what speech or a room does to a key's level must not.
FALLEN = 7 / 16
# A level meter shows each band's rectified mean, times this. Only a tone near full scale
# saturates it, and a quiet one still moves it by many steps.
_BOOSTS = 4, 8
_METER_SAMPLES = 32  # a slower meter would take too much off the shortest pause


class _Weights(NamedTuple):
    """One test of purity, as a weight for each band's size as it leaves its filter.

    The two groups and the hiss count for a key. The falls in the groups' envelopes count against
    it, as do the three bands around them, each with the weight `_AROUND` unless `upper` differs.
    Larger weights for a key miss fewer keys, and take more speech for keys: the field table and the
    table of false alarms in `cyclotone bench` show the two sides.
    """

    high: float
    low: float
    hiss: float
    low_fall: float
    high_fall: float
    upper: float
    samples: int = 256  # over which they are weighed: about the length of a short key
    rounding: int = 0  # allows for the filters' rounding noise, which matters in the quietest keys


_USUAL_GUARD = 10  # dB; at this setting of `guard`, the weights are as they stand here
_AROUND = 8
# A short key with nothing else in the band. The limit is the leakage of its own two tones, at the
# extremes of twist and frequency. A vowel is mostly weak in the high group, so that counts most.
# Its memory is shorter, so that the end of a loud key does not spoil a quiet one that follows.
_CLEAN = _Weights(
    high=7, low=1.5, hiss=0, low_fall=8, high_fall=4, upper=32, samples=128, rounding=32
)
_CLEAN_TWIST = 11  # dB; `_CLEAN` leaves room for the leakage up to this limit, and is eased beyond
# A short key in white noise 6 dB below one tone. Some vowels are as pure as that, so it also has to
# stand clear of the background, which a vowel among other sounds of speech does not.
_NOISY = _Weights(high=9, low=0, hiss=8, low_fall=16, high_fall=8, upper=8)
# A long key over a prompt, in a room or in noise. The low group may waver, since the harmonics of
# hum fall into it. More weight for hiss would hear keys in louder noise, and in more shrill voices.
_STEADY = _Weights(high=12, low=0.5, hiss=8, low_fall=2, high_fall=16, upper=16)
# Two means of so many samples take the rectifier's ripple out of each group. What is left beats at
# a voice's pitch, which is faster than a mean over `_BEAT_SAMPLES` can follow.
_SMOOTHING, _BEAT_SAMPLES = {"low": 4, "high": 2}, 8
# An envelope below this share of its level is only the filter, ringing on after a key. A larger
# share rejects keys that are too short more surely, and lets noise break up good ones.
_LASTING = 1 / 2
_MOST_VOICE = 1 / 2  # of the high tone's size: the most below 300 Hz, if that is judged at all
# The background is the sound around the groups over this many samples, which spans a syllable. Its
# meter is boosted so that it still moves under a quiet key; any more, and loud speech saturates it.
_BACKGROUND_SAMPLES, _BACKGROUND_BOOST = 1024, 2
_BACKGROUND_CREDIT = 1 / 2  # so much of it counts as noise that was there before the key
_MOST_BACKGROUND = 1 / 4, 3 / 8  # of the low and the high level, together
# The share of the high level that is added to `_STEADY`'s margin just after another key. Speech
# gains nothing from this until it has been taken for a key once.
_FOLLOWING = 1


@dataclass(frozen=True)
class Limits:
    """Where the guards start to object: `floor` in dBm0, and the others in dB or Hz."""

    floor: float
    twists: tuple[float, float]
    widest_twist: float
    guard: float
    dial_tone: tuple[float, ...]
    echo: float
    lenient: bool

    @property
    def echo_share(self) -> float:
        return _cheap(10 ** (-self.echo / 20))


def _cheap(share: float) -> float:
    """One power of two if that is within 3%, and else two. Each takes clocks."""
    return short(share, 1 if math.isclose(short(share, 1), share, rel_tol=0.03) else 2)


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


def _around(b: Builder, name: str, limits: Limits) -> Sum:
    """The size of a band below the keys, without any dial tone that its filter lets through."""
    lowest, highest = bands.DIAL_RANGE
    leaking = (f for f in limits.dial_tone if (f < lowest if name == "voice" else f > highest))
    x = bands.FILTERS[name].apply(b, name, b.input)
    return abs(b.cascade(f"{name}_notch", x, map(bands.notch, leaking), offset=0.5))


def _envelope(b: Builder, name: str, size: Sum) -> Sum:
    smoothed = b.average(f"{name}_smoothed", size, _SMOOTHING[name], offset=0)
    return b.average(f"{name}_envelope", smoothed, _SMOOTHING[name], offset=0)


def front_end(limits: Limits, channels: ChannelsSpec) -> FrontEndSpec:
    b = FrontEndBuilder(bands.SAMPLE_RATE)
    low, high = _bands(b)
    low_gain, high_gain = _meter_gains(b, low, high)

    # Each sample gives the channels three words, on the line from the sample before. They are
    # spread over the program, so that it has work to do while the channels are busy.
    b.limit(row=0.5 * low + low.delayed(1), column=0.5 * high + high.delayed(1))
    around = _AROUND * (_around(b, "overtone", limits) + abs(bands.GAP.apply(b, "gap", b.input)))
    upper = abs(bands.UPPER.apply(b, "upper", b.input))
    hiss = abs(bands.HISS.apply(b, "hiss", b.input))
    b.limit(row=low + 0.5 * low.delayed(1), column=high + 0.5 * high.delayed(1))

    low_now, high_now = _BOOSTS[0] * abs(low), _BOOSTS[1] * abs(high)
    low_level = b.meter("low_level", low_now, _METER_SAMPLES)
    high_level = b.meter("high_level", high_now, _METER_SAMPLES)
    low_envelope, high_envelope = _envelope(b, "low", low_now), _envelope(b, "high", high_now)
    low_fall = b.falling("low", low_envelope, _BEAT_SAMPLES)
    high_fall = b.falling("high", high_envelope, _BEAT_SAMPLES)
    total = _BACKGROUND_BOOST * (around + _AROUND * upper)
    background = 1 / _BACKGROUND_BOOST * b.average("background", total, _BACKGROUND_SAMPLES)

    def eased(weight: float, db: float = 0) -> float:
        return _cheap(10 ** ((_USUAL_GUARD - limits.guard + db) / 20) * weight)

    def purity(name: str, w: _Weights, db: float = 0) -> Sum:
        tones = eased(w.high, db) * abs(high) + eased(w.low, db) * abs(low)
        others = around + w.upper * upper + w.low_fall * low_fall + w.high_fall * high_fall
        return b.purity(name, tones + w.hiss * hiss, others, w.samples, w.rounding)

    b.guard("clean", purity("clean", _CLEAN, max(0, limits.twists[0] - _CLEAN_TWIST)))
    low_then, high_then = b.latch("low_then", low_level), b.latch("high_then", high_level)
    b.guard(
        "full", low_kept=low_level - FALLEN * low_then, high_kept=high_level - FALLEN * high_then
    )
    b.limit(row=low, column=high)

    most_low, most_high = map(eased, _MOST_BACKGROUND)
    b.guard(
        "noisy",
        noise_only=purity("noisy", _NOISY) + _BACKGROUND_CREDIT * background,
        stands_clear=most_low * low_level + most_high * high_level - background,
    )
    b.guard("prominent", low_level + high_level - background)
    if limits.lenient:
        steady = purity("steady", _STEADY)
        b.guard("steady", steady)
        b.guard("following", steady + _FOLLOWING * high_level)

    def high_within(db: float) -> Sum:
        """The high tone is at most so much weaker than the low one."""
        return high_level - _cheap(10 ** (-db / 20) * high_gain / low_gain) * low_level

    def low_within(db: float) -> Sum:
        return low_level - _cheap(10 ** (-db / 20) * low_gain / high_gain) * high_level

    low_floor, high_floor = meter_readings(limits.floor)
    strong = {"low_loud": low_level - low_floor, "high_loud": high_level - high_floor}
    if limits.lenient:
        strong["wide_twist"] = high_within(limits.widest_twist)
        strong["wide_reverse"] = low_within(limits.widest_twist)
    b.guard("strong", **strong)
    even = {
        "twist": high_within(limits.twists[0]),
        "reverse": low_within(limits.twists[1]),
        "lasting": low_envelope - _LASTING * low_level,
    }
    if not limits.lenient:
        voice = _around(b, "voice", limits)
        allowed = eased(_MOST_VOICE * _AROUND) * abs(high)
        even["no_voice"] = b.purity("voice", allowed, _AROUND * voice, _CLEAN.samples)
    b.guard("even", **even)
    b.guard("fresh", low_level + high_level - limits.echo_share * (low_then + high_then))
    return b.front_end(channels, overlapped=True)
