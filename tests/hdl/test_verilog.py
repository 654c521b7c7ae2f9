"""The Verilog writer on small designs: it is right, or it refuses."""

import operator
import re

import pytest
from amaranth import (
    Cat,
    ClockDomain,
    ClockSignal,
    Instance,
    Module,
    Mux,
    Print,
    ResetSignal,
    Signal,
    signed,
)
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from equivalence import Reference

from cyclotone.design import CyclotoneError
from cyclotone.hdl.export.netlist import to_json, to_verilog
from cyclotone.sim.gateware.compiled import CompiledPins, NoCompilerError


class Small(wiring.Component):
    """Does what `build` says."""

    a: In(signed(5))
    u: In(3)
    y: Out(8)

    def __init__(self, build):
        self._build = build
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        self._build(m, self)
        return m


def with_ram(writes=1, reads=1, transparent=False, granularity=None, domain="sync"):
    def build(m, io):
        m.submodules.ram = ram = memory.Memory(shape=8, depth=8, init=[])
        ports = [ram.write_port(granularity=granularity) for _ in range(writes)]
        for n, port in enumerate(ports):
            m.d.comb += [port.addr.eq(io.u + n), port.data.eq(io.a), port.en.eq(io.a[n:])]
        word = 0
        for n in range(reads):
            port = ram.read_port(domain=domain, transparent_for=ports if transparent else ())
            m.d.comb += port.addr.eq(io.a[n:])
            word ^= port.data
        m.d.comb += io.y.eq(word)

    return build


def in_domain(clock=lambda io: ClockSignal(), alone=True, **options):
    def build(m, io):
        m.domains.other = other = ClockDomain(local=True, **options)
        m.d.comb += [other.clk.eq(clock(io)), other.rst.eq(ResetSignal())]
        m.d.other += io.y[:4].eq(io.a)
        if not alone:
            m.d.sync += io.y[4:].eq(io.u)

    return build


def in_two_parts(m, io):
    """Each part has one clock, but not the same."""
    m.submodules.first = first = Small(in_domain())
    m.submodules.second = second = Small(in_domain(lambda _: ResetSignal()))
    m.d.comb += [first.a.eq(io.a), second.a.eq(io.a), io.y.eq(first.y ^ second.y)]


def falling_write(m, io):
    m.domains.other = other = ClockDomain(local=True, clk_edge="neg")
    m.submodules.ram = ram = memory.Memory(shape=8, depth=8, init=[])
    write, read = ram.write_port(domain="other"), ram.read_port()
    m.d.comb += [other.clk.eq(ClockSignal()), write.addr.eq(io.u), write.data.eq(io.a)]
    m.d.comb += [write.en.eq(1), read.addr.eq(io.a), io.y.eq(read.data)]


def printing(m, io):
    m.d.sync += [io.y.eq(io.a), Print(io.a)]


def foreign(m, io):
    m.submodules.lut = Instance("SB_LUT4", i_I0=io.u[0], o_O=io.y[0])


def giving(value):
    def build(m, io):
        m.d.comb += io.y.eq(value(io))

    return build


# What neither the writer nor the compiled simulator translates.
CLOCKING = {
    "falling-edge register": in_domain(clk_edge="neg"),
    "falling-edge write port": falling_write,
    "asynchronous reset": in_domain(async_reset=True),
    "second clock domain": in_domain(lambda io: io.u[0], alone=False),
    "clock that is not an input": in_domain(lambda io: ClockSignal() & io.u[0]),
    "second clock": in_two_parts,
    "print cell": printing,
    "SB_LUT4 cell": foreign,
}
REFUSED = CLOCKING | {
    "transparent read port": with_ram(transparent=True),
    "asynchronous read port": with_ram(domain="comb"),
    "exactly one read port": with_ram(reads=2),
    "two write ports": with_ram(writes=2),
    "part of a word": with_ram(granularity=4),
    "mul cell": giving(lambda io: io.a * io.u),
    "its own bits": giving(lambda io: Cat(io.u[0], io.y[:-1]) ^ io.a),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_the_writer_refuses_what_it_does_not_translate(cause):
    with pytest.raises(CyclotoneError, match=f"{cause}.* cannot be written as Verilog"):
        to_verilog(Small(REFUSED[cause]), "top")


@pytest.mark.parametrize("cause", CLOCKING)
def test_so_does_the_compiled_simulator(cause):
    with pytest.raises(NoCompilerError, match="cannot be compiled"):
        CompiledPins(Small(CLOCKING[cause]))


def test_the_writer_refuses_an_unknown_parameter():
    netlist = to_json(Small(giving(lambda io: io.a + io.u)), "top")
    (cell,) = netlist["modules"]["top"]["cells"].values()
    cell["parameters"]["SATURATE"] = "1"
    with pytest.raises(CyclotoneError, match="parameter SATURATE"):
        to_verilog(Small(None), "top", netlist)


def everything(m, io):
    """Each operator on each mix of signs, and each shape of branch."""
    a, u, b, v = io.a, io.u, io.a[1:4].as_signed(), io.u[:2]
    names = "add sub and_ or_ xor eq ne lt le gt ge".split()
    pairs = (a, b), (a, u), (u, b), (u, v)
    results = [getattr(operator, name)(x, y) for name in names for x, y in pairs]
    for x in (a, u):
        results += [-x, ~x, abs(x), x.all(), x.any(), x.xor(), x << v, x >> v, Mux(v, x, b)]
    held = Signal(len(Cat(results)))
    m.d.sync += held.eq(Cat(results))
    state = Signal(6, init=9)
    flag = Signal(init=1)
    for n, value in enumerate((0, a[4], 1, ~flag)):
        with m.If(a[n]), m.If(u[n % 3]):
            m.d.sync += flag.eq(value)
    with m.Switch(u):
        with m.Case(0, 5):
            m.d.sync += state.eq(state + 1)
        with m.Case(1), m.If(a[0]):
            m.d.sync += state[2:4].eq(a[1:])
        with m.Case(2):
            with m.If(a[1]), m.If(a[2]):
                m.d.sync += state.eq(a)
            with m.Elif(a[3]):
                m.d.sync += state[0].eq(1)
    # A memory that is no `Ram` must start with its zeros.
    m.submodules.part = part = Small(with_ram())
    m.d.comb += [part.a.eq(a), part.u.eq(u)]
    waiting = state.xor() & ~a[0]
    shown = Signal.like(held)
    m.d.sync += shown.eq(Mux(a[4], held, shown[8:]))
    m.d.comb += io.y.eq(Mux(waiting ^ flag, part.y, shown))


def test_what_it_does_translate_is_right_and_keeps_its_names():
    text = to_verilog(Small(everything), "top")
    Reference(Small(everything)).check(text)
    assert "// Small. Does what build says.\nmodule top_part (" in text
    assert "wire waiting = (^state) & ~a[0];" in text
    assert re.findall(r"reg .* (state\w*);", text) == ["state"]
