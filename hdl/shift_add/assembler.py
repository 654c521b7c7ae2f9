"""A program as the words of the engine's memory, with a listing that says what they mean."""

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from amaranth.lib import data, enum

from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.shift_add.equations import CONSTANT, INPUT, MAX_HALVINGS, Equation, Term
from cyclotone.design.shift_add.packing import Packing
from cyclotone.design.shift_add.program import RAM_WORDS, TUNED_ADDRESS_BITS, Program
from cyclotone.hdl.export.verilog import source


class Op(enum.Enum, shape=2):  # type: ignore[call-arg]
    ADD = 0
    STORE = 1
    TAKE = 2
    SEND = 3


INSTRUCTION = data.StructLayout(
    {
        "address": range(RAM_WORDS),  # in the top RAM; for SEND, the tag
        "ring": 1,  # the low address bits turn with each sample, which delays without copying
        "op": Op,
        "subtract": 1,
        "rectify": 1,  # for STORE: only if `latch` is high; for SEND: this is the last instruction
        "halvings": range(MAX_HALVINGS + 1),
    }
)


class Assembly(NamedTuple):
    """`notes` has, by address, what the words from there on are."""

    words: list[int]
    notes: dict[int, str]


def _written(equation: Equation) -> str:
    """An equation as on paper: `y = 1/4 |x| - 7/8 y[n-1] + 3`."""
    text = ""
    for term in equation.terms:
        weight = abs(Fraction(term.coefficient))
        operand = f"{term.signal}[n-{term.delay}]" if term.delay else term.signal
        if term.rectify:
            operand = f"|{operand}|"
        if term.tuned:
            operand = f"setting {operand}"
        if term.signal == CONSTANT:
            operand = str(weight)
        elif weight != 1:
            operand = f"{weight} {operand}"
        text += f" {'-' if term.coefficient < 0 else '+'} {operand}"
    text = f"{equation.name} ={text.removeprefix(' +') or ' 0'}"
    if equation.tag is not None:
        return f"{text}, sent with tag {int(equation.tag)}"
    return f"{text}, stored only while latch is high" if equation.latched else text


def _key() -> str:
    """How to read an instruction."""
    bits = ", ".join(source.fields(INSTRUCTION))
    ops = ", ".join(f"{op.value} {op.name.lower()}" for op in Op)  # type: ignore[attr-defined]
    return (
        f"An instruction has {bits}. The ops are {ops}. An equation adds its terms "
        "one binary digit at a time, smallest first, and its result is rounded down."
    )


def _code(program: Program, operand: Callable[[Term], dict[str, int]]) -> Assembly:
    """`operand` gives the fields that say where a term is."""
    code: list[dict[str, object]] = []
    notes = {0: f"{_key()}\nTake and store: {', '.join(program.inputs)}"}
    if program.tuned:
        notes[0] = (
            f"An add counts only if the setting has bit k - 1, where k is flipped into its address "
            f"from bit {TUNED_ADDRESS_BITS} up. With k = 0 it always does.\n{notes[0]}"
        )
    for name in program.inputs:
        code += [{"op": Op.TAKE, "ring": name == INPUT}, {"op": Op.STORE, **operand(Term(name))}]
    for equation in program.equations:
        notes[len(code)] = _written(equation)
        for step in equation.steps:
            fields = {**operand(step.term), "subtract": step.subtract, "halvings": step.halvings}
            code.append(fields | {"address": fields["address"] ^ step.gate << TUNED_ADDRESS_BITS})
        if equation.tag is None:
            code.append({"op": Op.STORE, **operand(Term(equation.name, rectify=equation.latched))})
        else:
            last = equation is program.equations[-1]
            code.append({"op": Op.SEND, "address": int(equation.tag), "rectify": last})
    return Assembly([INSTRUCTION.const(fields).as_bits() for fields in code], notes)


def assemble(program: Program) -> Assembly:
    """The code starts at address 0. The signals fill the top, with the constants below them."""
    starts = accumulate(program.stored.values(), initial=RAM_WORDS - program.state_words)
    homes = dict(zip(program.stored, starts, strict=False))
    first_constant = RAM_WORDS - program.state_words - len(program.constants)

    def operand(term: Term) -> dict[str, int]:
        if term.signal == CONSTANT:
            return {"address": first_constant + program.constants.index(int(term.coefficient))}
        words = program.stored[term.signal]
        address = homes[term.signal] + -term.delay % words
        return {"address": address, "ring": words > 1, "rectify": term.rectify}

    words, notes = _code(program, operand)
    # Where there are no spare words or no constants, the next note takes the same address.
    notes[len(words)] = "Spare"
    words += [0] * (program.depth - program.words)
    notes[len(words)] = f"Constants: {', '.join(map(str, program.constants))}"
    words += [constant % (1 << PCM_BITS) for constant in program.constants]
    top = program.depth - RAM_WORDS
    places = ", ".join(f"{name}@{top + home}" for name, home in homes.items())
    notes[len(words)] = f"Signals, which a reset clears, each at its first word: {places}"
    return Assembly(words, notes)


def assemble_packed(program: Program, packing: Packing) -> Assembly:
    """The code alone. The addresses above the signals' words stand for the constants."""

    def operand(term: Term) -> dict[str, int]:
        if term.signal == CONSTANT:
            return {"address": packing.words + program.constants.index(int(term.coefficient))}
        home = packing.homes[term.signal]
        turns = home < packing.ring
        address = (home - term.delay) % packing.ring if turns else home
        return {"address": address, "ring": turns, "rectify": term.rectify}

    words, notes = _code(program, operand)
    places = [f"{name}@{home}" for name, home in packing.homes.items()]
    places += [f"{value}@{place}" for place, value in enumerate(program.constants, packing.words)]
    key = (
        f"The first {packing.ring} words of the RAM are a ring, which turns by one in each sample. "
        f"A signal's past is in the words below its own. Signals and constants: {', '.join(places)}"
    )
    return Assembly(words, notes | {0: f"{key}\n{notes[0]}"})
