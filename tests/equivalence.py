"""A proof that Verilog text does what Amaranth's own back end makes of a core, in every clock.

Yosys reads both and turns them into gates, with none of the optimisations that the export goes
through. Memories are cut out: their contents and whatever drives their ports must be the same, and
then both sides read the same words. For an ASIC, a ROM is gates like any others.

Registers are matched by van Eijk's method, which needs no names. All that start alike are supposed
equal, and the groups are split until a clock cannot split them any further. If the outputs are then
equal, they are so for ever, by induction.
"""

import json
import random
import re
import subprocess
import sysconfig
import tempfile
from collections import defaultdict
from functools import partial
from graphlib import TopologicalSorter
from itertools import zip_longest
from pathlib import Path

from amaranth.back import rtlil

from cyclotone.boards import toolchain
from cyclotone.hdl.export.asic import Asic
from cyclotone.hdl.export.netlist import ports

_TO_GATES = (
    "hierarchy -check -auto-top; proc -norom -noopt; flatten; opt_clean; memory_collect; "
    "memory_nordff; dffunmap; techmap; opt_clean; write_json gates.json"
)
_TRIALS = 1024  # random states that are simulated at once, as the bits of one integer
_ALL = (1 << _TRIALS) - 1
FALSE, TRUE = 0, 1


class NotEquivalentError(AssertionError):
    pass


def _require(condition, message):
    if not condition:
        raise NotEquivalentError(message)


def _gates(text, read):
    with tempfile.TemporaryDirectory() as name:
        Path(name, "core").write_text(text)
        script = f"{read} core; {_TO_GATES}"
        toolchain.run([toolchain.find_tool("yosys"), "-q", "-p", script], Path(name))
        (module,) = json.loads(Path(name, "gates.json").read_text())["modules"].values()
    return module


