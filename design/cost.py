"""The paper's own cost measures (section VI): ROM bits, binary adds and limiter-noise margin."""

import math
from dataclasses import dataclass

from cyclotone.design.filter import Filter
from cyclotone.design.loop import linear_peak
from cyclotone.design.numbers import nearest, signed_bits


def word_length(filter: Filter, cycles: int, *, weighted: bool = True) -> int:
    """Bits, with sign, for a block detector that starts from rest and sees +-1 input."""
    response = filter.pulse_train if weighted else filter.impulse_response
    return signed_bits(linear_peak(response, cycles))


def generator_word_length(filter: Filter) -> int:
    """Bits, with sign, for the weighted pulse train."""
    return signed_bits(max(map(abs, filter.pulse_train)))


def rom_bits(filter: Filter) -> int:
    """The size of a ROM of exact weights with the sum rounded; 0 with nothing to weight."""
    if len(filter.weights) == 1:
        return 0
    peak = int(nearest(sum(map(abs, filter.exact_weights))))
    return signed_bits(peak) << len(filter.weights)


def loop_adds(filter: Filter, word_length: int) -> int:
    """Binary adds in the loop per cycle of the tone. A coefficient of 2 is a shift, not an add."""
    per_step = sum(abs(a).bit_count() for a in filter.feedback)
    return filter.order * per_step * word_length


def weighting_adds(filter: Filter, word_length: int) -> int:
    """Binary adds per cycle to compute eq. 24 without a ROM.

    Inputs of equal weight are summed first; each distinct weight then costs its doublings and
    adds. That is the count behind column K of Table II.
    """
    weights = [abs(c) for c in filter.weights if c]
    products = sum(c.bit_length() + c.bit_count() - 2 for c in set(weights))
    return filter.order * (len(weights) - 1 + products) * word_length


@dataclass(frozen=True)
class LimiterMargin:
    """How many of a cycle's samples noise can flip in the limiter, at the worst phase."""

    susceptible: int
    error_free: int

    @property
    def ratio(self) -> float:
        """The share by which a threshold has to give way."""
        return self.susceptible / self.error_free if self.error_free else math.inf


def limiter_margin(order: int, snr_db: float = 20) -> LimiterMargin:
    """The margin at the end of section VI, where 20 dB makes epsilon 1/63 of a cycle."""
    epsilon = 10 ** (-snr_db / 20) / (2 * math.pi)
    # Laid over each other, the two half cycles of an even order sample at the same places;
    # those of an odd order interleave.
    if order % 2:
        susceptible = math.floor(2 * epsilon * order) + 1
    else:
        susceptible = 2 * (math.floor(epsilon * order) + 1)
    susceptible = min(susceptible, order)
    return LimiterMargin(susceptible, order - susceptible)
