"""One module of a Yosys netlist as Verilog, under the names that its source gave."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

from cyclotone.hdl.export.verilog.expressions import (
    Bits,
    Cell,
    Text,
    constant,
    either,
    inverted,
    joined,
)
from cyclotone.hdl.export.verilog.memories import Memory, comment, constant_words, initial_words
from cyclotone.hdl.export.verilog.names import Interface
from cyclotone.hdl.export.verilog.wires import Wires, Word, span, wrapped
from cyclotone.hdl.parts.ram import ANY_COLLISION


class _If(NamedTuple):
    test: Text
    yes: list["_If | str"]
    no: list["_If | str"]


def _branch(test: Text, yes: list[_If | str], no: list[_If | str]) -> list[_If | str]:
    if not yes:
        return _branch(inverted(test), no, []) if no else []
    if not no and len(yes) == 1 and isinstance(inner := yes[0], _If) and not inner.no:
        return [_If(joined("&", [test, inner.test]), inner.yes, [])]
    return [_If(test, yes, no)]


def _lines(statements: list[_If | str], indent: int, start: str = "") -> list[str]:
    """`start` is the `if` or `else` that the statements depend on."""
    first = statements[0] if len(statements) == 1 else None
    if isinstance(first, str):
        return wrapped(start + first, indent)
    if first and start in ("", "else "):
        lines = _lines(first.yes, indent, f"{start}if ({first.test.code}) ")
        return lines + _lines(first.no, indent, "else ") if first.no else lines
    deeper = indent + 2 if start else indent
    inner = [line for each in statements for line in _lines([each], deeper)]
    return [*wrapped(f"{start}begin", indent), *inner, " " * indent + "end"] if start else inner


class ModuleWriter:
    """With `gated_flags`, one-bit registers that have a reset get no enable; see `_flag`.

    With `asic`, nothing gets an initial value, and a memory that is never written is logic.
    """

    def __init__(
        self,
        module: dict[str, Any],
        own: Interface,
        all: Mapping[str, Interface],
        gated_flags: bool,
        asic: bool,
    ) -> None:
        self._gated_flags, self._asic = gated_flags, asic
        self._tables: list[list[str]] = []
        self._module, self._own, self._all = module, own, all
        self._wires = Wires(module, own, all)
        self._read = self._wires.read
        self._state: list[str] = []
        self._index = ""  # of the loops that fill memories
        self._directions = {own.ports[n]: port["direction"] for n, port in module["ports"].items()}

    def _declare(self, kind: str, bits: Bits) -> Word:
        word = self._wires.homes[bits[0]][0]
        word.declared = True
        if word.name not in self._directions:
            self._state.append(f"  {kind} {span(len(bits))}{word.name};")
        elif kind == "reg":
            self._directions[word.name] = "output reg"
        return word

    def _chooser(self, bit: int | str) -> Word | None:
        """The multiplexer that gives this bit, if it is an `If` or `Switch` of the source."""
        word = self._wires.homes[bit][0] if bit in self._wires.homes else None
        return word if word and word.cell and word.cell["is_branch"] and not word.name else None

    def _cases(self, bits: Bits) -> tuple[Bits, list[tuple[Text, Bits]]]:
        """For bits of one multiplexer: what they are by default, and then under each test."""
        word, places = self._wires.homes[bits[0]][0], [self._wires.homes[bit][1] for bit in bits]
        assert word.cell
        pins = word.cell["connections"]
        cases = [
            (self._read([select]), [pins["B"][n * len(word.bits) + place] for place in places])
            for n, select in enumerate(pins["S"])
        ]
        return [pins["A"][place] for place in places], cases

    def _gates(self, bit: int | str) -> Text:
        """A bit's value, with its branches as AND and OR."""
        if not self._chooser(bit):
            return self._read([bit])
        default, cases = self._cases([bit])
        text = self._gates(default[0])
        for test, (chosen,) in cases:
            text = either(test, self._gates(chosen), text)
        return text

    def _flag(self, register: Word, bit: int | str) -> list[_If | str]:
        """A one-bit register that a branch sets or clears, as a reset does, gets no other branch.

        Synthesis would make that an enable. An iCE40 flip-flop heeds its reset only while it is
        enabled, so the two together cost a cell that plain logic does not.
        """
        if self._gated_flags and self._chooser(bit):
            (default,), ((test, (chosen,)), *more) = self._cases([bit])
            if chosen in ("0", "1") and not more and [default] != register.bits:
                yes, no = (f"{register.name} <= {self._gates(b).code};" for b in (chosen, default))
                return [_If(test, [yes], [no])]
        return self._assignments(register, 0, [bit])

    def _assignments(self, register: Word, low: int, bits: Bits) -> list[_If | str]:
        """The statements that give `bits` to a register, from its bit `low` up."""
        statements: list[_If | str] = []
        for chooser, group in groupby(bits, self._chooser):
            run = list(group)
            if chooser:
                default, cases = self._cases(run)
                tree = self._assignments(register, low, default)
                for test, chosen in cases:
                    tree = _branch(test, self._assignments(register, low, chosen), tree)
                statements += tree
            elif run != register.bits[low : low + len(run)]:
                statements.append(f"{register.slice(low, len(run))} <= {self._read(run).code};")
            low += len(run)
        return statements

    def _register(self, cell: Cell) -> list[str]:
        register = self._declare("reg", cell["connections"]["Q"])
        self._wires.user = register.name
        first, *more = bits = cell["connections"]["D"]
        tree = self._assignments(register, 0, bits) if more else self._flag(register, first)
        return _lines(tree, 4)

    def _memory(self, cell: Cell) -> list[str]:
        pins, name = cell["connections"], cell["name"]
        memory = Memory.of(cell)
        kind = f"{ANY_COLLISION}\n  reg" if "no_rw_check" in cell["attributes"] else "reg"
        if "ram_style" in cell["attributes"] and not self._asic:
            kind = f'(* ram_style = "block" *) {kind}'
        if self._asic and not memory.writable:
            kind = "wire"
            self._tables.append(list(constant_words(cell)))
        self._state.append(f"  {kind} {span(memory.width)}{name}[0:{memory.depth - 1}];")
        self._wires.user = name

        def access(port: str) -> tuple[str, str]:
            enable = pins[f"{port}_EN"][:1]
            test = "" if enable == ["1"] else f"if ({self._read(enable).code}) "
            address = self._read(pins[f"{port}_ADDR"] or ["0"])
            # Icarus Verilog widens a bare sum in an index, so that it would not wrap round.
            braced = f"{{{address.code}}}" if address.operator else address.code
            return test, f"{name}[{braced}]"

        test, word = access("RD")
        bits = len(pins["RD_ADDR"])
        if kind == "wire" and memory.depth < 1 << bits:
            inside = f"{self._read(pins['RD_ADDR']).inside('<')} < {bits}'d{memory.depth}"
            word = f"{inside} ? {word} : {constant('0' * memory.width)}"
        statements = wrapped(f"{test}{self._declare('reg', pins['RD_DATA']).name} <= {word};", 4)
        if pins["WR_EN"]:
            test, word = access("WR")
            statements += wrapped(f"{test}{word} <= {self._read(pins['WR_DATA']).code};", 4)
        return statements

    def _loop_index(self) -> str:
        if not self._index:
            self._index = self._own.scope.new("n")
            self._state.append(f"  integer {self._index};")
        return self._index

    def _initial(self, registers: list[Cell], memories: list[Cell]) -> list[str]:
        values = {
            bit: value
            for net in self._module["netnames"].values()
            for bit, value in zip(
                net["bits"], net["attributes"].get("init", "")[::-1], strict=False
            )
            if value != "x"
        }
        lines = []
        for bits in (cell["connections"]["Q"] for cell in registers):
            value = constant([values.get(bit, "0") for bit in bits])
            lines.append(f"    {self._wires.homes[bits[0]][0].name} = {value};")
        for cell in memories:
            if Memory.of(cell).has_contents:
                lines += initial_words(cell, self._loop_index)
        return ["  initial begin", *lines, "  end"] if lines else []

    def _instance(self, cell: Cell) -> list[str]:
        child, connections = self._all[cell["type"]], []
        for port, name in child.ports.items():
            bits, self._wires.user = cell["connections"][port], f"{child.instance}_{name}"
            output = cell["port_directions"][port] == "output"
            code = self._declare("wire", bits).name if output else self._read(bits).code
            connections.append(f".{name}({code}),")
        connections[-1] = connections[-1].removesuffix(",")
        lines = (line for connection in connections for line in wrapped(connection, 4))
        return [f"  {child.module} {child.instance} (", *lines, "  );"]

    def source(self) -> str:
        wires = self._wires
        registers = sorted(
            (cell for _, cell in wires.cells("$dff")),
            key=lambda cell: wires.homes[cell["connections"]["Q"][0]][0].name,
        )
        memories = [cell for _, cell in wires.cells("$mem_v2")]
        instances = [self._instance(cell) for _, cell in wires.cells(*self._all)]
        clocked = [line for cell in registers for line in self._register(cell)]
        clocked += [line for cell in memories for line in self._memory(cell)]
        if clocked:
            pins = (registers + memories)[0]["connections"]
            clock = self._read(pins.get("CLK") or pins["RD_CLK"])
            clocked = [f"  always @(posedge {clock.code}) begin", *clocked, "  end"]
        initial = [] if self._asic else self._initial(registers, memories)

        ports = []
        for port, name in self._own.ports.items():
            bits, wires.user = self._module["ports"][port]["bits"], name
            ports.append(f"  {self._directions[name]} {span(len(bits))}{name}")
            if self._directions[name] != "input" and (code := wires.spelled(bits).code) != name:
                wires.lines += wrapped(f"assign {name} = {code};")
        # Lint tools take a wire of this name to mean that its inputs are left over on purpose.
        if unread := ", ".join(wires.unread()):
            wires.lines += wrapped(f"wire unused = &{{1'b0, {unread}}};")
        parts = [self._state, wires.lines, clocked, *instances, *self._tables, initial]
        body = "\n\n".join("\n".join(part) for part in parts if part)
        head = [*comment(self._module["summary"], 0), f"module {self._own.module} ("]
        return "\n".join([*head, ",\n".join(ports), ");", body, "endmodule\n"])