class _Graph:
    """AND gates and inverters. A literal is twice a node's number, plus one if it is inverted."""

    def __init__(self):
        self.nodes = [None]  # a gate's two literals, or None for a free bit; the first is FALSE
        self._known = {}

    def free(self, key):
        if key not in self._known:
            self._known[key] = 2 * len(self.nodes)
            self.nodes.append(None)
        return self._known[key]

    def both(self, a, b):
        a, b = sorted((a, b))
        if a == FALSE or a == b ^ 1:
            return FALSE
        if a in (TRUE, b):
            return b
        literal = self.free((a, b))
        self.nodes[literal // 2] = a, b
        return literal

    def either(self, a, b):
        return self.both(a ^ 1, b ^ 1) ^ 1

    def mux(self, no, yes, select):
        return self.either(self.both(select, yes), self.both(select ^ 1, no))

    def differ(self, a, b):
        return self.mux(a, a ^ 1, b)

    def table(self, literals, *address):
        """literals[address]. Past their end it is FALSE, as in Amaranth."""
        for select in address:
            pairs = zip_longest(literals[::2], literals[1::2], fillvalue=FALSE)
            literals = [self.mux(low, high, select) for low, high in pairs]
        return literals[0]

    def simulate(self, free):
        """The value of every literal, given a function that has that of each free node."""
        values = [0, _ALL]
        for node, gate in enumerate(self.nodes[1:], 1):
            value = values[gate[0]] & values[gate[1]] if gate else free(node)
            values += value, value ^ _ALL
        return values

    def counterexample(self, assumed, claimed):
        """The nodes that are high in a case where the pairs of literals that are `assumed` are
        equal and a `claimed` pair is not. None if there is no such case.
        """
        # With one literal for each that is assumed equal, most gates of the two sides merge.
        merged, same = _Graph(), {b // 2: a ^ (b & 1) for a, b in assumed}
        literals = [FALSE, TRUE]
        for node, gate in enumerate(self.nodes[1:], 1):
            if gate:
                literal = merged.both(literals[gate[0]], literals[gate[1]])
            else:
                first = same.get(node, 2 * node)
                literal = first if first <= TRUE else merged.free(first // 2) ^ (first & 1)
            literals += literal, literal ^ 1
        clauses = [[TRUE], [merged.differ(literals[a], literals[b]) for a, b in claimed]]
        for node, gate in enumerate(merged.nodes):
            if gate:
                a, b = gate
                clauses += [2 * node + 1, a], [2 * node + 1, b], [2 * node, a ^ 1, b ^ 1]
        true = _satisfy(clauses, len(merged.nodes))
        return true and {n for n in range(len(self.nodes)) if literals[2 * n] in true}


def _satisfy(clauses, nodes):
    """The literals that are true in a solution, or None."""
    lines = [f"p cnf {nodes} {len(clauses)}"]
    for clause in clauses:
        lines.append(" ".join(f"{'-' if x & 1 else ''}{x // 2 + 1}" for x in clause) + " 0")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.cnf").write_text("\n".join(lines) + "\n")
        command = [Path(sysconfig.get_path("scripts"), "yices-sat"), "--model", "case.cnf"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    verdict, *model = result.stdout.split()
    assert verdict in ("sat", "unsat"), result
    numbers = [int(word) for word in model if word != "0"]
    return {2 * (abs(n) - 1) + (n < 0) for n in numbers} if verdict == "sat" else None


class _Side:
    """One design in the graph. Inputs and the words read from memories are common to both."""

    def __init__(self, graph, module, clock, roms_as_gates=False):
        self._graph, self._bits = graph, {"0": FALSE, "1": TRUE}
        self.ports = {n: (p["direction"], len(p["bits"])) for n, p in module["ports"].items()}
        cells = defaultdict(list)
        for _, cell in sorted(module["cells"].items()):
            cells[cell["type"]].append(cell)
        cells.pop("$scopeinfo", None)
        registers = [cell["connections"] for cell in cells.pop("$_DFF_P_", [])]
        memories = cells.pop("$mem_v2", [])
        roms = [cell for cell in memories if roms_as_gates and not cell["connections"]["WR_EN"]]
        memories = [cell for cell in memories if cell not in roms]
        edge = module["ports"].get(clock, {}).get("bits")
        _require(all(pins["C"] == edge for pins in registers), "a register has another clock")

        for name, port in module["ports"].items():
            if port["direction"] == "input":
                self._drive_freely(port["bits"], name)
        for pins in registers:
            self._drive_freely(pins["Q"], object())
        for index, cell in enumerate(memories):
            self._drive_freely(cell["connections"]["RD_DATA"], f"memory {index}")
        self._add_gates([cell for kind in cells.values() for cell in kind], roms)

        initial = {
            bit: value
            for net in module["netnames"].values()
            for bit, value in zip(
                net["bits"], net["attributes"].get("init", "")[::-1], strict=False
            )
        }
        # Each register's literal now, its literal after the clock, and "0", "1" or "x" at first.
        self.registers = [
            (*self._read(pins["Q"] + pins["D"]), initial.get(pins["Q"][0], "x"))
            for pins in registers
        ]
        self.outputs = {
            name: self._read(port["bits"])
            for name, port in module["ports"].items()
            if port["direction"] == "output"
        }
        self.memories = [self._memory(n, cell, edge) for n, cell in enumerate(memories)]

    def _drive(self, bit, literal):
        _require(bit not in self._bits, "a wire has two drivers")
        self._bits[bit] = literal

    def _drive_freely(self, bits, name):
        for place, bit in enumerate(bits):
            self._drive(bit, self._graph.free((name, place)))

    def _read(self, bits):
        """An undefined or undriven bit may be anything."""
        return [self._bits[b] if b in self._bits else self._graph.free(object()) for b in bits]

    def _add_gates(self, cells, roms):
        graph, drivers = self._graph, {}
        makers = {"$_AND_": graph.both, "$_OR_": graph.either, "$_XOR_": graph.differ}
        makers |= {"$_MUX_": graph.mux, "$_NOT_": lambda a: a ^ 1}
        makers |= {"$_XNOR_": lambda a, b: graph.differ(a, b) ^ 1}
        for cell in cells:
            _require(cell["type"] in makers, f"there is a {cell['type']} cell")
            pins = cell["connections"]
            _require(pins["Y"][0] not in drivers, "a wire has two drivers")
            inputs = [pins[pin][0] for pin in "ABS" if pin in pins]
            drivers[pins["Y"][0]] = makers[cell["type"]], inputs
        for cell in roms:
            pins, contents = cell["connections"], cell["parameters"]["INIT"][::-1]
            for place, bit in enumerate(pins["RD_DATA"]):
                column = [int(digit) for digit in contents[place :: len(pins["RD_DATA"])]]
                drivers[bit] = partial(graph.table, column), pins["RD_ADDR"]
        needs = {bit: inputs for bit, (_, inputs) in drivers.items()}
        for bit in TopologicalSorter(needs).static_order():
            if bit in drivers:
                make, inputs = drivers[bit]
                self._drive(bit, make(*self._read(inputs)))

    def _memory(self, index, cell, edge):
        """Adds what drives its ports to the outputs. Returns what else has to be the same."""
        pins, graph = cell["connections"], self._graph
        number = {name: value for name, value in cell["parameters"].items() if name != "MEMID"}
        number = {name: int(value.replace("x", "0") or "0", 2) for name, value in number.items()}
        _require(number["RD_PORTS"] == 1 and number["WR_PORTS"] <= 1, "a memory has more ports")
        self.outputs[f"the read address of memory {index}"] = self._read(pins["RD_ADDR"])
        if number["WR_PORTS"]:
            rising = number["WR_CLK_ENABLE"] and number["WR_CLK_POLARITY"]
            _require(rising and pins["WR_CLK"] == edge, "a memory has another clock")
            enables, writing = self._read(pins["WR_EN"]), FALSE
            for enable in enables:
                writing = graph.either(writing, enable)
            word = self._read(pins["WR_DATA"] + pins["WR_ADDR"])
            written = enables + [graph.both(writing, bit) for bit in word]
            self.outputs[f"the write port of memory {index}"] = written
        contents, unchecked = cell["parameters"]["INIT"], "no_rw_check" in cell["attributes"]
        # A `Ram` of zeros is written before it is used, so it may be left undefined.
        if unchecked and "1" not in contents:
            contents = ""
        return number["WIDTH"], number["SIZE"], number["OFFSET"], contents, unchecked


def _split(groups, value):
    parts = defaultdict(list)
    for index, group in enumerate(groups):
        for register in group:
            parts[index, value(register)].append(register)
    return [group for group in parts.values() if len(group) > 1]


def _matched(graph, groups, chance):
    """Split groups of registers, each a literal now and its next, until they stay together.

    Returns the pairs of literals that are equal in every clock.
    """
    while True:
        equal = [(group[0][0], now) for group in groups for now, _ in group[1:]]
        free = defaultdict(lambda: chance.getrandbits(_TRIALS), {0: 0})
        for first, other in equal:
            free[other // 2] = free[first // 2] ^ (_ALL if (first ^ other) & 1 else 0)
        values = graph.simulate(free.__getitem__)
        finer = _split(groups, lambda register, values=values: values[register[1]])
        if finer == groups:
            nexts = [(group[0][1], after) for group in groups for _, after in group[1:]]
            if (high := graph.counterexample(equal, nexts)) is None:
                return equal
            finer = _split(groups, lambda r, high=high: (r[1] // 2 in high) ^ (r[1] & 1))
            assert finer != groups
        groups = finer


class Reference:
    """A component, as `amaranth.back.rtlil` gives it."""

    def __init__(self, core):
        named = {name: (value, None) for name, (value, _) in ports(core).items()}
        self._axi, self._asic = "aclk" in named, isinstance(core, Asic)
        self._gates = _gates(rtlil.convert(core, ports=named), "read_rtlil")

    def _first_states(self, graph, registers, after_reset):
        if not after_reset:
            return [first for *_, first in registers]
        reset = graph.free(("aresetn", 0)) ^ 1 if self._axi else graph.free(("rst", 0))
        chance, level = random.Random(0), 0 if reset & 1 else _ALL
        values = graph.simulate(lambda n: level if n == reset // 2 else chance.getrandbits(_TRIALS))
        # What a reset seems to set is kept only once no state is found in which it does not.
        nexts = [after for _, after, _ in registers]
        sets = {after: values[after] & 1 for after in nexts if values[after] in (0, _ALL)}
        while (high := graph.counterexample([(TRUE, reset)], list(sets.items()))) is not None:
            sets = {x: bit for x, bit in sets.items() if (x // 2 in high) ^ (x & 1) == bit}
        return [str(sets.get(after, "x")) for after in nexts]

    def check(self, verilog, after_reset=False):
        """Raises `NotEquivalentError`, unless no input ever makes an output of `verilog` differ.

        With `after_reset` the registers' initial values are ignored: both sides get one clock of
        reset from any state. A register that has no reset is supposed to start as its twin does.
        That nothing depends on how it starts needs a test of its own.
        """
        graph, clock = _Graph(), "aclk" if self._axi else "clk"
        ours = _Side(graph, self._gates, clock, roms_as_gates=self._asic)
        # Yosys would make registers of a very small array. One of wires it must take apart.
        arrays = re.sub(r"(?m)^  (?=.*\breg .*\[0:\d+\];)", "  (* nomem2reg *) ", verilog)
        theirs = _Side(graph, _gates(arrays, "read_verilog"), clock)
        _require(ours.ports == theirs.ports, "the ports differ")
        _require(ours.memories == theirs.memories, "the memories or their contents differ")
        _require(ours.outputs.keys() == theirs.outputs.keys(), "the memories' ports differ")

        # A register that starts at 1 is inverted, so that all known ones start out as FALSE.
        registers = ours.registers + theirs.registers
        known, unknown = [(FALSE, FALSE)], []
        firsts = self._first_states(graph, registers, after_reset)
        for (now, after, _), first in zip(registers, firsts, strict=True):
            (unknown if first == "x" else known).append(
                (now ^ (first == "1"), after ^ (first == "1"))
            )
        groups = [group for group in (known, unknown) if len(group) > 1]
        equal = _matched(graph, groups, random.Random(0))

        pairs = {
            name: list(zip_longest(bits, theirs.outputs[name], fillvalue=FALSE))
            for name, bits in ours.outputs.items()
        }
        high = graph.counterexample(equal, [pair for each in pairs.values() for pair in each])
        if high is not None:
            wrong = (
                name
                for name, each in pairs.items()
                if any((a // 2 in high) ^ (b // 2 in high) != (a ^ b) & 1 for a, b in each)
            )
            raise NotEquivalentError(f"not proved equal: {', '.join(wrong)}")
