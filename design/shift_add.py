"""Band filters and level measurements as equations that take only shifts and adds.

Each equation is a sum of earlier signals and of its own past, with coefficients that are short
binary fractions, rounded down once. None of this is inside a cyclotomic loop.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cyclotone.design.errors import ParameterError
from cyclotone.design.numbers import FULL_SCALE, Floats, signed_bits, signed_digits

INPUT = "input"
CONSTANT = "constant"
MAX_DELAY = 3
FRACTION_BITS = 20
MAX_HALVINGS = 7
MEMORY_WORDS = 256
_BINS = 4096  # long enough for any impulse response here to die away


@dataclass(frozen=True)
class Term:
    signal: str
    coefficient: float = 1
    delay: int = 0
    rectify: bool = False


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


@dataclass(frozen=True)
class Step:
    """Add or subtract one word, then halve the total so many times."""

    term: Term
    subtract: bool
    halvings: int


@dataclass(frozen=True)
class Equation:
    """Its result is stored under `name` or, if it has a `tag`, sent out with that tag."""

    name: str
    terms: tuple[Term, ...]
    tag: int | None = None

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The sum by Horner's rule, smallest weight first. Nested floors make a single floor."""
        digits = []
        for term in self.terms:
            scaled = term.coefficient * (1 << FRACTION_BITS)
            assert scaled == int(scaled) and term.delay <= MAX_DELAY
            if term.signal == CONSTANT:
                # A constant is one word: an integer, at the largest weight that allows.
                places = float(term.coefficient).as_integer_ratio()[1].bit_length() - 1
                digits.append((-places, replace(term, coefficient=term.coefficient * 2**places), 1))
                continue
            for sign, shift in signed_digits(int(scaled)):
                weight = shift - FRACTION_BITS
                digits += [(min(weight, 0), term, sign)] * (1 << max(weight, 0))
        digits.sort(key=lambda digit: digit[0])
        steps = []
        next_weights = [digit[0] for digit in digits[1:]] + [0]
        for (weight, term, sign), following in zip(digits, next_weights, strict=True):
            gap = following - weight
            while gap > MAX_HALVINGS:
                steps.append(Step(term, sign < 0, MAX_HALVINGS))
                term, gap = Term(CONSTANT, 0), gap - MAX_HALVINGS
            steps.append(Step(term, sign < 0, gap))
        return tuple(steps)

    @property
    def clocks(self) -> int:
        """Two for each step and for the result, and one for each halving."""
        return 2 + sum(2 + step.halvings for step in self.steps)


@dataclass(frozen=True)
class Program:
    """Equations to work through for each sample, which arrives as the signal "input"."""

    equations: tuple[Equation, ...]
    peaks: tuple[tuple[str, int], ...]

    def __post_init__(self) -> None:
        if self.words > MEMORY_WORDS:
            raise ParameterError("these filters do not fit in one block RAM")

    @cached_property
    def stored(self) -> dict[str, int]:
        """The words that each signal takes: a ring if its past is needed, else one; rings last."""
        remembered = {
            term.signal
            for equation in self.equations
            for term in equation.terms
            if term.delay > (term.signal == equation.name)
        }
        names = [INPUT] + [equation.name for equation in self.equations if equation.tag is None]
        names.sort(key=lambda name: name in remembered)
        return {name: MAX_DELAY + 1 if name in remembered else 1 for name in names}

    @property
    def rectifies(self) -> bool:
        return any(term.rectify for equation in self.equations for term in equation.terms)

    @property
    def saturates(self) -> bool:
        """Whether a result can be too large to store, as only an average's can."""
        peaks = dict(self.peaks)
        return any(peaks[name] >= FULL_SCALE for name in self.stored if name != INPUT)

    @property
    def constants(self) -> list[int]:
        terms = (step.term for equation in self.equations for step in equation.steps)
        return sorted({int(term.coefficient) for term in terms if term.signal == CONSTANT})

    @property
    def state_words(self) -> int:
        """These are cleared after a reset, one per clock."""
        return sum(self.stored.values())

    @property
    def instructions(self) -> int:
        return 2 + sum(len(equation.steps) + 1 for equation in self.equations)

    @property
    def words(self) -> int:
        return self.instructions + len(self.constants) + self.state_words

    @property
    def clocks(self) -> int:
        """Per sample, if no result has to wait. Taking and storing the input takes four."""
        return 4 + sum(equation.clocks for equation in self.equations)

    @cached_property
    def schedule(self) -> list[tuple[int, int]]:
        """Each result's tag, after the clocks since the input or the result before it."""
        schedule, wait = [], 2
        for equation in self.equations:
            wait += equation.clocks
            if equation.tag is not None:
                schedule.append((wait - 1, equation.tag))
                wait = 0
        return schedule

    @property
    def result_bits(self) -> int:
        """Enough for every result that is sent."""
        peaks = dict(self.peaks)
        return signed_bits(max(peaks[e.name] for e in self.equations if e.tag is not None))

    @cached_property
    def accumulator_bits(self) -> int:
        """Enough for every partial sum that gets halved, and for every result."""
        peaks = dict(self.peaks)
        largest = max(peaks.values())
        for equation in self.equations:
            total = 0
            for step in equation.steps:
                term = step.term
                total += (
                    abs(int(term.coefficient)) if term.signal == CONSTANT else peaks[term.signal]
                )
                if step.halvings:
                    largest = max(largest, total)
                    total = -(-total >> step.halvings)
        return signed_bits(largest)


