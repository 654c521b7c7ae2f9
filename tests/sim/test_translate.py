"""The translation to C++, against Amaranth's own simulator."""

import operator
import random

import pytest
from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from cyclotone.sim.gateware.compiled import CompiledPins, NoCompilerError

BINARY = "add sub mul floordiv mod and_ or_ xor eq ne lt le gt ge".split()


class Everything(wiring.Component):
    """Each operator on each mix of signs, and registers and memories of each kind."""

    def __init__(self):
        self._m = m = Module()
        a, b, u, v = Signal(signed(9)), Signal(signed(4)), Signal(7), Signal(3)
        pairs = (a, b), (a, v), (u, b), (u, v)
        results = [getattr(operator, name)(x, y) for name in BINARY for x, y in pairs]
        for x in (a, u):
            results += [-x, ~x, abs(x), x.all(), x.any(), x.xor(), x << v, x >> v, x >> u]
            results += [u.bit_select(v, 3), Mux(v, x, b), x.rotate_left(2)]
        wide, ripple = Signal(150, init=5 << 100), Signal(7)
        m.d.sync += wide.eq(Mux(v, Cat(a, wide), ~wide))
        m.d.comb += ripple.eq(Cat(v[0], ripple[:-1]) ^ u)
        m.submodules.ram = ram = memory.Memory(shape=70, depth=8, init=[3 << 63, 7])
        write = ram.write_port(granularity=35)
        m.d.comb += [write.addr.eq(v), write.data.eq(wide), write.en.eq(b)]
        for options in ({}, {"domain": "comb"}, {"transparent_for": [write]}):
            read = ram.read_port(**options)
            m.d.comb += read.addr.eq(u)
            if read.domain != "comb":
                m.d.comb += read.en.eq(a[0])
            results += [read.data[:40], read.data[40:]]
        results += [wide[95:135], wide.xor(), ripple]
        inputs = {"a": a, "b": b, "u": u, "v": v}
        super().__init__(
            {name: In(value.shape()) for name, value in inputs.items()}
            | {f"y{n}": Out(value.shape()) for n, value in enumerate(results)}
        )
        m.d.comb += [value.eq(getattr(self, name)) for name, value in inputs.items()]
        m.d.comb += [getattr(self, f"y{n}").eq(value) for n, value in enumerate(results)]

    def elaborate(self, platform):
        return self._m


def test_every_kind_of_cell_behaves_as_in_amaranth():
    chance, core, pins = random.Random(0), Everything(), CompiledPins(Everything())
    spans = (-256, 255), (-8, 7), (0, 127), (0, 7)
    rows = [
        [chance.choice([*span, 0, chance.randint(*span)]) for span in spans] for _ in range(400)
    ]
    expected = []

    async def bench(ctx):
        for row in rows:
            for name, value in zip("abuv", row, strict=True):
                ctx.set(getattr(core, name), value)
            expected.append([ctx.get(getattr(core, name)) for name in pins.outputs])
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert pins.run([[0, *row] for row in rows]).tolist() == expected


def test_what_cannot_be_translated_is_refused():
    class Wide(wiring.Component):
        y: Out(1)

        def elaborate(self, platform):
            m, count = Module(), Signal(70)
            m.d.sync += [count.eq(count + 3), self.y.eq(count[-1])]
            return m

    with pytest.raises(NoCompilerError, match="bits"):
        CompiledPins(Wide())
