"""A core under the names and the rules of AXI4-Stream."""

from amaranth import ClockDomain, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from cyclotone.hdl.export.netlist import ports

_SIDES = {"i": "s_axis", "o": "m_axis"}
_DATA = "i_data", "o_data"


def axi_name(port: str) -> str:
    """`i_data` is `s_axis_tdata`. A port outside the streams keeps its name."""
    side, _, rest = port.partition("_")
    if side in _SIDES and rest:
        return f"{_SIDES[side]}_t{rest}"
    return {"clk": "aclk", "rst": "aresetn"}.get(port, port)


def axi_ports(core: wiring.Component) -> dict[str, tuple[Value, wiring.Flow]]:
    """The core's ports, with a word's line number as a port of its own, `i_id` or `o_id`."""
    found: dict[str, tuple[Value, wiring.Flow]] = {}
    for name, (value, flow) in ports(core).items():
        layout = getattr(core, name[0]).payload.shape() if name in _DATA else None
        if isinstance(layout, data.StructLayout) and "line" in layout.members:
            split = layout["line"].offset
            found |= {name: (value[:split], flow), f"{name[0]}_id": (value[split:], flow)}
        else:
            found[name] = value, flow
    return found


def axi_width(port: str, value: Value) -> int:
    return -(-len(value) // 8) * 8 if port in _DATA else len(value)


def out_of_range(core: wiring.Component, word: Value, bits: int) -> Value:
    """Whether an input that is wider than its `bits` must be dropped, and not cut short.

    A core whose input is a `range`, or names a line, ignores every number beyond it.
    """
    shape = core.signature.members["i"].signature.members["payload"].shape
    ranged = isinstance(shape, range) or "word" in getattr(shape, "members", ())
    return word[bits:].any() if ranged else Const(0)


class AxiStream(wiring.Component):
    """A core on AXI4-Stream, with its own clock and active-low reset. Data is whole bytes, with any
    sign extended.
    """

    def __init__(self, core: wiring.Component) -> None:
        self._core = core
        members = {"aclk": In(1), "aresetn": In(1)}
        for name, (value, flow) in axi_ports(core).items():
            init = value.init if flow == In and isinstance(value, Signal) else 0
            members[axi_name(name)] = flow(axi_width(name, value), init=init)
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = domain = ClockDomain(local=True)
        m.submodules.core = self._core
        m.d.comb += [domain.clk.eq(self.aclk), domain.rst.eq(~self.aresetn)]
        for name, (value, flow) in axi_ports(self._core).items():
            outer = getattr(self, axi_name(name))
            m.d.comb += value.eq(outer) if flow == In else outer.eq(value)
        if hasattr(self, "s_axis_tdata"):
            ignored = out_of_range(
                self._core, self.s_axis_tdata, len(axi_ports(self._core)["i_data"][0])
            )
            m.d.comb += self._core.i.valid.eq(self.s_axis_tvalid & ~ignored)
        # AXI forbids a valid during reset, and a word taken then would be lost.
        with m.If(~self.aresetn):
            for name in ("m_axis_tvalid", "s_axis_tready"):
                m.d.comb += getattr(self, name).eq(0) if hasattr(self, name) else []
        return m
