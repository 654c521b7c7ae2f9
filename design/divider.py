"""Parameters of the fractional step-rate divider."""

from collections.abc import Sequence
from dataclasses import dataclass

from cyclotone.design.errors import ParameterError, check_positive

MAX_FRACTION_BITS = 32
MAX_STEPS_PER_SAMPLE = 256


def _fraction_bits(ratios: Sequence[float], tolerance: float, any_between: bool = False) -> int:
    check_positive("tolerance", tolerance)
    for bits in range(MAX_FRACTION_BITS + 1):
        exact = [ratio * (1 << bits) for ratio in ratios]
        if all((0.5 if any_between else abs(round(x) - x)) <= tolerance * x for x in exact):
            return bits
    raise ParameterError("the tone is too low for this sample rate; lower the rate")


@dataclass(frozen=True)
class DividerSpec:
    """Each sample adds `increment` to a phase; each 2**fraction_bits of phase is one step.

    With `max_increment` set, the increment is an input that may be anything up to it.
    """

    increment: int
    fraction_bits: int
    max_increment: int | None = None

    @classmethod
    def for_ratio(
        cls, ratio: float, tolerance: float, max_ratio: float | None = None
    ) -> "DividerSpec":
        """The shortest divider that makes `ratio` steps per sample, within a relative tolerance.

        With `max_ratio` it can be retuned, and keeps the tolerance at every ratio in between.
        """
        bits = _fraction_bits([ratio], tolerance, any_between=max_ratio is not None)
        if (max_ratio or ratio) > MAX_STEPS_PER_SAMPLE:
            raise ParameterError("the step rate is too high for this sample rate; lower the order")
        limit = None if max_ratio is None else round(max_ratio * (1 << bits))
        return cls(round(ratio * (1 << bits)), bits, limit)

    @classmethod
    def for_ratios(
        cls, ratios: Sequence[float], tolerance: float, least_bits: int = 0
    ) -> tuple["DividerSpec", ...]:
        """The settings of the shortest divider that can be switched between these ratios."""
        bits = max(least_bits, _fraction_bits(ratios, tolerance))
        increments = [round(ratio * (1 << bits)) for ratio in ratios]
        return tuple(cls(increment, bits, max(increments)) for increment in increments)

    @property
    def tunable(self) -> bool:
        return self.max_increment is not None

    @property
    def ratio(self) -> float:
        """Steps per sample."""
        return self.increment / (1 << self.fraction_bits)

    @property
    def max_steps(self) -> int:
        """The most steps that one sample can cause."""
        return -(-(self.max_increment or self.increment) >> self.fraction_bits)
