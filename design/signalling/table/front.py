"""The front end of the table receiver: its band, its quantiser and its guard against voices.

::

    PCM -> band -+-> four levels -> the channels
                 +-> level --^-----------------+
                 +-> below and above the tones +-> "clear"
"""

import math

import numpy as np

from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.equations import Sum
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec, Swept
from cyclotone.design.shift_add.sections import Section, band_pass
from cyclotone.design.signalling.table.symbols import SignalTable

SAMPLE_RATE = 8000

_TOP = 3500  # Hz
# The band's edges, times the lowest and the highest tone. They leave those tones within about
# 1 dB. Where the harmonics allow, the band reaches higher.
_LOW_EDGE, _HIGH_EDGE, _LEAST_HIGH_EDGE = 0.62, 1.3, 1.12
_GUARDED_LOW_EDGE = 0.48  # lets in more of the voice that the guard listens for, and more hum
_BELOW_HARMONIC = 0.95  # of the first harmonic that the lowest tone's channel hears
_BOOST = 4  # of the level meter, which cannot follow changes of only a few steps
_LEVEL_MARGIN = 4  # dB by which a tone may be below the table's level
# The level meter's time constant, in samples. A quick meter follows the beat of two close tones,
# and the quantiser then mixes them into a third. A slow one is late for a short symbol.
_QUICKEST, _SLOWEST = 32, 256
_METER_SHARE = 1 / 25  # of the shortest symbol
# Where the quantiser's outer levels begin, times the mean of |x|. With 9/8, the false tone that it
# makes of a strong tone and a weak one is least. Lone tones make none, and with 7/8 a high one
# still reaches the outer levels on the straight lines between its samples.
_OUTER_FOR_PAIRS, _OUTER_FOR_LONE = 9 / 8, 7 / 8

# The guard is for tables whose symbols are no longer than a vowel is steady, and whose line is
# clean enough to tell a voice from its noise.
_VOWEL_SECONDS, _CLEAN_SNR = 0.1, 10
_ROOM_BELOW, _ROOM_ABOVE = 450, 2800  # Hz; beyond tones further out there is little of any voice
# The guard allows noise of this many dB more than the table does. Less takes less speech for
# symbols, and loses more of them on a bad line. The table of false alarms shows the first.
_NOISE_MARGIN = 7
_DEPTH = 26  # dB by which its filters shut the tones out; deeper ones would have wider skirts
_LEAK_MARGIN = 1.3  # times what the tones leave in them, for the splatter at a symbol's start
_HARMONICS = 0.15  # of the tones' level, allowed above them; a generator of order 12 makes 0.12
_RINGING = 3  # cycles of a filter's edge
_GUARD_SECTIONS = 2
_GUARD_UNIT = 1 / 64  # of their coefficients
_VOICE = np.linspace(300, 3400, 311)


def band_for(table: SignalTable, order: int) -> tuple[float, float]:
    """The band's edges, in Hz. They reject hum and aliases. The band is otherwise wide, because the
    more of any noise or speech it takes in, the smaller is each channel's share of that.
    """
    lowest, highest = table.tones[0], table.tones[-1]
    wide = min(_TOP, max(_BELOW_HARMONIC * (order - 1) * lowest, _HIGH_EDGE * highest))
    low = _GUARDED_LOW_EDGE if "below" in _rests(table) else _LOW_EDGE
    return low * lowest, max(wide, _LEAST_HIGH_EDGE * highest)


def _rests(table: SignalTable) -> dict[str, list[Section]]:
    """The filters for the parts of the band that the guard listens to."""
    lowest, highest, rests = table.tones[0], table.tones[-1], {}
    if min(each.duration for each in table.symbols) >= _VOWEL_SECONDS or table.snr < _CLEAN_SNR:
        return {}
    if lowest >= _ROOM_BELOW:
        rests["below"] = _low_pass(lowest - table.offset(lowest))
    if highest <= _ROOM_ABOVE:
        mirrored = _low_pass(SAMPLE_RATE / 2 - highest - table.offset(highest))
        rests["above"] = [((1, -b1, 1), (-a1, a2)) for (_, b1, _), (a1, a2) in mirrored]
    return rests


def is_guarded(table: SignalTable) -> bool:
    """Whether the front end has the guard "clear"."""
    return bool(_rests(table))


