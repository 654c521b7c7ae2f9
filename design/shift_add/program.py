"""A list of equations, with the memory, clocks and word lengths that it needs."""

from dataclasses import dataclass, replace
from functools import cached_property

from cyclotone.design.errors import ParameterError
from cyclotone.design.numbers import FULL_SCALE, signed_bits
from cyclotone.design.shift_add.equations import CONSTANT, INPUT, MAX_DELAY, Equation, Term

RAM_WORDS = 256  # of one block RAM, which is also as far as an instruction's address reaches
TUNED_ADDRESS_BITS = 5  # in a tuned program; the address's other bits name a step's gate


@dataclass(frozen=True)
class Program:
    """Equations to work through for each sample, which arrives as the signal "input".

    With further `inputs`, a sample is one word for each, in their order.
    """

    equations: tuple[Equation, ...]
    peaks: tuple[tuple[str, int], ...]
    inputs: tuple[str, ...] = (INPUT,)

    def __post_init__(self) -> None:
        if self.words > 2 * RAM_WORDS or self.words - self.instructions > RAM_WORDS:
            raise ParameterError("these filters do not fit in two block RAMs")
        assert not self.tuned or self.words - self.instructions <= 1 << TUNED_ADDRESS_BITS

    @cached_property
    def tuned(self) -> bool:
        return any(term.tuned for equation in self.equations for term in equation.terms)

    def at(self, setting: int) -> "Program":
        """The plain program whose results are those of this one with this setting."""

        def plain(term: Term) -> Term:
            factor = setting if term.tuned else 1
            return replace(term, coefficient=factor * term.coefficient, tuned=False)

        equations = (replace(each, terms=tuple(map(plain, each.terms))) for each in self.equations)
        return replace(self, equations=tuple(equations)) if self.tuned else self

    @cached_property
    def stored(self) -> dict[str, int]:
        """The words that each signal takes: a ring if its past is needed, else one; rings last."""
        remembered = {
            term.signal
            for equation in self.equations
            for term in equation.terms
            if term.delay > (term.signal == equation.name)
        }
        names = [*self.inputs] + [
            equation.name for equation in self.equations if equation.tag is None
        ]
        names.sort(key=lambda name: name in remembered)
        return {name: MAX_DELAY + 1 if name in remembered else 1 for name in names}

    @property
    def rectifies(self) -> bool:
        return any(term.rectify for equation in self.equations for term in equation.terms)

    @property
    def latches(self) -> bool:
        return any(equation.latched for equation in self.equations)

    @property
    def saturates(self) -> bool:
        """Whether a result can be too large to store, as only an average's can."""
        peaks = dict(self.peaks)
        return any(peaks[name] >= FULL_SCALE for name in self.stored if name not in self.inputs)

    @property
    def constants(self) -> list[int]:
        terms = (step.term for equation in self.equations for step in equation.steps)
        return sorted({int(term.coefficient) for term in terms if term.signal == CONSTANT})

    @property
    def state_words(self) -> int:
        """The words of memory that hold signals. A reset clears them, one per clock."""
        return sum(self.stored.values())

    @property
    def instructions(self) -> int:
        return 2 * len(self.inputs) + sum(len(equation.steps) + 1 for equation in self.equations)

    @property
    def words(self) -> int:
        return self.instructions + len(self.constants) + self.state_words

    @property
    def depth(self) -> int:
        """The words of memory that it gets: one block RAM, or two."""
        return RAM_WORDS if self.words <= RAM_WORDS else 2 * RAM_WORDS

    @property
    def clocks(self) -> int:
        """Per sample, if no result has to wait. Taking and storing an input takes four."""
        return 4 * len(self.inputs) + sum(equation.clocks for equation in self.equations)

    @cached_property
    def schedule(self) -> list[tuple[int, int]]:
        """Each result's tag, after the clocks since the input or the result before it."""
        schedule, wait = [], 4 * len(self.inputs) - 2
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
