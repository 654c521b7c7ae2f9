"""A serial port's two halves, for 8-N-1."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out


class UartReceiver(wiring.Component):
    """Members
    -------
    line : In(1)
        Asynchronous.
    byte : Out(8)
        Valid from the one clock in which `arrived` is high, for at least half a bit.
    broken : Out(1)
        High for a clock, in place of `arrived`, at a byte with no stop bit.
    """

    def __init__(self, clocks_per_bit: int) -> None:
        self._period = clocks_per_bit
        super().__init__(
            {"line": In(1, init=1), "byte": Out(8), "arrived": Out(1), "broken": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        before = Signal(init=1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.line, line, init=1)
        timer = Signal(range(self._period))
        bits = Signal(range(11))

        m.d.sync += [before.eq(line), timer.eq(timer - 1), self.arrived.eq(0), self.broken.eq(0)]
        with m.If(bits == 0):
            m.d.sync += [timer.eq(self._period // 2 - 1), bits.eq(Mux(before & ~line, 10, 0))]
        with m.Elif(timer == 0):
            glitch = (bits == 10) & line
            m.d.sync += [timer.eq(self._period - 1), bits.eq(Mux(glitch, 0, bits - 1))]
            with m.If(bits == 1):
                m.d.sync += [self.arrived.eq(line), self.broken.eq(~line)]
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], line))
        return m


class UartSender(wiring.Component):
    """Sends `count` bytes for each word, lowest first.

    Each word gets a second stop bit, in which a host that came in mid-stream finds its feet.

    Members
    -------
    i : In(stream(8 * count))
    line : Out(1)
    """

    def __init__(self, clocks_per_bit: int, count: int = 1) -> None:
        self._period, self._count = clocks_per_bit, count
        super().__init__({"i": In(stream.Signature(8 * count)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parts = (self.i.payload.word_select(n, 8) for n in range(self._count))
        framed = Cat(*(Cat(Const(0, 1), byte, Const(1, 1)) for byte in parts), Const(1, 1))
        waiting = Signal(len(framed))
        timer = Signal(range(self._period))
        m.d.comb += self.i.ready.eq(~waiting.any())
        m.d.sync += timer.eq(Mux(timer == 0, self._period - 1, timer - 1))
        with m.If(self.i.ready & self.i.valid):
            m.d.sync += waiting.eq(framed)
        with m.Elif(~self.i.ready & (timer == 0)):
            m.d.sync += Cat(self.line, waiting).eq(waiting)
        return m
