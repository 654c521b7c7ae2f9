"""Parameters of the decimator that lowers a codec's sample rate, and of a receiver behind it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

import numpy as np

from cyclotone.design.arguments import settle
from cyclotone.design.errors import check_range
from cyclotone.design.numbers import FULL_SCALE, Ints, nearest, signed_bits, signed_digits
from cyclotone.design.spec import SampledSpec

MAX_RATE = 192_000
PIPELINE = 2  # clocks from fetching an instruction to adding its sample
# As shares of the receiver's rate. At 8 kHz it is flat to 3 kHz, and shut from 4.25 kHz.
# Touch-Tone's guard tells noise from speech by the hiss at 3.5 kHz. A narrower filter hides that,
# and a wider one lets aliases pass for it; `cyclotone bench 48k` shows both.
FLAT, _CUTOFF, _TRANSITION = 0.38, 0.455, 0.15
_STOP_DB = 56
_PEAK_BITS = 9  # of the largest tap; rounding then leaves errors 45 to 60 dB down
_TOLERANCE = 2e-4  # of the rate, where the two are not in a whole ratio
# Samples then fall on a grid this much finer than the receiver's own. The jitter that is left
# makes spurs 38 dB below a tone of 2.2 kHz.
_GRID = 22


class Instruction(NamedTuple):
    """Add the sample `age` before the newest. Then perhaps halve the sum, and invert its bits.

    Adding to an inverted sum subtracts from the sum itself.
    """

    age: int
    halve: bool
    invert: bool


@dataclass(frozen=True)
class ResamplerSpec:
    """A low-pass FIR filter that is computed only for the samples that are kept.

    Its taps are sums of powers of two, so one adder does the work, from the lowest digits up.

    Parameters
    ----------
    rate_in
        In Hz, from 1.25 times `rate_out` to 192 kHz. The ratio need not be a whole number.
    rate_out
        In Hz. The filter passes up to 0.38 of it, and is over 40 dB down from 0.53 of it.
    """

    rate_in: float
    rate_out: float = 8000

    def __post_init__(self) -> None:
        settle(self)
        check_range("the lower sample rate", self.rate_out, 1, MAX_RATE / 1.25, "Hz")
        check_range("the sample rate", self.rate_in, 1.25 * self.rate_out, MAX_RATE, "Hz")

    @property
    def sample_rate(self) -> float:
        return self.rate_in

    @cached_property
    def fraction_bits(self) -> int:
        ratio = self.rate_in / self.rate_out
        return next(
            b for b in range(32) if abs(round(ratio * 2**b) / 2**b / ratio - 1) < _TOLERANCE
        )

    @property
    def step(self) -> int:
        """The inputs for one output, times 2**`fraction_bits`."""
        return round(self.rate_in / self.rate_out * 2**self.fraction_bits)

    @property
    def phase_bits(self) -> int:
        """The top bits of the fraction, which choose among the rows of `taps`."""
        finer = math.ceil(math.log2(_GRID * self.rate_out / self.rate_in))
        return max(0, min(self.fraction_bits, finer))

    @property
    def scale_bits(self) -> int:
        """The taps add up to 2**scale_bits."""
        return _PEAK_BITS + math.floor(math.log2(self.rate_in / self.rate_out / (2 * _CUTOFF)))

    @cached_property
    def taps(self) -> Ints:
        """A row for each phase, newest sample first. The window is Kaiser's."""
        ratio, phases = self.rate_in / self.rate_out, 1 << self.phase_bits
        count = math.ceil((_STOP_DB - 8) * ratio / (2.285 * 2 * math.pi * _TRANSITION))
        times = np.arange(count) - count // 2 + np.arange(phases)[:, None] / phases
        beta = 0.1102 * (_STOP_DB - 8.7)
        window = np.i0(beta * np.sqrt(np.maximum(0, 1 - (2 * times / count) ** 2)))
        shape = np.sinc(2 * _CUTOFF * times / ratio) * window
        return nearest(shape / shape.sum(axis=1, keepdims=True) * 2**self.scale_bits)

    @cached_property
    def _digits(self) -> list[list[tuple[int, int, int]]]:
        """For each phase, equally many of (weight's bit, sign, age), in the order of adding."""
        rows = [
            [(bit, sign, age) for age, tap in enumerate(taps) for sign, bit in signed_digits(tap)]
            for taps in self.taps.tolist()
        ]
        top = max(bit for row in rows for bit, _, _ in row)
        for row in rows:
            # Each weight needs an instruction that halves, and the first and last must add.
            for bit in range(top + 1):
                signs = {sign for each, sign, _ in row if each == bit}
                if not signs or (bit in (0, top) and 1 not in signs):
                    row += [(bit, 1, 0), (bit, -1, 0)]
        longest = max(map(len, rows))
        for row in rows:
            while len(row) < longest:
                fullest = mode(bit for bit, _, _ in row if bit)
                _, sign, age = split = next(digit for digit in row if digit[0] == fullest)
                row.remove(split)
                row += [(fullest - 1, sign, age)] * 2
        return [sorted(row, key=lambda d: (d[0], d[1] if d[0] else -d[1], d[2])) for row in rows]

    @cached_property
    def programs(self) -> list[list[Instruction]]:
        return [
            [
                Instruction(age, next_bit != bit, next_sign != sign)
                for (bit, sign, age), (next_bit, next_sign, _) in pairwise([*row, row[-1]])
            ]
            for row in self._digits
        ]

    @property
    def final_shift(self) -> int:
        """From the sum after the last instruction to the output."""
        return self.scale_bits - self._digits[0][-1][0]

    @property
    def sum_bits(self) -> int:
        largest = 0
        for program in self.programs:
            total = 0
            for instruction in program:
                largest = max(largest, total := total + FULL_SCALE + 1)
                total = -(-total >> instruction.halve)
        return signed_bits(largest)

    @property
    def depth(self) -> int:
        """Of the samples' RAM, which also takes those that come while it is being read."""
        return 1 << (self.taps.shape[1] + self.fewest_inputs + 1).bit_length()

    @property
    def clocks(self) -> int:
        """From an input that makes an output due, to the clock after that is offered."""
        return len(self.programs[0]) + PIPELINE + 2

    @property
    def fewest_inputs(self) -> int:
        """From one output to the next."""
        return self.step >> self.fraction_bits

    @property
    def clocks_per_sample(self) -> int:
        return math.ceil(self.clocks / self.fewest_inputs)


@dataclass(frozen=True)
class ResampledSpec:
    """Any receiver of PCM, for a higher `sample_rate` than its own, up to 192 kHz.

    The filter passes up to 0.38 of the receiver's own rate, and is over 40 dB down from 0.53 of it.
    """

    receiver: SampledSpec
    sample_rate: float

    def __post_init__(self) -> None:
        settle(self)
        self.resampler  # noqa: B018 (built now, so that an impossible one is refused now)

    @cached_property
    def resampler(self) -> ResamplerSpec:
        return ResamplerSpec(self.sample_rate, self.receiver.sample_rate)

    @property
    def clocks_per_sample(self) -> int:
        """The filter and the receiver work side by side, each over several samples."""
        slower = max(self.resampler.clocks, self.receiver.clocks_per_sample)
        return math.ceil(slower / self.resampler.fewest_inputs)
