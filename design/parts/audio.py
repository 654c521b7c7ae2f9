"""Parameters of the front ends that take audio from pins and give it to one."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from cyclotone.design.arguments import settle
from cyclotone.design.errors import ParameterError, check_choice, check_integer, check_range
from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.parts.decimator import DecimatorSpec

INPUTS = ("comparator", "pdm", "i2s")
GAINS = range(0, 43, 6)  # dB
PDM_GAIN = 18  # speech is far below a PDM microphone's full scale
_RATE_ERROR = 0.0005  # half of what a CTCSS encoder may be off
_LOWEST_TONE = 67  # Hz
# The highest corner of the DC filter. A higher one recovers sooner from a step in the offset, and
# removes some hum before the gain, but it weakens low tones.
_MOST_DC_CORNER_HZ = 80


def leak_bits(sample_rate: float, lowest: float) -> int:
    """The `DecimatorSpec`'s, for a DC filter that passes this many Hz."""
    corner = min(_MOST_DC_CORNER_HZ, lowest / 4)
    return max(1, round(math.log2(sample_rate / (2 * math.pi * corner))))


@dataclass(frozen=True)
class _Clocked:
    clock: float
    _: KW_ONLY
    sample_rate: float = 8000

    def __post_init__(self) -> None:
        settle(self)
        check_range("the clock", self.clock / 1e6, 1, 240, "MHz")
        check_range("the sample rate", self.sample_rate, 8000, self.clock / 10, "Hz")
        if abs(self.actual_rate / self.sample_rate - 1) > _RATE_ERROR:
            raise ParameterError(
                f"a {self.clock / 1e6:g} MHz clock cannot be divided to {self.sample_rate:g} Hz; "
                f"the nearest rate is {self.actual_rate:.0f} Hz"
            )

    @property
    def clocks_per_sample(self) -> int:
        return round(self.clock / self.sample_rate)

    @property
    def actual_rate(self) -> float:
        return self.clock / self.clocks_per_sample


@dataclass(frozen=True, kw_only=True)
class AudioInSpec(_Clocked):
    """From pins to PCM.

    Parameters
    ----------
    clock, sample_rate
        In Hz. The one must divide to within 0.05% of the other.
    input
        "comparator", "pdm" or "i2s".
    gain
        In dB, from 0 to 42 in steps of 6. The default is 18 for a PDM microphone, and otherwise 0.
    """

    input: str = "comparator"
    gain: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("the input", self.input, INPUTS)
        if self.gain is None:
            object.__setattr__(self, "gain", PDM_GAIN if self.input == "pdm" else 0)
        check_choice("the gain in dB", self.gain, GAINS)
        self.decimator  # noqa: B018 (built now, so that an impossible one is refused now)

    @cached_property
    def decimator(self) -> DecimatorSpec:
        return DecimatorSpec(self.clocks_per_sample, leak_bits(self.sample_rate, _LOWEST_TONE))


@dataclass(frozen=True, kw_only=True)
class AudioOutSpec(_Clocked):
    """From samples to a sigma-delta pin.

    Parameters
    ----------
    clock, sample_rate
        As for `AudioInSpec`.
    bits
        Of a sample: 16 for PCM, or as many as a transmitter's own words have.
    """

    bits: int = PCM_BITS

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("the bits of a sample", self.bits, 2, 24)
