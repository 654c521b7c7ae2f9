"""Equations that take only shifts and adds.

Each equation is a sum of earlier signals and of its own past. Its coefficients are short binary
fractions, and its result is rounded down once. None of this is inside a cyclotomic loop.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from cyclotone.design.numbers import signed_digits

INPUT = "input"
CONSTANT = "constant"
MAX_DELAY = 3
TICK = MAX_DELAY + 1  # samples in which the engine's rings turn once
FRACTION_BITS = 28
MAX_HALVINGS = 7
SETTING_BITS = 7  # of the number that a tuned term is multiplied by


@dataclass(frozen=True)
class Term:
    """A `tuned` term's coefficient, a power of two, is multiplied by the engine's setting."""

    signal: str
    coefficient: float = 1
    delay: int = 0
    rectify: bool = False
    tuned: bool = False


@dataclass(frozen=True)
class Sum:
    """A sum of terms, written as one would on paper: `0.5 * abs(x) + y.delayed(1) - 3`."""

    terms: tuple[Term, ...] = ()

    def __add__(self, other: "Sum | float") -> "Sum":
        added = other.terms if isinstance(other, Sum) else (Term(CONSTANT, other),)
        return Sum(self.terms + tuple(term for term in added if term.coefficient))

    def __sub__(self, other: "Sum | float") -> "Sum":
        return self + -1 * other

    def __rmul__(self, factor: float) -> "Sum":
        return Sum(tuple(replace(t, coefficient=factor * t.coefficient) for t in self.terms))

    def __abs__(self) -> "Sum":
        (term,) = self.terms
        return Sum((replace(term, rectify=True),))

    def tuned(self) -> "Sum":
        return Sum(tuple(replace(term, tuned=True) for term in self.terms))

    def delayed(self, samples: int) -> "Sum":
        return Sum(tuple(replace(term, delay=term.delay + samples) for term in self.terms))


def signal(name: str) -> Sum:
    return Sum((Term(name),))


def short(value: float, digits: int) -> float:
    """The value to within a few per cent, as a sum of at most `digits` signed powers of two."""
    total = 0.0
    for _ in range(digits):
        if rest := value - total:
            power = max(-10, round(math.log2(abs(rest) / 1.0607)))
            if abs(rest) > 2.0**power / 2:
                total += math.copysign(2.0**power, rest)
    return total


def adds(coefficient: float) -> int:
    """The steps that a term with this coefficient takes. A weight of 2 is added twice."""
    digits = signed_digits(int(coefficient * (1 << FRACTION_BITS)))
    return sum(1 << max(shift - FRACTION_BITS, 0) for _, shift in digits)


def interpolated(x: Sum, factor: int) -> list[Sum]:
    """`factor` points, a power of two, on the line from the last value of x to this one."""
    return [k / factor * x + (1 - k / factor) * x.delayed(1) for k in range(1, factor + 1)]


@dataclass(frozen=True)
class Step:
    """Add or subtract one word, then halve the total so many times.

    With a `gate`, the word counts only if the setting has that bit, counting from 1.
    """

    term: Term
    subtract: bool
    halvings: int
    gate: int = 0


@dataclass(frozen=True)
class Equation:
    """A sum of terms, which is stored under `name` or, if it has a `tag`, sent out with that.

    A `latched` one is stored only in samples in which the gateware around the engine asks for it.
    For a `chosen` one, that is when the result just before it is not negative.
    """

    name: str
    terms: tuple[Term, ...]
    tag: int | None = None
    latched: bool = False
    chosen: bool = False

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The sum by Horner's rule: start with the smallest weight, and halve on the way up.

        Each halving drops a bit, but the result is the same as if only the end were rounded down.
        """
        digits = []
        for term in self.terms:
            scaled = term.coefficient * (1 << FRACTION_BITS)
            assert scaled == int(scaled) and term.delay <= MAX_DELAY
            if term.signal == CONSTANT:
                # A constant is one word: an integer, at the largest weight that allows.
                places = float(term.coefficient).as_integer_ratio()[1].bit_length() - 1
                digits.append(
                    (-places, replace(term, coefficient=term.coefficient * 2**places), 1, 0)
                )
                continue
            for sign, shift in signed_digits(int(scaled)):
                weight = shift - FRACTION_BITS
                if term.tuned:
                    assert weight + SETTING_BITS <= 1
                    digits += [(weight + bit, term, sign, 1 + bit) for bit in range(SETTING_BITS)]
                else:
                    digits += [(min(weight, 0), term, sign, 0)] * (1 << max(weight, 0))
        digits.sort(key=lambda digit: digit[0])
        steps = []
        next_weights = [digit[0] for digit in digits[1:]] + [0]
        for (weight, term, sign, gate), following in zip(digits, next_weights, strict=True):
            gap = following - weight
            while gap > MAX_HALVINGS:
                steps.append(Step(term, sign < 0, MAX_HALVINGS, gate))
                term, gap, gate = Term(CONSTANT, 0), gap - MAX_HALVINGS, 0
            steps.append(Step(term, sign < 0, gap, gate))
        return tuple(steps)

    @property
    def clocks(self) -> int:
        """Two for each step and for the result, and one for each halving.

        A step's last halving is free if another step follows, as it is done while that is fetched.
        """
        free = sum(step.halvings > 0 for step in self.steps[:-1])
        return 2 + sum(2 + step.halvings for step in self.steps) - free
