"""The fractional divider that turns a sample stream into steps."""

from amaranth import Cat, Const, Module, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.divider import DividerSpec
from cyclotone.hdl.parts.logic import narrow_sum


def increment_port(spec: DividerSpec) -> dict[str, wiring.Member]:
    """The member by which a tunable core is retuned; none for a fixed one."""
    if spec.max_increment is None:
        return {}
    return {"increment": In(range(spec.max_increment + 1), init=spec.increment)}


class Divider(wiring.Component):
    """Repeats each input `increment / 2**fraction_bits` times, on average. One clock of latency.

    The phase carries over when the increment changes, so retuning causes no jump.

    Members
    -------
    i : In(stream(shape))
    o : Out(stream(shape))
    increment : In
        Only if `spec` is tunable. Read as each input is taken.
    """

    def __init__(self, spec: DividerSpec, shape: ShapeLike = 0) -> None:
        self._spec = spec
        super().__init__(
            {"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))}
            | increment_port(spec)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self._spec.fraction_bits
        increment = self.increment if self._spec.tunable else self._spec.increment
        phase = Signal(bits)
        owed = Signal(range(self._spec.max_steps + 1))
        held = Signal.like(self.i.payload, name="held")
        m.d.comb += [self.o.valid.eq(owed.any()), self.i.ready.eq(~self.o.valid)]
        m.d.comb += self.o.payload.eq(held)
        with m.If(self.i.valid & self.i.ready):
            total = phase + increment
            m.d.sync += [phase.eq(total), owed.eq(total >> bits), held.eq(self.i.payload)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += owed.eq(owed - 1)
        return m


class Thinner(Divider):
    """A divider for at most one step per input, which it passes on or drops in the same clock."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        assert self._spec.max_steps == 1
        bits = self._spec.fraction_bits
        increment = self.increment if self._spec.tunable else Const(self._spec.increment)
        phase = Signal(bits)
        total = Signal(bits + 1)
        m.d.comb += [
            total.eq(narrow_sum(Cat(phase, 0), Cat(increment, 0), bits + 1)),
            self.o.payload.eq(self.i.payload),
            self.o.valid.eq(self.i.valid & total[bits]),
            self.i.ready.eq(self.o.ready),
        ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += phase.eq(total)
        return m
