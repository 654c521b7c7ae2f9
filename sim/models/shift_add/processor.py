"""Model of `ShiftAddFilter`: the equations as they are written, with real multiplications."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cyclotone.design.numbers import FULL_SCALE, Ints
from cyclotone.design.shift_add.equations import CONSTANT, FRACTION_BITS, MAX_DELAY
from cyclotone.design.shift_add.program import Program
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.shift_add.unrolled import unrolled

_LONG = 1 << 21  # samples, after which compiling the program itself repays
_CHUNK = 1024  # every signal of a chunk stays in the processor's cache


@compiled
def _solve_alone(terms: Ints, constant: int, own: Ints, rows: Ints, row: int, totals: Ints) -> None:
    """An equation that needs only earlier ones and its own past, over the whole chunk at once."""
    count = len(totals)
    totals[:] = constant
    for source, coefficient, delay, rectify in terms:
        x = rows[source, MAX_DELAY - delay :]
        for n in range(count):
            totals[n] += coefficient * (abs(x[n]) if rectify else x[n])
    y, (a1, a2) = rows[row, MAX_DELAY:], own
    y2, y1 = rows[row, MAX_DELAY - 2 : MAX_DELAY]
    if a1 or a2:
        for n in range(count):
            result = (totals[n] + a2 * y2 + a1 * y1) >> FRACTION_BITS
            y2 = y1
            if -FULL_SCALE <= result < FULL_SCALE:
                y1 = result
            y[n] = y1
    else:
        for n in range(count):
            y[n] = totals[n] >> FRACTION_BITS


@compiled
def _solve_together(terms: Ints, equations: Ints, rows: Ints, first_row: int, count: int) -> None:
    """Equations that need each other's past, or the size of their own, a sample at a time."""
    for n in range(MAX_DELAY, MAX_DELAY + count):
        for index in range(len(equations)):
            first, end, constant, a1, a2, _ = equations[index]
            row = first_row + index
            total = constant + a1 * rows[row, n - 1] + a2 * rows[row, n - 2]
            for t in range(first, end):
                x = rows[terms[t, 0], n - terms[t, 2]]
                total += terms[t, 1] * (abs(x) if terms[t, 3] else x)
            rows[row, n] = total >> FRACTION_BITS


@compiled
def _solve(
    samples: Ints, terms: Ints, equations: Ints, groups: Ints, rows: Ints, sent: Ints, out: Ints
) -> None:
    """`rows` has a row per signal: MAX_DELAY past values, then room for a chunk."""
    inputs, length = samples.shape
    totals = np.empty(_CHUNK, np.int64)
    for start in range(0, length, _CHUNK):
        count = min(_CHUNK, length - start)
        for row in range(inputs):
            for n in range(count):
                rows[row, MAX_DELAY + n] = samples[row, start + n]
        for index, stop in groups:
            row = inputs + index
            first, end, constant = equations[index, :3]
            if terms[first:end, 0].max() >= row:
                _solve_together(terms, equations[index:stop], rows, row, count)
            else:
                own = equations[index, 3:5]
                _solve_alone(terms[first:end], constant, own, rows, row, totals[:count])
            if equations[index, 5]:  # the two rows above are its test, and what it may replace
                for n in range(MAX_DELAY, MAX_DELAY + count):
                    if rows[row - 1, n] < 0:
                        rows[row, n] = rows[row - 2, n]
        for index, row in enumerate(sent):
            for n in range(count):
                out[index, start + n] = rows[row, MAX_DELAY + n]
        rows[:, :MAX_DELAY] = rows[:, count : count + MAX_DELAY].copy()


class ShiftAddModel:
    """Returns a row for each equation that is sent out, or for each of `names`.

    It stores latched equations in every sample, unless they are chosen.
    A core that has any others models them itself.
    """

    def __init__(self, program: Program, names: list[str] | None = None) -> None:
        self._whole, self._count = program, 0
        self._names = names or [e.name for e in program.equations if e.tag is not None]
        count = len(program.inputs) + len(program.equations)
        self._rows = np.zeros((count, MAX_DELAY + _CHUNK), np.int64)
        self.tune(0)

    def tune(self, setting: int) -> None:
        """Set the number that tuned terms are multiplied by. Every signal keeps its past."""
        self._program = program = self._whole.at(setting)
        vars(self).pop("_unrolled", None)
        every = [*program.inputs] + [equation.name for equation in program.equations]
        rows = {name: row for row, name in enumerate(every)}  # a chosen signal has its last row
        terms: list[tuple[int, ...]] = []
        equations = []
        groups: list[list[int]] = []  # the first and the end of each run that is solved together
        for index, equation in enumerate(program.equations):
            first, own = len(terms), [0, 0, 0]  # a constant, then its own two past values
            for term in equation.terms:
                coefficient = int(term.coefficient * (1 << FRACTION_BITS))
                if term.signal in (CONSTANT, equation.name) and not term.rectify:
                    own[term.delay] += coefficient
                else:
                    terms.append((rows[term.signal], coefficient, term.delay, term.rectify))
            equations.append((first, len(terms), *own, equation.chosen))
            if not groups or groups[-1][1] == index:
                groups.append([index, index + 1])
            last_needed = max(term[0] for term in terms[first:]) - len(program.inputs)
            groups[-1][1] = max(groups[-1][1], last_needed + 1)
        self._tables = as_ints(terms), as_ints(equations), as_ints(groups)
        self._sent = as_ints([rows[name] for name in self._names])

    def __call__(self, samples: Ints, word: type = np.int64) -> Ints:
        """`samples` has a row for each input, if there are several. `word` is the results' type."""
        samples = np.atleast_2d(samples)
        self._count += samples.shape[1]
        out: Ints = np.empty((len(self._sent), samples.shape[1]), word)
        if self._count < _LONG:
            _solve(samples, *self._tables, self._rows, self._sent, out)
        else:
            self._unrolled(samples, self._rows, out)
        return out

    @cached_property
    def _unrolled(self) -> Callable[[Ints, Ints, Ints], None]:
        return unrolled(self._program, tuple(self._sent.tolist()), MAX_DELAY)
