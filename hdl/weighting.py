"""The two ways into a detector's loop: through the weighting ROM, or straight in."""

from amaranth import Cat, Const, Module, Mux, Shape, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.numbers import Ints, signed_bits
from cyclotone.hdl.serial import select


def input_shape(bits: int) -> Shape:
    """One bit stands for +-1; more are a two's-complement word."""
    return Shape(bits, signed=bits > 1)


def hold(m: Module, i: wiring.PureInterface, o: wiring.PureInterface) -> None:
    """The handshake of a one-word register: it takes an input only while it offers nothing."""
    m.d.comb += i.ready.eq(~o.valid)
    m.d.sync += o.valid.eq(Mux(o.valid, ~o.ready, i.valid))


class InputRegister(wiring.Component):
    """Holds u_n while the loop reads it, and turns a single bit into +-1. One clock of latency.

    Members
    -------
    i : In(stream(input_shape(bits)))
    o : Out(stream(signed))
    """

    def __init__(self, bits: int) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(input_shape(bits))),
                "o": Out(stream.Signature(signed(max(bits, 2)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        hold(m, self.i, self.o)
        u = Signal.like(self.i.payload, name="u", reset_less=True)
        with m.If(self.i.ready):
            m.d.sync += u.eq(self.i.payload)
        m.d.comb += self.o.payload.eq(u if len(u) > 1 else Mux(u, 1, -1))
        return m


class WeightingRom(wiring.Component):
    """Fig. 8: the latest +-1 inputs address a ROM of v_n (eq. 24). One clock of latency.

    After a reset the earlier inputs count as -1.

    Members
    -------
    i : In(stream(1))
    o : Out(stream(signed))
    """

    def __init__(self, contents: Ints) -> None:
        self._contents = contents.tolist()
        shape = signed(signed_bits(max(self._contents)))
        super().__init__({"i": In(stream.Signature(1)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        hold(m, self.i, self.o)
        history = Signal(range(len(self._contents)))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += history.eq(Cat(self.i.payload, history))
        words = [Const(v, self.o.payload.shape()) for v in self._contents]
        m.d.comb += self.o.payload.eq(select(words, history))
        return m
