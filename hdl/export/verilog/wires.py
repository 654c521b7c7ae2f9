"""The values inside one module: their names, and the text by which each is read."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, takewhile
from typing import Any

from cyclotone.hdl.export.verilog.expressions import Bits, Cell, Text, constant, expression
from cyclotone.hdl.export.verilog.names import VARIABLE, Interface, holders, plain
from cyclotone.hdl.export.verilog.subset import refusal

COLUMNS = 100
_LONGEST_FOLDED = 240  # characters; a longer expression gets a wire of its own
_LONGEST_REPEATED = 60  # and so does a longer one that is used twice
# A wire that the source does not name is called after what it feeds, and after its operation.
_RESULTS = {"$add": "sum", "$sub": "difference", "$not": "inverse", "$neg": "negative"}
_RESULTS |= {"$xor": "flips", "$mux": "choice", "$pmux": "choice"}


@dataclass(eq=False)
class Word:
    """Bits with one source: an input, a cell, or an instance's output."""

    bits: Bits
    name: str = ""
    cell: Cell | None = None  # whose expression it is
    text: Text | None = None
    declared: bool = False
    read: set[int] = field(default_factory=set)

    def slice(self, low: int, count: int) -> str:
        if count == len(self.bits):
            return self.name
        return f"{self.name}[{low + count - 1}:{low}]" if count > 1 else f"{self.name}[{low}]"


def span(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def wrapped(statement: str, indent: int = 2) -> list[str]:
    return textwrap.wrap(
        statement,
        COLUMNS,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 4),
        break_on_hyphens=False,
        break_long_words=False,
    )


