"""A memory's contents: as initial values for an FPGA, or as constant wires for an ASIC."""

import textwrap
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from cyclotone.hdl.export.verilog.expressions import Cell, constant, number
from cyclotone.hdl.export.verilog.wires import COLUMNS

_LONGEST_SPELLED_RUN = 8  # words; more zeros than this in a row are filled by a loop


class Memory(NamedTuple):
    name: str
    width: int
    depth: int
    writable: bool
    has_contents: bool

    @classmethod
    def of(cls, cell: Cell, name: str = "") -> "Memory":
        # A `Ram` that is all zeros gets no initial values: its core writes each word before use.
        contents = "1" in cell["parameters"]["INIT"] or "no_rw_check" not in cell["attributes"]
        sizes = number(cell, "WIDTH"), number(cell, "SIZE")
        return cls(name, *sizes, bool(number(cell, "WR_PORTS")), contents)

    @property
    def bits(self) -> int:
        return self.width * self.depth


def comment(text: str, indent: int) -> list[str]:
    start = " " * indent + "// "
    return [
        line
        for paragraph in text.splitlines()
        for line in textwrap.wrap(paragraph, COLUMNS, initial_indent=start, subsequent_indent=start)
    ]


def _words(cell: Cell) -> list[str]:
    width, bits = number(cell, "WIDTH"), cell["parameters"]["INIT"][::-1]
    return [bits[n * width :][:width] for n in range(number(cell, "SIZE"))]


def _packed(statements: list[str], indent: int) -> Iterator[str]:
    to_a_line = max(1, (COLUMNS + 1 - indent) // (1 + max(map(len, statements), default=0)))
    for n in range(0, len(statements), to_a_line):
        yield " " * indent + " ".join(statements[n : n + to_a_line])


def initial_words(cell: Cell, index: Callable[[], str]) -> Iterator[str]:
    """Each run of words under its note. `index` gives the name of a variable for loops."""
    name, words, notes = cell["name"], _words(cell), cell["notes"]
    for start, end in pairwise(sorted({0, *notes, len(words)})):
        yield from comment(notes.get(start, ""), 4)
        used = max((n + 1 for n in range(start, end) if "1" in words[n]), default=start)
        spelled = used if end - used > _LONGEST_SPELLED_RUN else end
        each = [f"{name}[{n}] = {constant(words[n])};" for n in range(start, spelled)]
        yield from _packed(each, 4)
        if spelled < end:
            n, zero = index(), constant(words[spelled])
            loop = f"for ({n} = {spelled}; {n} <= {end - 1}; {n} = {n} + 1)"
            yield f"    {loop} {name}[{n}] = {zero};"


def constant_words(cell: Cell) -> Iterator[str]:
    """A ROM as an array of wires, which no tool takes for a memory, as it might a `case`."""
    name, words, notes = cell["name"], _words(cell), cell["notes"]
    for start, end in pairwise(sorted({0, *notes, len(words)})):
        yield from comment(notes.get(start, ""), 2)
        each = [f"assign {name}[{n}] = {constant(words[n])};" for n in range(start, end)]
        yield from _packed(each, 2)