def settling(table: SignalTable) -> float:
    """The seconds for which a symbol's start rings in the guard's filters."""
    edges = {"below": table.tones[0], "above": SAMPLE_RATE / 2 - table.tones[-1]}
    return max((_RINGING / edges[name] for name in _rests(table)), default=0)


def _low_pass(edge: float) -> list[Section]:
    """An inverse Chebyshev filter, which is shut from `edge` upwards."""
    order, warped = 2 * _GUARD_SECTIONS, math.tan(math.pi * edge / SAMPLE_RATE)
    spread = math.asinh(math.sqrt(10 ** (_DEPTH / 10) - 1)) / order
    sections: list[Section] = []
    for number in reversed(range(_GUARD_SECTIONS)):
        angle = math.pi * (2 * number + 1) / (2 * order)
        real, imaginary = -math.sinh(spread) * math.sin(angle), math.cosh(spread) * math.cos(angle)
        analogue = 1j * warped / math.cos(angle), warped / complex(real, imaginary)
        zero, pole = ((1 + s) / (1 - s) for s in analogue)
        exact = -2 * zero.real, 2 * pole.real, -(abs(pole) ** 2)
        b1, a1, a2 = (_GUARD_UNIT * round(value / _GUARD_UNIT) for value in exact)
        sections.append(((1, b1, 1), (a1, a2)))
    return sections


def _room_left(b: FrontEndBuilder, table: SignalTable, name: str, x: Sum) -> Sum:
    """A test that is negative while one rest of the band has more than the table's line would.

    Two harmonics of a vowel can pass for a pair, but its other harmonics then give it away. Unlike
    the channels' levels, this does not depend on how far the tones are off.
    """
    rest = b.cascade(name, x, _rests(table)[name], 0.5)
    tones = np.array([f + side * table.offset(f) for f in table.tones for side in (-1, 0, 1)])
    leak = np.max(b.gain(rest, tones) / b.gain(x, tones))
    noise = np.sqrt(np.mean(b.gain(rest, _VOICE) ** 2)) / b.gain(x, tones).min()
    allowed = float(max(_LEAK_MARGIN * leak, noise * 10 ** ((_NOISE_MARGIN - table.snr) / 20)))
    if name == "above":
        allowed = max(
            allowed, _HARMONICS * float(b.gain(rest, _VOICE).max() / b.gain(x, tones).min())
        )
    # This boost brings the allowed level near to the band's own, for the meter's full precision.
    boost = 2.0 ** math.floor(math.log2(_BOOST / allowed))
    share, rounding = round(4 * allowed * boost) / 4, math.ceil(boost * b.rounding(rest).rms)
    return b.purity(name, share * abs(x), boost * abs(rest), _QUICKEST, rounding)


def front_for(table: SignalTable, order: int, oversampling: int, channels: Swept) -> FrontEndSpec:
    """A limiter would mix two tones into a third. A quantiser of four levels, whose outer two
    follow the signal's own level, is nearly linear.
    """
    b = FrontEndBuilder(SAMPLE_RATE)
    band = band_pass(*band_for(table, order), 2, SAMPLE_RATE, fineness=16)
    x = b.cascade("band", b.input, band, 0.5)
    samples = _METER_SHARE * SAMPLE_RATE * min(symbol.duration for symbol in table.symbols)
    samples = min(_SLOWEST, max(_QUICKEST, 1 << round(math.log2(samples))))
    level = b.meter("level", _BOOST * abs(x), samples)
    outer = _OUTER_FOR_PAIRS if table.has_pairs else _OUTER_FOR_LONE
    rests, tests = list(_rests(table)), {}
    for phase in range(1, oversampling + 1):
        share = round(16 * phase / oversampling) / 16
        between = share * x + (1 - share) * x.delayed(1)
        value = x if phase == oversampling else b.store(f"between_{phase}", between)
        b.limit(outer=abs(value) - outer / _BOOST * level, sign=value)
        # The guard takes no clocks of its own, since it is worked out while the channels sweep.
        for name in rests[phase - 1 :: oversampling]:
            tests[name] = _room_left(b, table, name, x)

    # The mean of |x|, for one tone of size 1 or for two.
    mean = 2 / math.pi if min(map(len, table.by_tones)) == 1 else 8 / math.pi**2
    weakest = float(b.gain(x, table.tones).min()) * amplitude(table.level - _LEVEL_MARGIN)
    b.guard("present", level - round(_BOOST * mean * weakest))
    if tests:
        b.guard("clear", **tests)
    return b.front_end(channels, carried=("present",), overlapped=bool(tests))
