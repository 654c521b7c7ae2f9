"""A band filter for one tone, with the level meters that say whether a tone is really there.

Whatever gets through a narrow filter looks like the tone to a limiter: faint leakage, noise, one
harmonic of a voice, and the filter's own ringing. So guards on the band's level go with it. That
must be a large enough share of the whole input's, and must not be dying away. For a new tone it
must also be steady, which noise and speech never are for long.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cyclotone.design.errors import ParameterError
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.band_filter import BandFilter
from cyclotone.design.shift_add.designer import design_filter
from cyclotone.design.shift_add.equations import short
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec
from cyclotone.design.shift_add.mask import Mask, Stop
from cyclotone.design.shift_add.program import Program

MAX_BESIDE = 30  # dB; a signal this far above the quietest tone nearly fills 16 bits
QUIETEST = -30  # dBm0, of a tone that is sure to be heard

_FLOOR = -44  # dBm0; below this, nothing is heard
_RIPPLE = 3  # dB
# The guards leave room for this many standard deviations of rounding noise. With fewer, that noise
# would pass for a tone in silence; with more, the quietest tones would be missed.
_SIGMAS = 4.5
# The band must hold a share of the input, which is this many times less than a wanted tone has.
# That leaves room for DC, which a rectifier reads 4 dB higher than a sine, and for the floor.
_SLACK = 4
_LEAK = 20  # dB below the tone; a louder leak would beat with it, and make its level unsteady
# A tighter limit on the level's wandering stops more music, but also a tone in noise 10 dB down.
_WANDER = 1 / 8
_DYING = 5 / 8  # below this share of its recent level, the band is only ringing
_INPUT_SAMPLES = 128  # the time constant of the whole input's meter, which must smooth out hum
_RINGING = 1.5  # a band filter rings for about this long, over its bandwidth
_NARROWEST = 1 / 320  # half of a passband, as a share of the sample rate, that 16 bits can hold
_SKIRT = 2.5  # the stopbands start at least this many times as far out as the passband ends
_BOOST = 2  # of the band's meters, whose steps would otherwise be too coarse for a quiet tone


def _worst_total(beside: float) -> float:
    """The most that the whole input can be, as a multiple of the tone."""
    return 1 + 10 ** (beside / 20)


def reach(accept: float, reject: float, sample_rate: float) -> float:
    """The Hz from the tone at which a filter's stopbands can start."""
    return max(float(reject), math.ceil(_SKIRT * max(accept, _NARROWEST * sample_rate)))


@dataclass(frozen=True)
class ToneFilter:
    """Lets a tone be heard beside others that are `beside` dB louder and `reach` Hz or more away.

    Without `steady` it leaves out the guard for new tones, and so answers sooner.
    """

    freq: float
    beside: float
    reach: float
    band: BandFilter = field(repr=False)
    steady: bool = True

    @property
    def _smoothing(self) -> int:
        """The band meter's time constant, in samples. It spans at least a cycle."""
        return max(32, 1 << int(self.band.mask.sample_rate / self.freq).bit_length())

    @property
    def _memory(self) -> int:
        """The time constant of the recent level, in samples. It outlasts the filter's ringing."""
        low, high = self.band.mask.passband
        ringing = _RINGING * self.band.mask.sample_rate / (high - low)
        return max(4 * self._smoothing, 1 << int(ringing).bit_length())

    @cached_property
    def front(self) -> FrontEndSpec:
        """Any tone needs the guard `present`, and a new one also `steady`."""
        b, gain = FrontEndBuilder(self.band.mask.sample_rate), _BOOST * self.band.gain
        y = self.band.apply(b, "band", b.input)
        level = b.average("level", _BOOST * abs(y), self._smoothing, b.dither)
        recent = b.average("recent", level, self._memory, b.dither)
        total = b.average("total", abs(b.input), _INPUT_SAMPLES)
        # As the level meter reads them: a tone of unit amplitude, and rounding noise.
        unit, jitter = 2 / math.pi * gain, 2 / math.pi * _BOOST * self.band.rounding.rms
        floor = max(unit * amplitude(_FLOOR), _SIGMAS * jitter)
        share = short(gain / _worst_total(self.beside) / _SLACK, 2)
        b.guard(
            "present",
            share=level - share * total - math.ceil(floor),
            lasting=level - _DYING * recent,
        )
        if self.steady:
            # A quiet tone may need more room than a loud one, for the rounding noise of the
            # filter and of the meters.
            jitter = math.hypot(jitter, math.sqrt(self._memory / 12))
            room = max(0, math.ceil(_SIGMAS * jitter - _WANDER * unit * amplitude(QUIETEST)))
            b.guard(
                "steady",
                not_falling=level - (1 - _WANDER) * recent + room,
                not_rising=(1 + _WANDER) * recent - level + room,
            )
        b.limit(limiter=y)
        return b.front_end(carried=("present", "steady") if self.steady else ("present",))

    @property
    def program(self) -> Program:
        return self.front.program

    @cached_property
    def delay(self) -> float:
        """The seconds by which the filter delays the tone: its group delay."""
        rate = self.band.mask.sample_rate
        step = 1e-6  # cycles per sample
        z = np.exp(-2j * np.pi * (self.freq / rate + np.array([0, step])))
        turn = 0.0
        for zeros, poles in self.band.sections:
            response = np.polyval(zeros[::-1], z) / (1 - z * np.polyval(poles[::-1], z))
            turn += np.angle(response[0] / response[1])
        return turn / (2 * math.pi * step * rate)

    @property
    def fall(self) -> float:
        """The typical seconds from a tone's end until the guards notice."""
        return self.delay + self._smoothing / self.band.mask.sample_rate

    @property
    def rise(self) -> float:
        """The typical seconds from a tone's start until the guards let it pass."""
        settling = math.log(1 + 1 / _WANDER) * self._memory if self.steady else 0
        return self.fall + settling / self.band.mask.sample_rate


def design_tone_filter(
    freq: float, accept: float, reach: float, beside: float, sample_rate: float
) -> ToneFilter:
    if reach >= freq:
        raise ParameterError(f"at {sample_rate:g} Hz, no filter is narrow enough for this tone")
    nyquist, depth = sample_rate / 2, round(20 * math.log10(_worst_total(beside))) + _LEAK
    stops = [Stop(0, freq - reach, depth)]
    if freq + reach < nyquist:
        stops.append(Stop(freq + reach, nyquist, depth))
    half = max(accept, _NARROWEST * sample_rate)
    mask = Mask(
        (freq - half, min(freq + half, nyquist)),
        tuple(stops),
        ripple=_RIPPLE,
        sample_rate=sample_rate,
        quietest=QUIETEST,
    )
    # Without dither, a sharp filter can ring for ever in silence, close to the tone's frequency.
    return ToneFilter(freq, beside, reach, replace(design_filter(mask), rounds="dither"))
