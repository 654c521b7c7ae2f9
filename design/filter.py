"""The cyclotomic filter and its weighting function (sections II to IV of the paper)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import gcd

import numpy as np
from numpy.typing import NDArray

from cyclotone.design.arguments import settle
from cyclotone.design.errors import ParameterError, check_integer, check_range
from cyclotone.design.numbers import Floats, nearest

MAX_ORDER = 512
MAX_WEIGHT = 1 << 24  # leaves a double enough fraction bits to round a weight correctly


def series(numerator: Sequence[int], denominator: Sequence[int], terms: int) -> tuple[int, ...]:
    """The first terms of a quotient of polynomials, lowest power first; denominator[0] is +-1."""
    taps = [(i, d) for i, d in enumerate(denominator) if i and d]
    out: list[int] = []
    for n in range(terms):
        rest = numerator[n] if n < len(numerator) else 0
        out.append(denominator[0] * (rest - sum(d * out[n - i] for i, d in taps if i <= n)))
    return tuple(out)


@cache
def cyclotomic(order: int) -> tuple[int, ...]:
    """F_m, lowest power first: what is left of x^m - 1 without its divisors' polynomials."""
    rest = (-1, *[0] * (order - 1), 1)
    for divisor in range(1, order):
        if order % divisor == 0:
            factor = cyclotomic(divisor)
            rest = series(rest, factor, len(rest) - len(factor) + 1)
    return rest


@dataclass(frozen=True)
class Filter:
    """A cyclotomic filter with its weighting function.

    Parameters
    ----------
    order
        m, the steps in one cycle of the fundamental.
    keep
        The resonant harmonics that the weighting keeps; it cancels the others.
    scale
        c of section IV. The weights are multiplied by it before they are rounded.
    """

    order: int
    keep: tuple[int, ...] = (1,)
    scale: float = 1

    def __post_init__(self) -> None:
        settle(self)
        check_integer("order", self.order, 2, MAX_ORDER)
        check_range("scale", self.scale, 1, 4096)
        if not self.keep or not set(self.keep) <= set(self.resonances):
            raise ParameterError(
                f"keep must name resonant harmonics of order {self.order} "
                f"({', '.join(map(str, self.resonances))}), not {list(self.keep)}"
            )

    @property
    def polynomial(self) -> tuple[int, ...]:
        """F_m, lowest power first."""
        return cyclotomic(self.order)

    @property
    def feedback(self) -> tuple[int, ...]:
        """a_1 .. a_k of eq. 1."""
        return tuple(-c for c in self.polynomial[1:])

    @property
    def memory(self) -> int:
        """k, the words of state."""
        return len(self.feedback)

    @property
    def taps(self) -> int:
        """How many feedback coefficients are not zero."""
        return sum(a != 0 for a in self.feedback)

    @cached_property
    def resonances(self) -> tuple[int, ...]:
        """The harmonics below the step rate at which the loop resonates (eq. 7)."""
        return tuple(d for d in range(1, self.order) if gcd(d, self.order) == 1)

    @property
    def kept_resonances(self) -> tuple[int, ...]:
        """The resonances that survive exact weighting: `keep` and their conjugates."""
        return tuple(d for d in self.resonances if d in self.keep or self.order - d in self.keep)

    @property
    def first_alias(self) -> int:
        """The first resonant harmonic above the step rate."""
        return self.order + 1

    @cached_property
    def exact_weights(self) -> tuple[float, ...]:
        """c W of eq. 11, lowest power first: a zero on every resonance that is not kept."""
        cancelled = sorted(set(self.resonances) - set(self.kept_resonances))
        # Multiplying the factors out loses every digit at high orders; sampling their product
        # on the unit circle and transforming back does not.
        points = np.exp(-2j * np.pi * np.arange(len(cancelled) + 1) / (len(cancelled) + 1))
        roots = np.exp(2j * np.pi * np.array(cancelled) / self.order)
        weights = self.scale * np.fft.ifft(np.prod(1 - np.outer(points, roots), axis=1)).real
        if np.abs(weights).max() > MAX_WEIGHT:
            raise ParameterError("the weights need more than 24 bits; keep fewer resonances")
        return tuple(np.round(weights, 12).tolist())

    @cached_property
    def weights(self) -> tuple[int, ...]:
        """(c W)^I, the weights rounded to integers."""
        return tuple(nearest(self.exact_weights).tolist())

    @cached_property
    def impulse_response(self) -> tuple[int, ...]:
        """One period of the unweighted pulse train x_n (eq. 21)."""
        return series((1,), self.polynomial, self.order)

    @cached_property
    def pulse_train(self) -> tuple[int, ...]:
        """One period of the pulse train y_n that the integer weights give."""
        return series(self.weights, self.polynomial, self.order)

    def fourier(self, weights: Sequence[float] = (1,)) -> NDArray[np.complex128]:
        """W(conj rho) b of eq. 18, for each resonance up to half the step rate."""
        spectrum = np.fft.fft(self.impulse_response) * np.fft.fft(weights, self.order) / self.order
        return spectrum[[d for d in self.resonances if 2 * d <= self.order]]

    def power_shares(self, weights: Sequence[float] = (1,)) -> Floats:
        """Each resonance's share of the pulse train's power."""
        power = np.abs(self.fourier(weights)) ** 2
        return power / power.sum()