class Wires:
    """Reading a value adds the wires that it needs to `lines`, each after those that it reads.

    `user` is the name of whatever is being written, for the wires that have no name of their own.
    """

    def __init__(
        self, module: dict[str, Any], own: Interface, all: Mapping[str, Interface]
    ) -> None:
        self.homes: dict[int | str, tuple[Word, int]] = {}
        self.lines: list[str] = []
        self.user = ""
        self._module, self._own, self._all = module, own, all
        self._uses: Counter[Word] = Counter()
        self._open: set[Word] = set()
        self._wishes = self._source_names()
        self._name_words()
        # Fields and other named selections of bits. Each gets its wire when it is first read.
        self._aliases = {
            bits: Word(list(bits))
            for bits in self._wishes
            if bits[0] in self.homes and list(bits) != self.homes[bits[0]][0].bits
        }

    def cells(self, *kinds: str) -> Iterator[tuple[str, Cell]]:
        return (item for item in self._module["cells"].items() if item[1]["type"] in kinds)

    def _source_names(self) -> dict[tuple[int | str, ...], str]:
        """The best name that the source has for each run of bits."""
        # A signal that only feeds an instance has that instance's port's name, which says nothing.
        borrowed = {
            (plain(port), tuple(bits))
            for _, cell in self.cells(*self._all)
            for port, bits in cell["connections"].items()
        }
        # A helper's variable, such as `bit`, has a different value in each call.
        meanings = {(plain(name), *net["bits"]) for name, net in self._module["netnames"].items()}
        calls = Counter(meaning[0] for meaning in meanings)
        pins = (cell["connections"] for cell in self._module["cells"].values())
        connected = {bit for each in pins for bits in each.values() for bit in bits} | {"0", "1"}
        connected.update(*(port["bits"] for port in self._module["ports"].values()))
        ranked = []
        for name, net in self._module["netnames"].items():
            # Yosys cuts off the top bits of a result if nothing reads them.
            bits = tuple(takewhile(connected.__contains__, net["bits"]))
            if connected.intersection(net["bits"][len(bits) :]) - {"0"}:
                continue
            variable = name.startswith(VARIABLE)
            is_field = "." in name or "[" in name
            if not bits or not plain(name) or ("__" in name and not is_field):
                continue
            if variable or (plain(name), bits) not in borrowed:
                vague = variable and calls[plain(name)] > 1
                is_port = name in self._module["ports"]
                rank = vague, is_field, variable, "__" in name, "$" in name, is_port
                ranked.append((rank, name, bits))
        return {bits: plain(name) for _, name, bits in sorted(ranked, reverse=True)}

    def _register_name(self, bits: Bits) -> str:
        """After the port that it drives, or else any signal that holds it."""
        for _, cell in self.cells(*self._all):
            child = self._all[cell["type"]]
            for port, name in child.ports.items():
                if cell["connections"][port] == bits:
                    return f"{child.instance}_{name}" if "__" in port else name
        return next(filter(None, map(plain, holders(self._module, bits))), "unnamed")

    def _word(self, bits: Bits, name: str = "", cell: Cell | None = None) -> Word:
        word = Word(bits, name, cell)
        self.homes |= {bit: (word, place) for place, bit in enumerate(bits)}
        return word

    def _name_words(self) -> None:
        ports, scope = self._module["ports"], self._own.scope
        outputs: dict[tuple[int | str, ...], str] = {}
        for name, port in ports.items():
            if port["direction"] == "input":
                self._word(port["bits"], self._own.ports[name]).declared = True
            else:
                outputs.setdefault(tuple(port["bits"]), self._own.ports[name])

        def named(bits: Bits, wish: str, fallback: str = "") -> str:
            port = outputs.get(tuple(bits), "")
            if port and (wish == port or not wish):
                return port
            return scope.new(wish or fallback) if wish or fallback else ""

        for _, cell in self.cells("$dff"):
            bits = cell["connections"]["Q"]
            wish = self._wishes.get(tuple(bits), "")
            self._word(bits, named(bits, wish, wish or self._register_name(bits)))
        for name, cell in self.cells("$mem_v2"):
            cell["name"] = scope.new(plain(name) or "ram")
            self._word(cell["connections"]["RD_DATA"], scope.new(f"{cell['name']}_word"))
        for _, cell in self.cells(*self._all):
            child = self._all[cell["type"]]
            for port, bits in cell["connections"].items():
                if cell["port_directions"][port] == "output" and bits:
                    self._word(bits, named(bits, "", f"{child.instance}_{child.ports[port]}"))
        for cell in self._module["cells"].values():
            if cell["type"] not in self._all and (bits := cell["connections"].get("Y")):
                self._word(bits, named(bits, self._wishes.get(tuple(bits), "")), cell)

        readers = [port["bits"] for port in ports.values() if port["direction"] == "output"]
        for cell in self._module["cells"].values():
            pins = cell["connections"].items()
            readers += [bits for pin, bits in pins if cell["port_directions"][pin] == "input"]
        for bits in readers:
            self._uses.update({self.homes[bit][0] for bit in bits if bit in self.homes})

    def _assign(self, word: Word, text: Text) -> None:
        is_port = word.name in self._own.ports.values()
        kind = "assign " if is_port else f"wire {span(len(word.bits))}"
        self.lines += wrapped(f"{kind}{word.name} = {text.code};")
        word.declared = True

    def _define(self, word: Word, whole: bool) -> Text:
        """The word's expression, if that can stand where it is read; else its name."""
        if word.cell and not word.declared:
            if word in self._open:
                raise refusal("a word that depends on its own bits")
            outer, self.user = self.user, word.name or self.user
            self._open.add(word)
            word.text = word.text or expression(word.cell, self.read, self._apart)
            self._open.remove(word)
            self.user = outer
            limit = _LONGEST_FOLDED if self._uses[word] == 1 else _LONGEST_REPEATED
            if whole and not word.name and len(word.text.code) <= limit:
                return word.text
            result = _RESULTS.get(word.cell["type"], "bits") if word.bits[1:] else "condition"
            word.name = word.name or self._own.scope.new(f"{self.user}_{result}")
            self._assign(word, word.text)
        return Text(word.name)

    def _runs(self, bits: Bits) -> Iterator[tuple[Bits, int]]:
        """Constants, or neighbours within one word; and how often a single bit is repeated."""
        run: Bits = []
        for bit, copies in groupby(bits):
            count = len(list(copies))
            if bit not in self.homes:
                follows = bool(run) and run[-1] not in self.homes
            else:
                word, place = self.homes[bit]
                follows = bool(run) and self.homes.get(run[-1]) == (word, place - 1)
            if run and not follows:
                yield run, 1
                run = []
            if bit not in self.homes:
                run += [bit] * count
            elif count == 1:
                run.append(bit)
            elif run:
                yield [*run, bit], 1
                yield [bit], count - 1
                run = []
            else:
                yield [bit], count
        if run:
            yield run, 1

    def _apart(self, bits: Bits) -> bool:
        return all(len(run) == 1 for run, _ in self._runs(bits))

    def _aliased(self, alias: Word) -> Text:
        if not alias.declared:
            alias.name = self._own.scope.new(self._wishes[tuple(alias.bits)])
            outer, self.user = self.user, alias.name
            self._assign(alias, self.spelled(alias.bits))
            self.user = outer
        return Text(alias.name)

    def read(self, bits: Bits) -> Text:
        alias = self._aliases.get(tuple(bits))
        return self._aliased(alias) if alias else self.spelled(bits)

    def spelled(self, bits: Bits) -> Text:
        """The bits as slices of the words that hold them, even if together they have a name."""
        parts, runs = [], list(self._runs(bits))
        for run, _ in runs:  # a word that needs a wire for a slice is read from it throughout
            if run[0] in self.homes and run != (word := self.homes[run[0]][0]).bits:
                self._define(word, whole=False)
        for run, count in runs:
            if run[0] not in self.homes:
                text = Text(constant(run))
            elif run != bits and tuple(run) in self._aliases:
                text = self.read(run)
            else:
                word, low = self.homes[run[0]]
                text = self._define(word, whole=run == word.bits)
                if text.code == word.name:
                    word.read |= set(range(low, low + len(run)))
                    text = Text(word.slice(low, len(run)))
            parts.append(Text(f"{{{count}{{{text.code}}}}}") if count > 1 else text)
        if len(parts) == 1:
            return parts[0]
        return Text(f"{{{', '.join(part.code for part in reversed(parts))}}}")

    def unread(self) -> Iterator[str]:
        """The bits of inputs, wires and registers that nothing has read."""
        outputs = {
            self._own.ports[name]
            for name, port in self._module["ports"].items()
            if port["direction"] == "output"
        }
        for word in dict.fromkeys(word for word, _ in self.homes.values()):
            if word.declared and word.name not in outputs:
                for read, places in groupby(range(len(word.bits)), word.read.__contains__):
                    low, *more = places
                    if not read:
                        yield word.slice(low, 1 + len(more))
