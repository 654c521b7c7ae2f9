"""A core in the wrappers that an export asks for, and what each of its ports is for."""

import inspect
import re
from operator import attrgetter

from amaranth import Value
from amaranth.lib import data, wiring

from cyclotone.boards import front_ends
from cyclotone.design import ParameterError, TrunkSpec
from cyclotone.design.errors import check_choice
from cyclotone.design.signalling.player import TrunkGeneratorSpec
from cyclotone.design.spec import Spec, look_up
from cyclotone.hdl import catalogue
from cyclotone.hdl.export import netlist
from cyclotone.hdl.export.axi import AxiStream, axi_name, axi_ports, axi_width
from cyclotone.hdl.export.buses import BUSES, Peripheral
from cyclotone.hdl.export.verilog import source
from cyclotone.hdl.limiter import PCM

_SAMPLES = {
    None: "16-bit PCM, in two's complement.",
    "ulaw": "A G.711 mu-law byte as it is sent, with its sign in bit 7.",
    "alaw": "A G.711 A-law byte as it is sent, with its sign in bit 7.",
}


def _members(*kinds: object) -> dict[str, str]:
    """What the docstrings of these classes say of each member."""
    texts = (inspect.cleandoc(kind.__doc__ or "").partition("-------\n")[2] for kind in kinds)
    found = re.findall(r"^([\w.]+) : .*\n?((?:    .*\n?)*)", "\n".join(texts), re.M)
    return {name.replace(".", "_"): note for name, note in found}


class Top:
    """`module` is what gets exported: `core`, or its `peripheral`, or either on AXI4-Stream.

    `ports` are by the names that they have without AXI4-Stream.
    """

    def __init__(
        self, spec: Spec, axi: bool = False, bus: str | None = None, fifo: int | None = None
    ) -> None:
        self.spec, self.bus, self.axi = spec, bus, axi or bus == "axi-lite"
        self.core = look_up({**catalogue.CORES, **front_ends.CORES}, spec)(spec)
        self.inner = getattr(self.core, "receiver", self.core)  # of a decimator or a trunk
        self.peripheral: Peripheral | None = None
        if bus is not None:
            check_choice("the bus", bus, tuple(BUSES))
            self.peripheral = BUSES[bus](self.core, fifo)
        elif fifo is not None:
            raise ParameterError("a FIFO belongs to a bus; give --bus too")
        outer = self.peripheral or self.core
        self.module = AxiStream(outer) if self.axi else outer
        self.ports = axi_ports(outer) if self.axi else netlist.ports(outer)
        self._notes = _members(type(self.inner), *(Peripheral, type(outer)) * bool(bus))
        if isinstance(spec, TrunkGeneratorSpec):
            numbers = _members(look_up(catalogue.CORES, spec.generator))["i"]
            self._notes["i"] = numbers.partition("A number beyond")[0] + self._notes["i"]

    def name(self, port: str) -> str:
        return axi_name(port) if self.axi else port

    def width(self, port: str) -> int:
        value = self.ports[port][0]
        return axi_width(port, value) if self.axi else len(value)

    def is_input(self, port: str) -> bool:
        return self.ports[port][1] == wiring.In

    def connections(self, **wires: str) -> str:
        """For a bench whose wires have the names of `ports`, or else these."""
        wires = {"clk": "clk", "rst": "!rst" if self.axi else "rst"} | wires
        every = "clk", "rst", *self.ports
        return ", ".join(f".{self.name(port)}({wires.get(port, port)})" for port in every)

    def in_verilog(self, text: str) -> str:
        """A docstring's sentences, with ports' names and parameters' values for Python's."""

        def word(found: re.Match[str]) -> str:
            if not found[1].startswith("spec."):
                return self.name(found[1].replace(".", "_"))
            value = attrgetter(found[1])(self.inner)
            values = value if isinstance(value, tuple | list) else None
            return f"{value:.8g}" if values is None else " ".join(f"{v:g}" for v in values)

        text = " ".join(text.split())
        if self.peripheral and self.peripheral.queued == "o":  # then the core never waits
            text = re.sub(r"(?:^|(?<=\.))[^.]*(?:core waits|`o\.ready`)(?:[^.]|\.\w)*\.", "", text)
        return re.sub(r"`(.*?)`", word, text).strip()

    def _trunk_note(self, spec: TrunkSpec | TrunkGeneratorSpec, port: str, words: str) -> str:
        """What a word holds. `words` is the note for the stream that is not audio."""
        line, receives = f"line, from 0 to {spec.lines - 1}.", isinstance(spec, TrunkSpec)
        if port[0] == "i":
            what = "sample" if receives else "word"
            line += f" A {what} with a higher number is ignored." * (spec.lines.bit_count() > 1)
        if port.endswith("_id"):
            return f"The {line}"
        what = _SAMPLES[spec.companding] if (port[0] == "i") == receives else words
        if spec.lines == 1 or f"{port[0]}_id" in self.ports:
            return what
        top = len(Value.cast(getattr(self.core, port[0]).payload)) - 1
        return f"[{top}:{top + 1 - spec.line_bits}] is the {line} Below that: {what}"

    def note(self, port: str) -> str:
        """For any port of the core or of its bus."""
        note = self._notes.get(port.removesuffix("_data"), "")
        in_stream = port in ("i_data", "o_data", "i_id", "o_id")
        if in_stream and isinstance(self.spec, TrunkSpec | TrunkGeneratorSpec):
            note = self._trunk_note(self.spec, port, note)
        elif port in ("i_data", "o_data"):
            payload = getattr(self.core, port[0]).payload
            if isinstance(shape := payload.shape(), data.Layout):
                note = f"{', '.join(source.fields(shape))}. {note}"
            elif Value.cast(payload).shape().signed:
                pcm = "16-bit PCM, in two's" if shape == PCM else "Two's"
                note = f"{pcm} complement. {note}"
        elif port == "increment":
            spec = self.inner.spec
            per_hz = spec.divider.increment / spec.actual_freq
            note = f"Retunes it: round(Hz * {per_hz:.7g}), at most {spec.divider.max_increment}."
        return self.in_verilog(note)
