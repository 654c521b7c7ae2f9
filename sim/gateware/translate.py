"""A Yosys netlist as a C++ struct, with a 64-bit word for each cell.

CXXRTL does the same job in general. For our one clock and narrow words, this compiles and runs
several times as fast. The tests hold it against Amaranth's own simulator.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter
from itertools import groupby
from typing import Any

from cyclotone.sim.gateware.odds import Odds
from cyclotone.sim.gateware.subset import UntranslatableError, check

WORD = 64
_LONGEST_INLINED = 20_000  # characters
_CHEAPER_THAN_A_BRANCH = 60  # characters, for both sides of a multiplexer
# It leaves plain flip-flops and unclocked read ports. Cells that are wider than a word, or that
# feed their own other bits, become single gates.
SCRIPT = (
    "opt -purge -nodffe -nosdff; wreduce; memory_collect; memory_nordff; dffunmap; pmuxtree; "
    f"simplemap r:WIDTH>{WORD} r:A_WIDTH>{WORD} r:B_WIDTH>{WORD} r:Y_WIDTH>{WORD}; "
    "opt_clean -purge; scc -select; simplemap; select -clear; opt_clean -purge; write_json"
)

Bits = list[int | str]  # Yosys numbers the bits of wires, and spells constants "0", "1" or "x"
Cell = dict[str, Any]

_BINARY = {"and": "&", "or": "|", "xor": "^", "add": "+", "sub": "-", "mul": "*"}
_BINARY |= {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_BINARY |= {"div": "/", "mod": "%"}
# A and B are extended as the cell says; a and b are the same without a sign.
_OPERATORS = {name: f"{{A}} {symbol} {{B}}" for name, symbol in _BINARY.items()} | {
    "not": "~{A}",
    "pos": "{A}",
    "neg": "-{A}",
    "xnor": "~({A} ^ {B})",
    "mux": "{S} ? {B} : {A}",
    "logic_not": "!{a}",
    "logic_and": "!!{a} & !!{b}",
    "logic_or": "!!{a} | !!{b}",
    "reduce_or": "{a} != 0",
    "reduce_bool": "{a} != 0",
    "reduce_and": "{a} == {ones}",
    "reduce_xor": "__builtin_parityll({a})",
    "reduce_xnor": "!__builtin_parityll({a})",
    "divfloor": "floor_div({A}, {B})",
    "modfloor": "{A} - {B} * floor_div({A}, {B})",
    "shl": "{b} < 64 ? (word){A} << {b} : 0",
    "shr": "{b} < 64 ? ({A} & {widest}) >> {b} : 0",
    "shift": "{b} < 64 ? ({A} & {widest}) >> {b} : 0",
    "sshr": "{A} >> ({b} < 63 ? {b} : 63)",
}
_OPERATORS |= {name: f"{{B}} ? {_OPERATORS[name]} : 0" for name in ("div", "mod")}
_OPERATORS["sshl"] = _OPERATORS["shl"]
_REGISTERS = ("$dff", "$_DFF_P_")


def _ones(width: int) -> str:
    return f"{(1 << width) - 1:#x}ull"


def _kind(cell: Cell) -> str:
    return cell["type"].strip("$_").lower()


def _number(cell: Cell, name: str) -> int:
    return int(cell["parameters"].get(name, "0"), 2)


def _rows(bits: Any, count: int) -> list[Any]:
    """One port's share of a memory's bits, for each of its ports."""
    size = len(bits) // max(1, count)
    return [bits[n * size : (n + 1) * size] for n in range(count)]


def _in_place(stores: dict[str, str]) -> tuple[list[str], list[str]]:
    """How each register is read, and the stores, in an order in which few need to be copied."""
    reads = {name: set(re.findall(r"\bw\d+", text)) - {name} for name, text in stores.items()}
    readers = Counter(other for others in reads.values() for other in others)
    views, ordered = [], []
    while reads:
        name = min(reads, key=readers.__getitem__)
        views.append(f"const word {'' if readers[name] else '&'}{name} = r{name};")
        ordered.append(stores[name])
        readers.subtract(reads.pop(name))
    return views, ordered


class _Translator:
    def __init__(self, module: dict[str, Any]) -> None:
        self._homes: dict[int | str, tuple[str, int, int]] = {}  # bit: its word, place and width
        self._nodes: dict[str, tuple[str, dict[str, Bits], Cell]] = {}
        self._members: list[str] = []
        self._loads: list[str] = []
        self._nexts: list[tuple[str, Bits]] = []
        self._inlined: dict[str, str] = {}
        self._odds = Odds(module["ports"].get("rst", {}).get("bits", []))
        self._updates: list[tuple[str, dict[str, Bits]]] = []
        self._initial = {
            bit: value == "1"
            for net in module["netnames"].values()
            for bit, value in zip(
                net["bits"], net["attributes"].get("init", "")[::-1], strict=False
            )
            if value != "x"
        }
        for name, port in module["ports"].items():
            self._members.append(f"word p_{name} = 0;")
            if port["direction"] == "input":
                self._loads.append(
                    f"{self._home(port['bits'])} = p_{name} & {_ones(len(port['bits']))}"
                )
            else:
                self._updates.append((f"p_{name} = {{D}};", {"D": port["bits"]}))
        for cell in module["cells"].values():
            self._add(cell, cell["connections"])

    def _home(self, bits: Bits) -> str:
        if len(bits) > WORD:
            raise UntranslatableError(f"a word of {len(bits)} bits")
        name = f"w{len(self._homes)}"
        self._homes |= {bit: (name, place, len(bits)) for place, bit in enumerate(bits)}
        return name

    def _add(self, cell: Cell, pins: dict[str, Bits]) -> None:
        kind = _kind(cell)
        if cell["type"] in _REGISTERS:
            name = self._home(pins["Q"])
            init = sum(self._initial.get(bit, 0) << place for place, bit in enumerate(pins["Q"]))
            self._members.append(f"word r{name} = {init}ull;")
            self._nexts.append((name, pins["D"]))
        elif kind == "mem_v2":
            for low in range(0, _number(cell, "WIDTH"), WORD):
                self._add_memory(cell, pins, slice(low, low + WORD))
        elif kind in _OPERATORS:
            inputs = {pin: bits for pin, bits in pins.items() if pin != "Y"}
            text = f"(word)({_OPERATORS[kind]}) & {_ones(len(pins['Y']))}"
            if kind == "mux":
                text = _OPERATORS[kind]
            if pins["Y"]:
                self._nodes[self._home(pins["Y"])] = text, inputs, cell
        elif kind != "scopeinfo":
            raise UntranslatableError(f"a {kind} cell")

    def _add_memory(self, cell: Cell, pins: dict[str, Bits], part: slice) -> None:
        name, size = f"m{len(self._members)}", _number(cell, "SIZE")
        words = _rows(cell["parameters"]["INIT"].replace("x", "0")[::-1], size)
        contents = ",".join(f"{int(word[part][::-1], 2):#x}" for word in words if word)
        contents = contents if contents.strip("0x,") else ""
        depth = max(size, 1 << _number(cell, "ABITS"))
        self._members.append(f"word {name}[{depth}] = {{{contents}}};")
        reads = (_rows(pins[f"RD_{pin}"], _number(cell, "RD_PORTS")) for pin in ("ADDR", "DATA"))
        for address, data in zip(*reads, strict=True):
            self._nodes[self._home(data[part])] = f"{name}[{{A}}]", {"A": address}, cell
        count = _number(cell, "WR_PORTS")
        writes = (_rows(pins[f"WR_{pin}"], count) for pin in ("ADDR", "DATA", "EN"))
        for address, data, enable in zip(*writes, strict=True):
            text = f"{name}[{{A}}] ^= ({name}[{{A}}] ^ {{D}}) & {{E}};"
            inputs = {"A": address, "D": data[part], "E": enable[part], "e": [*{*enable[part]}]}
            self._updates.append((f"if ({{e}}) {text}", inputs))

    def _runs(self, bits: Bits) -> Iterator[str]:
        """A term for each run of bits that lie side by side in one word, or that repeat one bit."""
        place = 0
        while place < len(bits):
            if bits[place] not in self._homes:
                yield from [f"{1 << place:#x}ull"] * (bits[place] == "1")
                place += 1
                continue
            name, low, width = self._homes[bits[place]]
            repeats, count = len(list(next(groupby(bits[place:]))[1])), 1
            while repeats == 1 and place + count < len(bits):
                if self._homes.get(bits[place + count]) != (name, low + count, width):
                    break
                count += 1
            term = self._inlined.get(name, name)
            term = f"({term} >> {low})" if low else term
            term = f"({term} & {_ones(count)})" if low + count < width else term
            term = f"(-{term} & {_ones(repeats)})" if repeats > 1 else term
            yield f"{term} << {place}" if place else term
            place += max(repeats, count)

    def _filled(self, text: str, inputs: dict[str, Bits], cell: Cell | None = None) -> str:
        values = {"ones": _ones(len(inputs.get("A", ())))}
        if cell:
            values["widest"] = _ones(max(_number(cell, "A_WIDTH"), _number(cell, "Y_WIDTH")))
        for pin, bits in inputs.items():
            if len(bits) > WORD:
                raise UntranslatableError(f"a word of {len(bits)} bits")
            values[pin] = plain = f"({' | '.join(self._runs(bits)) or '0ull'})"
            values.setdefault(pin.lower(), plain)
            if bits and cell and _number(cell, f"{pin}_SIGNED"):
                values[pin] = f"((int64_t)({plain} << {WORD - len(bits)}) >> {WORD - len(bits)})"
        return text.format(**values)

    def _plan(self, order: list[str]) -> dict[str, float]:
        """Makes gates skip an input that cannot matter. Returns how often in a clock each value
        would then be computed, if it were written out wherever it is used.
        """
        shares = {}
        for name in order:
            text, inputs, cell = self._nodes[name]
            shares[name] = self._odds.shares(kind := _kind(cell), cell["connections"])
            if shares[name] and kind != "mux":
                first, second = "ab" if "B" in shares[name] else "ba"
                text = f"(word)({{{first}}} {2 * _BINARY[kind]} {{{second}}})"
                self._nodes[name] = text, inputs, cell
        demand: dict[str, float] = defaultdict(float)

        def need(bits: Bits, often: float) -> None:
            for term in self._runs(bits):
                for name in re.findall(r"w\d+", term):
                    demand[name] += often

        for _, bits in self._nexts:
            need(bits, 1)
        for _, inputs in self._updates:
            for pin, bits in inputs.items():
                need(bits, 1 if pin == "e" or "e" not in inputs else 0.5)
        for name in reversed(order):
            for pin, bits in self._nodes[name][1].items():
                need(bits, min(1, demand[name]) * shares[name].get(pin, 1))
        return demand

    def _store(self, name: str, bits: Bits) -> str:
        """A register's next value. Where it keeps the one that it has, nothing is written."""
        if self._filled("{D}", {"D": bits}) == f"({name})":
            return ""
        home = self._homes.get(bits[0], ("",))[0]
        if home in self._inlined:
            _, inputs, cell = self._nodes[home]
            if "S" in inputs and cell["connections"]["Y"] == bits:
                yes, no = (self._store(name, inputs[pin]) for pin in "BA")
                return f"if {self._filled('{S}', {'S': inputs['S']})} {{{yes}}} else {{{no}}}"
        return f"r{name} = {self._filled('{D}', {'D': bits})};"

    def source(self) -> str:
        needs = {
            name: [
                self._homes[bit][0]
                for bits in inputs.values()
                for bit in bits
                if bit in self._homes
            ]
            for name, (_, inputs, _) in self._nodes.items()
        }
        order = [name for name in TopologicalSorter(needs).static_order() if name in self._nodes]
        demand, lines = self._plan(order), [f"const word {load};" for load in self._loads]
        for name in order:
            text, inputs, cell = self._nodes[name]
            one_bit = "S" in inputs and len(inputs["A"]) == 1
            if one_bit and len(self._filled("{A}{B}", inputs)) < _CHEAPER_THAN_A_BRANCH:
                text = "{A} ^ (({A} ^ {B}) & {S})"
            value = self._filled(text, inputs, cell)
            # A memory must be read before it is written.
            if demand[name] <= 1 and len(value) < _LONGEST_INLINED and "[" not in value:
                self._inlined[name] = f"({value})"
            else:
                lines.append(f"const word {name} = {value};")
        lines += [self._filled(*update) for update in self._updates]
        views, stores = _in_place({name: self._store(name, bits) for name, bits in self._nexts})
        start = "__attribute__((always_inline)) void clock() {"
        return "\n".join(["struct Core {", *self._members, start, *views, *lines, *stores, "}};\n"])


def translate(netlist: str) -> str:
    """From the JSON that `SCRIPT` writes. Port x is the member `p_x`.

    `clock()` sets the outputs as they answer to the inputs, and then takes the rising edge.
    """
    modules = json.loads(netlist)["modules"].values()
    top = next(each for each in modules if "top" in each["attributes"])
    check(top)
    return _Translator(top).source()
