"""Parameters of the CTCSS scanner: the bank that says which of the 50 tones is there."""

import math
from dataclasses import dataclass
from functools import cached_property

from cyclotone.design.bank.spec import BankSpec, Prefilter, preset
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.equations import Sum
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec, Swept
from cyclotone.design.signalling.ctcss.pairs import GUARDS, PairsSpec, Quick
from cyclotone.design.signalling.ctcss.tones import BAND, CTCSS_TONES, SAMPLE_RATE, TOLERANCE

# A neighbour that is 0.5% off reaches 0.57 of the quick window, and the tone's own channel at least
# 0.69. Lower levels name a tone sooner under speech, and name more voices that hold their pitch.
# The scanner's table in `cyclotone bench` shows both sides, as it does for the guards.
_QUICK = Quick(seconds=0.36, first=0.64, second=0.37, delays=(0.24, 0.06))

# Levels of the slow window. A limiter gives each tone a third harmonic of a third of its level, and
# the threshold is as low as keeps that from being named: 69.3 Hz reaches 0.27 at 206.5 Hz.
_THRESHOLD = 0.3
# The third harmonic of the highest tones falls on the 11th of the lowest channels, which hear it.
_ALIASED_THRESHOLD = 0.325
_HUM, _HUM_THRESHOLD = 179.9, 0.35  # this tone is the third harmonic of mains hum at 60 Hz
_LEAST_RELEASE = 0.11  # a lower one would keep a tone named in noise

_FLOOR = -49  # dBm0; below it, the band counts as silent
_BOOST = 8  # of the level meters, so that a quiet tone still moves them by many steps
_FLICKER = 3 / 256  # of the level: the most that its quick changes may average, for a steady tone
_FLICKER_BOOST = 16  # those changes are so small that their meter needs a gain of its own
_DITHERING = 32  # what the meters' own dither adds to the flicker, in their steps
# The most that the level may stray from its usual value, on average and as a share of that value.
# A vowel swells and fades by more. A smaller share makes a tone under speech wait for a pause.
_WANDER = 11 / 64
# A tone holds the band's level up between syllables, and speech alone does not. The slow windows
# are deaf while the level's dips are below this share of it, when a tone adds little anyway.
_DIPS = 11 / 32
# They are never deaf while the band is three quarters of the whole input, as a clean tone is from
# its start. This is that share, times the gain of the level meter.
_ALONE = 9 / 4
_FASTEST = 29 / 128  # 2 sin(pi f / 8000) at 289 Hz: a sine's change per sample, over its size
# The boosts of the two meters that `_FASTEST` compares. Even full scale cannot saturate them.
_SLOPE_BOOST, _SIZE_BOOST = 12, 3

# Time constants, in samples.
_RIPPLE = 64  # twice over, this smooths the lowest tone once it is rectified
_DRIFT = 128  # of the filter's DC offset; a shorter one would take from the lowest tones
_ONSET = 256  # of the whole input's level, which must not run ahead of the band's as a tone starts
_FLICKERS = 512  # a longer one would still remember a clean tone's start when it should be named
_SYLLABLE = 1024
_PHRASE = 4096  # in which the dips are forgotten; a shorter one lets a long vowel through


def _threshold(freq: float) -> float:
    if freq == _HUM:
        return _HUM_THRESHOLD
    aliased = 11 * freq < 3 * CTCSS_TONES[-1] * (1 + TOLERANCE)
    return _ALIASED_THRESHOLD if aliased else _THRESHOLD


def _release(freq: float) -> float:
    """The level below which a named tone is lost.

    It is low, so that speech does not end a tone. But it stays 3% above the level that the nearest
    other tone reaches in this channel when sent 0.3% off, or that would keep this one named.
    """
    nearest = min(abs(other - freq) for other in CTCSS_TONES if other != freq)
    return max(_LEAST_RELEASE, round(1.03 / (math.pi * (nearest - 0.003 * freq)), 3))


def _front() -> FrontEndSpec:
    """A limiter makes anything in the band look like a full tone, so guards go with it."""
    b = FrontEndBuilder(SAMPLE_RATE)
    y = BAND.apply(b, "band", b.input)
    b.limit(limiter=y)

    def mean(name: str, x: Sum, samples: int = _RIPPLE) -> Sum:
        return b.average(name, x, samples, b.dither)

    # In silence, rounding leaves the filter stuck at a constant, which must not read as a level.
    centred = abs(b.store("centred", y - 1 / 2 * mean("stuck", 2 * y, _DRIFT)))
    level = mean("level", mean("rectified", _BOOST * centred))
    b.guard("loud", level - round(2 / math.pi * _BOOST * BAND.gain * amplitude(_FLOOR)))

    recent = mean("recent", level)
    flicker = mean("flicker", _FLICKER_BOOST * abs(b.store("change", level - recent)), _FLICKERS)
    b.guard("steady", _FLICKER_BOOST * _FLICKER * recent - flicker + _DITHERING)

    # Speech only adds to a tone, so the usual level leans towards the lower values.
    usual = b.trough("usual", level, _SYLLABLE // 4, _SYLLABLE)
    wander = mean("wander", abs(b.store("astray", level - usual)), _SYLLABLE)
    b.guard("settled", _WANDER * usual - wander)

    held = b.store("held", b.trough("dips", level, _RIPPLE, _PHRASE) - _DIPS * level)
    alone = b.store("alone", level - mean("whole", _ALONE * abs(b.input), _ONSET))
    # Either will do, so this is the larger of the two. It is halved to need no wider a word.
    b.guard("sustained", 1 / 4 * (held + alone) + abs(b.store("apart", 1 / 4 * (held - alone))))

    # What leaks through from the voice band could alias onto a channel, but it changes too quickly.
    slope = mean("slope", _SLOPE_BOOST * abs(b.store("difference", y - y.delayed(1))))
    size = mean("size", _SIZE_BOOST * centred)
    b.guard("usable", _SLOPE_BOOST / _SIZE_BOOST * _FASTEST * size - slope)
    return b.front_end(carried=GUARDS)


@dataclass(frozen=True)
class ScannerSpec(BankSpec):
    """A bank whose tones each have a quick window too, as long as it confirms them."""

    @property
    def _halved(self) -> bool:
        """Half the sample rate is enough, so each half of the tones can have samples of its own."""
        return self.confirm and len(self.freqs) > 1

    @property
    def channel_rate(self) -> float:
        return self.sample_rate / 2 if self._halved else self.sample_rate

    @cached_property
    def swept(self) -> Swept:
        return PairsSpec(self.channels, _QUICK, self._halved) if self.confirm else self.channels

    def delays(self, index: int) -> tuple[float, float]:
        return _QUICK.delays if self.confirm else super().delays(index)


@preset("ctcss")
def _bank() -> BankSpec:
    # The closest two tones are 2.3 Hz apart. In a window of one second, each reaches only 0.14
    # in the other's channel. A voice that holds its pitch can reach the threshold in one window,
    # but hardly in two running, so a tone has to be confirmed.
    return ScannerSpec(
        CTCSS_TONES,
        sample_rate=SAMPLE_RATE,
        cycles=tuple(round(freq) for freq in CTCSS_TONES),
        threshold=tuple(map(_threshold, CTCSS_TONES)),
        release=tuple(map(_release, CTCSS_TONES)),
        confirm=True,
        prefilter=Prefilter("ctcss", _front()),
    )
