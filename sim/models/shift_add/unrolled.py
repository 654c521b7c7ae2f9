"""A program's equations as Python source, which Numba compiles for long recordings.

The processor then works on all the recursions side by side, which is several times as fast as one
equation after another. It takes a second or two to compile, so short runs do without.
"""

from collections.abc import Callable, Iterator
from functools import cache
from hashlib import sha256

from numba import njit

from cyclotone.design.numbers import FULL_SCALE, Ints
from cyclotone.design.shift_add.equations import CONSTANT, FRACTION_BITS, Equation, Term
from cyclotone.design.shift_add.program import Program


def _sum(equation: Equation, rows: dict[str, int], row: int) -> str:
    def value(term: Term) -> str:
        if term.signal == CONSTANT:
            return "1"
        # An equation's own past is in its own row, even if a later one stores the same signal.
        own = term.signal == equation.name and not term.rectify
        name = f"s{row if own else rows[term.signal]}_{term.delay}"
        return f"abs({name})" if term.rectify else name

    scaled = [int(term.coefficient * (1 << FRACTION_BITS)) for term in equation.terms]
    spare = min(FRACTION_BITS, *((c & -c).bit_length() - 1 for c in scaled if c))
    terms = (f"{c >> spare} * {value(t)}" for c, t in zip(scaled, equation.terms, strict=True))
    return f"({' + '.join(terms)}) >> {FRACTION_BITS - spare}"


def _lines(program: Program, sent: tuple[int, ...], depth: int) -> Iterator[str]:
    """`s3_1` is the signal of row 3, one sample ago."""
    names = [*program.inputs, *(equation.name for equation in program.equations)]
    rows, peaks = {name: row for row, name in enumerate(names)}, dict(program.peaks)
    past = [(row, delay) for row in range(len(names)) for delay in range(depth, 0, -1)]
    yield from (f" s{row}_{delay} = rows[{row}, {depth - delay}]" for row, delay in past)
    yield " for n in range(samples.shape[1]):"
    yield from (f"  s{row}_0 = samples[{row}, n]" for row in range(len(program.inputs)))
    for row, equation in enumerate(program.equations, len(program.inputs)):
        now = f"s{row}_0"
        yield f"  {now} = {_sum(equation, rows, row)}"
        recursive = any(term.signal == equation.name for term in equation.terms)
        if recursive and peaks[equation.name] >= FULL_SCALE:
            yield f"  {now} = {now} if -{FULL_SCALE} <= {now} < {FULL_SCALE} else s{row}_1"
        if equation.chosen:
            yield f"  {now} = s{row - 2}_0 if s{row - 1}_0 < 0 else {now}"
    yield from (f"  out[{index}, n] = s{row}_0" for index, row in enumerate(sent))
    needed = {(rows.get(t.signal), t.delay) for e in program.equations for t in e.terms}
    past = [
        (row, delay)
        for row, delay in past
        if any((row, d) in needed for d in range(delay, depth + 1))
    ]
    yield from (f"  s{row}_{delay} = s{row}_{delay - 1}" for row, delay in past)
    yield from (f" rows[{row}, {depth - delay}] = s{row}_{delay}" for row, delay in past)


@cache
def unrolled(
    program: Program, sent: tuple[int, ...], depth: int
) -> Callable[[Ints, Ints, Ints], None]:
    """The compiled program. It takes the samples, each row's last `depth` values, and the array to
    fill with `sent`.
    """
    body = "\n".join(_lines(program, sent, depth))
    # Numba caches the result beside this file, under the function's name.
    name, scope = f"solve_{sha256(body.encode()).hexdigest()[:16]}", {"__name__": __name__}
    exec(compile(f"def {name}(samples, rows, out):\n{body}", __file__, "exec"), scope)
    return njit(scope[name], cache=True)