Section = tuple[tuple[float, ...], tuple[float, ...]]  # zeros, poles
Spectra = dict[str, NDArray[np.complex128]]


def band_pass(low: float, high: float, sections: int, sample_rate: float) -> list[Section]:
    """A Butterworth filter, its coefficients no finer than its bandwidth needs."""
    a, b = (math.tan(math.pi * edge / sample_rate) for edge in (low, high))
    prototype = np.exp(1j * np.pi * (2 * np.arange(sections) + sections + 1) / (2 * sections))
    analogue = [np.roots([1, (a - b) * pole, a * b]) for pole in prototype]
    # A pole of the prototype gives two; each pairs with its conjugate or, if real, the other.
    pairs = [(p, p.conjugate()) for roots in analogue[: sections // 2] for p in roots]
    pairs += [tuple(analogue[sections // 2])] * (sections % 2)
    unit = 2.0 ** -math.ceil(math.log2(4 * sample_rate / (high - low) / math.sin(2 * math.atan(b))))
    result = []
    for z, w in sorted(
        ([(1 + p) / (1 - p) for p in pair] for pair in pairs), key=lambda z: abs(z[0])
    ):
        result.append(((1, 0, -1), tuple(unit * round(c.real / unit) for c in (z + w, -z * w))))
    return list(result)


def interpolated(x: Sum, factor: int) -> list[Sum]:
    """`factor` points, a power of two, on the line from the last value of x to this one."""
    return [k / factor * x + (1 - k / factor) * x.delayed(1) for k in range(1, factor + 1)]


class Builder:
    """Collects equations, and works out what each signal can reach under any input."""

    def __init__(self, sample_rate: float) -> None:
        self.input = signal(INPUT)
        self._rate = sample_rate
        self._equations: list[Equation] = []
        self._z = np.exp(-2j * np.pi * np.arange(_BINS // 2 + 1) / _BINS)
        # Each signal's response to each independent cause, scaled by the most the cause can be.
        self._responses: dict[str, Spectra] = {INPUT: {INPUT: FULL_SCALE * self._z**0}}
        self._peaks = {INPUT: FULL_SCALE}

    def _analyse(self, name: str, value: Sum) -> tuple[Spectra, int]:
        one = self._z**0
        responses: Spectra = {f"rounding {name}": one}
        poles = one
        for term in value.terms:
            gain = term.coefficient * self._z**term.delay
            if term.signal == name:
                poles = poles - gain
                continue
            if term.signal == CONSTANT:
                causes = {CONSTANT: one}
            elif term.rectify:
                causes = {f"|{term.signal}|": self._peaks[term.signal] * one}
            else:
                causes = self._responses[term.signal]
            for cause, response in causes.items():
                responses[cause] = responses.get(cause, 0) + gain * response
        responses = {cause: response / poles for cause, response in responses.items()}
        return responses, math.ceil(np.abs(np.fft.irfft(list(responses.values()))).sum())

    def _add(self, name: str, value: Sum, tag: int | None = None) -> Sum:
        self._equations.append(Equation(name, tuple(t for t in value.terms if t.coefficient), tag))
        return signal(name)

    def send(self, name: str, tag: int, value: Sum) -> None:
        self._peaks[name] = self._analyse(name, value)[1]
        self._add(name, value, tag)

    def cascade(self, name: str, x: Sum, sections: Iterable[Section], offset: float = 0) -> Sum:
        """Sections y[n] = gain * (zeros[0] x[n] + zeros[1] x[n-1] ...) + poles[0] y[n-1] ...

        Each gain is the largest power of two, up to 2, at which no input can overflow 16 bits.
        An offset of a half rounds to nearest, which matters when poles lie close to 0 Hz.
        """
        for index, (zeros, poles) in enumerate(sections):
            y = f"{name}_{index}"
            drive = sum((2 * b * x.delayed(i) for i, b in enumerate(zeros)), Sum())
            past = sum((a * signal(y).delayed(i) for i, a in enumerate(poles, 1)), Sum() + offset)
            while (analysis := self._analyse(y, drive + past))[1] >= FULL_SCALE:
                drive = 0.5 * drive
            self._responses[y], self._peaks[y] = analysis
            x = self._add(y, drive + past)
        return x

    def average(self, name: str, x: Sum, samples: int) -> Sum:
        """A running mean with this time constant, a power of two.

        It stays where it is whenever it would leave 16 bits. So x may be amplified, which quiet
        signals need: the mean cannot follow a change of less than `samples` / 2.
        """
        self._peaks[name] = FULL_SCALE
        self._responses[name] = {name: FULL_SCALE * self._z**0}
        drive = 1 / samples * x + 0.5
        self._peaks[f"{name}, unlimited"] = FULL_SCALE + self._analyse(name, drive)[1]
        return self._add(name, drive + (1 - 1 / samples) * signal(name).delayed(1))

    def gain(self, x: Sum, freqs: ArrayLike) -> Floats:
        """From the input to a stored signal, at these frequencies."""
        response = np.abs(self._responses[x.terms[0].signal][INPUT]) / FULL_SCALE
        bins = np.fft.rfftfreq(_BINS, 1 / self._rate)
        return np.asarray(np.interp(np.asarray(freqs, float), bins, response))

    def program(self) -> Program:
        return Program(tuple(self._equations), tuple(self._peaks.items()))
