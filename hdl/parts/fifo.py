"""A first-in, first-out queue that relies on no initial contents."""

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.hdl.parts.logic import incremented
from cyclotone.hdl.parts.ram import Ram


class Fifo(wiring.Component):
    """Holds `depth` words, a power of two. The oldest waits in the RAM's output register.

    Members
    -------
    i : In(stream(width))
    o : Out(stream(width))
        A word is offered two clocks after it went in, at the soonest.
    empty : Out(1)
    """

    def __init__(self, width: int, depth: int) -> None:
        self._depth, words = depth, stream.Signature(width)
        super().__init__({"i": In(words), "o": Out(words), "empty": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.words = ram = Ram(shape=len(self.i.payload), depth=self._depth)
        read, write = ram.read_port(), ram.write_port()
        head = Signal.like(read.addr)
        tail = Signal.like(write.addr)
        stored, free = head != tail, ~self.o.valid | self.o.ready
        m.d.comb += [
            self.i.ready.eq(incremented(tail) != head),
            write.addr.eq(tail),
            write.data.eq(self.i.payload),
            write.en.eq(self.i.valid & self.i.ready),
            read.addr.eq(head),
            read.en.eq(stored & free),
            self.o.payload.eq(read.data),
            self.empty.eq(~stored & ~self.o.valid),
        ]
        with m.If(write.en):
            m.d.sync += tail.eq(incremented(tail))
        with m.If(read.en):
            m.d.sync += head.eq(incremented(head))
        with m.If(free):
            m.d.sync += self.o.valid.eq(stored)
        return m
