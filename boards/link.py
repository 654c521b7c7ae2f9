"""The board's end of the serial link: a UART, and the three-byte messages on top of it."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import In, Out

MESSAGE = data.StructLayout({"value": 16, "kind": 5})


class LinkReceiver(wiring.Component):
    """Members
    -------
    line : In(1)
        Asynchronous.
    message : Out(MESSAGE)
        Valid in the one clock in which `arrived` is high.
    damaged : Out(1)
        High for a clock at a byte with no stop bit, or out of place in its message.
    """

    def __init__(self, clocks_per_bit: int) -> None:
        self._period = clocks_per_bit
        super().__init__(
            {"line": In(1, init=1), "message": Out(MESSAGE), "arrived": Out(1), "damaged": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line, before = Signal(init=1), Signal(init=1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.line, line, init=1)
        timer, bits, byte = Signal(range(self._period)), Signal(range(11)), Signal(8)
        missing = Signal(range(3))  # bytes that the message still lacks

        m.d.sync += [before.eq(line), timer.eq(timer - 1), self.arrived.eq(0), self.damaged.eq(0)]
        with m.If(bits == 0):
            m.d.sync += [timer.eq(self._period // 2 - 1), bits.eq(Mux(before & ~line, 10, 0))]
        with m.Elif(timer == 0):
            glitch = (bits == 10) & line
            m.d.sync += [timer.eq(self._period - 1), bits.eq(Mux(glitch, 0, bits - 1))]
            m.d.sync += byte.eq(Cat(byte[1:], line))
            with m.If((bits == 1) & line & (byte[7] | missing.any())):
                m.d.sync += [
                    self.message.eq(Cat(byte[:7], self.message)),
                    missing.eq(Mux(byte[7], 2, missing - 1)),
                    self.arrived.eq(~byte[7] & (missing == 1)),
                    self.damaged.eq(byte[7] & missing.any()),
                ]
            with m.Elif(bits == 1):
                m.d.sync += [missing.eq(0), self.damaged.eq(1)]
        return m


class LinkSender(wiring.Component):
    """Members
    -------
    i : In(stream(MESSAGE))
    line : Out(1)
    """

    def __init__(self, clocks_per_bit: int) -> None:
        self._period = clocks_per_bit
        super().__init__({"i": In(stream.Signature(MESSAGE)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = self.i.payload.as_value()
        parts = (word[14:], 1), (word[7:14], 0), (word[:7], 0)
        # Each byte gets a second stop bit, in which a host that came in mid-stream finds its feet.
        framed = Cat(Cat(Const(0, 1), bits, Const(top, 1), Const(3, 2)) for bits, top in parts)
        waiting, timer = Signal(len(framed)), Signal(range(self._period))
        m.d.comb += self.i.ready.eq(~waiting.any())
        m.d.sync += timer.eq(Mux(timer == 0, self._period - 1, timer - 1))
        with m.If(self.i.ready & self.i.valid):
            m.d.sync += waiting.eq(framed)
        with m.Elif(~self.i.ready & (timer == 0)):
            m.d.sync += Cat(self.line, waiting).eq(waiting)
        return m
