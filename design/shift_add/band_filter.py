"""A cascade of sections together with the mask that it was designed for."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cyclotone.design.numbers import FULL_SCALE, Floats, amplitude
from cyclotone.design.shift_add.builder import Builder, Rounding
from cyclotone.design.shift_add.equations import CONSTANT, INPUT, MAX_DELAY, Equation, Sum
from cyclotone.design.shift_add.mask import Mask
from cyclotone.design.shift_add.portable import cosine, decibels
from cyclotone.design.shift_add.sections import SPLIT_BELOW, Section, powers

_NEIGHBOURS = 6  # test tones on each side, whose rounding errors a tone must leave room for
_SPLIT_MARGIN = 14  # dB; a section that comes this close to resonating too much is split
_SETTLING, _MEASURED = 2048, 2048  # samples; the sharpest pole has a time constant of 256


def most_resonance(mask: Mask) -> float:
    """The dB by which a section may amplify its rounding errors and not drown the quietest tone."""
    return mask.quietest + 92


def _output(equations: tuple[Equation, ...], x: Floats) -> Floats:
    """The last equation's result, for an input with a column per signal. The floats are exact."""
    names = [CONSTANT, INPUT, *(equation.name for equation in equations)]
    rows = np.zeros((MAX_DELAY + len(x), len(names), x.shape[1]))
    rows[:, 0], rows[MAX_DELAY:, 1] = 1, x
    weights = np.zeros((len(equations), MAX_DELAY + 1, len(names)))
    for table, equation in zip(weights, equations, strict=True):
        for term in equation.terms:
            table[MAX_DELAY - term.delay, names.index(term.signal)] += term.coefficient
    for n in range(len(x)):
        recent = rows[n : n + MAX_DELAY + 1].reshape(-1, x.shape[1])
        for index, table in enumerate(weights, 2):
            rows[n + MAX_DELAY, index] = np.floor(table.ravel() @ recent)
    return rows[MAX_DELAY:, -1]


@dataclass(frozen=True)
class BandFilter:
    """What `design_filter` returns. A preset keeps one as data, which spares it the search.

    `rounds` says how each section rounds: "down" is free, "nearest" takes an add per section, and
    "dither" seven more for the whole program.
    """

    mask: Mask
    sections: tuple[Section, ...]
    rounds: str = "down"

    def _splits(self, poles: tuple[float, ...]) -> bool:
        """Whether these poles need the two equations of `Builder.split_section`."""
        if len(poles) < 2 or 1 - abs(poles[0]) - poles[1] > SPLIT_BELOW:
            return False
        cosines = cosine(self.mask.grid(4) / self.mask.sample_rate)
        resonance = -decibels(powers(-np.array(poles[0]), -np.array(poles[1]), cosines).min())
        return bool(resonance > most_resonance(self.mask) - _SPLIT_MARGIN)

    def apply(self, builder: Builder, name: str, x: Sum) -> Sum:
        """Add this filter of `x` to a program."""
        fixed = 0.5 if self.rounds == "nearest" else 0
        offset = builder.dither if self.rounds == "dither" else fixed
        for index, section in enumerate(self.sections):
            add = builder.split_section if self._splits(section[1]) else builder.section
            x = add(f"{name}_{index}", x, section, offset)
        return x

    @cached_property
    def _analysis(self) -> tuple[Builder, Sum]:
        builder = Builder(self.mask.sample_rate)
        return builder, self.apply(builder, "band", builder.input)

    @property
    def equations(self) -> tuple[Equation, ...]:
        return self._analysis[0].program().equations

    @property
    def adds(self) -> int:
        """Per sample."""
        return sum(len(equation.steps) for equation in self.equations)

    @property
    def gain(self) -> float:
        """The lowest in the passband. It is what is left once no input can overflow a section."""
        builder, y = self._analysis
        return round(float(builder.gain(y, np.linspace(*self.mask.passband, 64)).min()), 6)

    @property
    def rounding(self) -> Rounding:
        builder, y = self._analysis
        return builder.rounding(y)

    def _ideal(self, freqs: Floats) -> Floats:
        """The gain without rounding. Unlike `Builder.gain`, it is the same on every platform."""
        cosines, power = cosine(freqs / self.mask.sample_rate), np.ones(len(freqs))
        for zeros, poles in self.sections:
            b1, b2, a1, a2 = np.array([*(*zeros, 0, 0)[1:3], *(*poles, 0, 0)[:2]], float)
            power *= powers(b1, b2, cosines) / powers(-a1, -a2, cosines)
        # The builder also scales each section down by a power of two, against overflow.
        gain, inside = np.sqrt(power), self.mask.passes(freqs)
        return gain * 2.0 ** round(math.log2(self.gain / gain[inside].min()))

    def _measured(self, freqs: Floats, peak: float) -> Floats:
        """The size at which tones of this peak come out of the rounded equations."""
        cycles = np.arange(-_SETTLING, _MEASURED)[:, None] * (freqs / self.mask.sample_rate)
        wave = cosine(cycles)
        window = (1 - cosine(np.arange(_MEASURED) / _MEASURED)) * 2 / _MEASURED
        y = _output(self.equations, np.rint(peak * wave))[_SETTLING:] * window[:, None]
        references = wave[_SETTLING:], cosine(cycles[_SETTLING:] - 0.25)
        i, q = (np.cumsum(y * reference, axis=0)[-1] for reference in references)
        return np.sqrt(i * i + q * q)

    def _within(self, freqs: Floats, sizes: Floats, doubt: Floats | float, floor: float) -> bool:
        weakest = (sizes - doubt)[self.mask.passes(freqs)].min(initial=FULL_SCALE)
        allowed = decibels(weakest * weakest) + self.mask.ceiling(freqs)
        most = sizes + doubt
        return weakest > floor and bool(((decibels(most * most) <= allowed) | (most < floor)).all())

    def meets_mask(self) -> bool:
        """Whether the mask is met, both without rounding and for tones at its quietest level.

        Rounding changes a quiet tone by an amount that varies erratically with its frequency, so
        each tone must leave room for half as much again as any of its neighbours. One that comes
        out smaller than one step of the output word counts as stopped.
        """
        freqs = self.mask.grid(32)
        if not self._within(freqs, self._ideal(freqs), 0, floor=0):
            return False
        if self.rounds == "dither":  # it is linear on average
            return True
        freqs = np.sort(self.mask.grid(6))
        # Closer to 0 Hz or to half the rate, the measurement would mix a tone with its own image.
        freqs = freqs[abs(freqs / self.mask.sample_rate - 0.25) < 0.25 - 3 / _MEASURED]
        if not self.mask.passes(freqs).any():
            return False
        peak = round(amplitude(self.mask.quietest), 3)
        sizes = peak * self._ideal(freqs)
        changes = np.pad(abs(self._measured(freqs, peak) - sizes), _NEIGHBOURS)
        doubt = 1.5 * sliding_window_view(changes, 2 * _NEIGHBOURS + 1).max(axis=1)
        return self._within(freqs, sizes, doubt, floor=1)
