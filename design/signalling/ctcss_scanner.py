"""Parameters of the CTCSS scanner: the bank that says which of the 50 tones is there."""

import math
from dataclasses import dataclass
from functools import cached_property

from cyclotone.design.bank.spec import BankSpec, Prefilter, preset
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.equations import Sum
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec, Swept
from cyclotone.design.signalling.ctcss import BAND, CTCSS_TONES, SAMPLE_RATE
from cyclotone.design.signalling.ctcss_pairs import GUARDS, PairsSpec, Quick


def _release(freq: float) -> float:
    """The level below which a named tone is lost.

    It is low, so that speech does not end a tone. But it stays above the level that the nearest
    other tone reaches in this channel when sent 0.3% off, or that would keep this one named.
    """
    nearest = min(abs(other - freq) for other in CTCSS_TONES if other != freq)
    return max(0.11, round(1.03 / (math.pi * (nearest - 0.003 * freq)), 3))


# A neighbour that is 0.5% off reaches 0.57 of the quick window, and the tone's own channel at least
# 0.69. Lower levels name a tone sooner under speech, and name more voices that hold their pitch.
# The scanner's table in `cyclotone bench` shows both sides, as it does for the guards.
_QUICK = Quick(seconds=0.36, first=0.64, second=0.42, delays=(0.24, 0.06))
_FLOOR = -49  # dBm0; below it, the band counts as silent
_BOOST = 8  # of the level meters, so that a quiet tone still moves them by many steps
_FLICKER = 3 / 256  # of the level: the most that its quick changes may average, for a steady tone
_DITHERING = 32  # what the meters' own dither adds to that, in their steps
_SETTLED = 7 / 8, 17 / 16  # of the level over the last quarter of a second
_FASTEST = 29 / 128  # 2 sin(pi f / 8000) at 289 Hz: a sine's change per sample, over its size


def _front() -> FrontEndSpec:
    """A limiter makes anything in the band look like a full tone, so guards go with it."""
    b = FrontEndBuilder(SAMPLE_RATE)
    y = BAND.apply(b, "band", b.input)
    b.limit(limiter=y)

    def mean(name: str, x: Sum, samples: int) -> Sum:
        return b.average(name, x, samples, b.dither)

    # In silence, rounding leaves the filter stuck at a constant, which must not read as a level.
    centred = abs(b.store("centred", y - 1 / 2 * mean("stuck", 2 * y, 128)))
    level = mean("level", mean("rectified", _BOOST * centred, 64), 64)
    recent, usual = mean("recent", level, 64), mean("usual", level, 1024)
    flicker = mean("flicker", 16 * abs(b.store("change", level - recent)), 512)
    low, high = _SETTLED
    astray = abs(b.store("astray", level - (low + high) / 2 * usual))
    unit = 2 / math.pi * _BOOST * BAND.gain
    b.guard("loud", level - round(unit * amplitude(_FLOOR)))
    b.guard("steady", 16 * _FLICKER * recent - flicker + _DITHERING)
    b.guard("settled", (high - low) / 2 * usual - astray)
    # What leaks through from the voice band could alias onto a channel, but it changes too quickly.
    # These two meters are boosted less, so that even a full-scale tone cannot saturate them.
    slope = mean("slope", 12 * abs(b.store("difference", y - y.delayed(1))), 64)
    b.guard("usable", 4 * _FASTEST * mean("unboosted", 3 * centred, 64) - slope)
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
        # A limiter gives each tone a third harmonic of a third of its level. For the highest
        # tones that falls on the 11th harmonic of the lowest channels, so these ask for more.
        threshold=tuple(
            0.325 if 11 * freq < 3.02 * CTCSS_TONES[-1] else 0.3 for freq in CTCSS_TONES
        ),
        release=tuple(map(_release, CTCSS_TONES)),
        confirm=True,
        prefilter=Prefilter("ctcss", _front()),
    )
