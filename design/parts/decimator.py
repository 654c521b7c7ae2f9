"""Parameters of the filter that makes PCM of a pin's one-bit stream.

A CIC filter of order 2 comes down to a few times the sample rate. An FIR filter does the rest,
with no multiplier: its taps are small integers, and it adds each sample that many times. It
computes the change in its output, so DC never gets in, and the sum of those changes leaks.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design.errors import check_integer
from cyclotone.design.numbers import PCM_BITS, Floats, Ints, nearest, signed_bits

CLOCKS_TO_NEXT_TAP = 2
# As shares of the sample rate: the top of the band that is kept clean, and the -6 dB point.
CLEAN = 0.3
_CUTOFF = 0.46
# The windows' side lobes, near -48 dB, are about as high as the errors of rounding the taps.
_KAISER_BETAS = (4, 5, 3)
# Low tones come first, as the CIC filter alone already keeps those clean.
_BANDS = (0.025, 0.12, CLEAN)
_ENOUGH_DB = 42
_MOST_DROOP_DB = 1


@dataclass(frozen=True)
class Stages:
    """The CIC filter gives a sample every `span` clocks, and `factor` of those make one output.

    `taps` are the low-pass filter's. With them, a pin that is always high sums to 2**`top`.
    """

    span: int
    factor: int
    taps: tuple[int, ...]
    top: int

    @property
    def steps(self) -> Ints:
        """The taps that give the change in the output from one sample to the next."""
        zeros = np.zeros(self.factor, np.int64)
        return np.append(self.taps, zeros) - np.append(zeros, self.taps)

    @property
    def clocks(self) -> int:
        return int(np.abs(self.steps).sum()) + CLOCKS_TO_NEXT_TAP * (len(self.steps) + 1)

    def gain(self, freq: ArrayLike) -> Floats:
        """At these multiples of the sample rate, leaving the leak aside."""
        turns = np.asarray(freq, float) / self.factor
        phases = np.exp(2j * np.pi * np.multiply.outer(turns, np.arange(len(self.taps))))
        cic = (self.span * np.sinc(turns) / np.sinc(turns / self.span)) ** 2 / 2
        return np.abs(phases @ self.taps) * cic / 2**self.top

    def rejection(self, band: float) -> float:
        """In dB, of the worst alias beside a wanted tone, up to this share of the sample rate."""
        wanted = np.linspace(0.005, band, 60)
        images = np.arange(1, 2 * self.factor + 1)[:, None]
        worst = self.gain(np.concatenate([images - wanted, images + wanted])).max(axis=0)
        return float(-20 * np.log10((worst / self.gain(wanted)).max()))

    @property
    def droop(self) -> float:
        """In dB, at the top of the clean band."""
        return float(-20 * np.log10(self.gain(CLEAN) / self.gain(0)))


def _finest(ratio: int, factor: int, periods: int, beta: float) -> Stages | None:
    """The filter of this length with the largest taps that there is time to add."""
    span, count = ratio // factor, factor * periods - 1
    offsets = np.arange(count) - (count - 1) / 2
    shape = np.sinc(2 * _CUTOFF * offsets / factor) * np.kaiser(count + 2, beta)[1:-1]
    for top in range(math.floor(math.log2(ratio * span**2 / 2)), 2 * int(math.log2(span)) - 1, -1):
        taps = nearest(shape / shape.sum() * 2**top / (span**2 / 2))
        stages = Stages(span, factor, tuple(np.trim_zeros(taps).tolist()), top)
        if stages.taps and stages.clocks <= ratio:
            return stages
    return None


@dataclass(frozen=True)
class DecimatorSpec:
    """One output for `ratio` clocks. DC dies away with a time constant of 2**`leak_bits` outputs.

    With few clocks there is no time for the FIR filter, and only the CIC filter rejects aliases.
    """

    ratio: int
    leak_bits: int = 6

    def __post_init__(self) -> None:
        check_integer("the clocks per sample of a pin input", self.ratio, 10, 30_000)

    @cached_property
    def stages(self) -> Stages:
        """Of those that keep the band clean and flat, the longest; failing that, the cleanest."""
        found = (
            stages
            for periods, beta, factor in product((8, 6, 5, 4), _KAISER_BETAS, range(2, 17))
            if self.ratio % factor == 0 and (stages := _finest(self.ratio, factor, periods, beta))
            if stages.droop <= _MOST_DROOP_DB
        )

        def score(stages: Stages) -> list[float]:
            return [min(stages.rejection(band), _ENOUGH_DB) for band in _BANDS]

        best = _finest(self.ratio, 1, 2, 0)
        assert best
        for stages in found:
            best = max(best, stages, key=score)
            if min(score(best)) == _ENOUGH_DB:
                break
        return best

    @property
    def cic_bits(self) -> int:
        return signed_bits(self.stages.span * (self.stages.span + 2) // 2)

    @property
    def dropped_bits(self) -> int:
        """Of the CIC filter's samples, so that they fit the width of a block RAM."""
        return max(0, self.cic_bits - PCM_BITS)

    @property
    def guard_bits(self) -> int:
        """Zeros below each sample, so that the leak goes on until less than one step is left."""
        return max(0, self.leak_bits + PCM_BITS - 1 - (self.stages.top - self.dropped_bits))

    @property
    def full_scale_bit(self) -> int:
        """Of the sum."""
        return self.stages.top - self.dropped_bits + self.guard_bits
