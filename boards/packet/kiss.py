"""KISS in gateware: between a serial port's bytes and the packet cores' frames."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.signalling.packet import kiss
from cyclotone.design.signalling.packet.kiss import Command
from cyclotone.hdl.parts.ram import Ram
from cyclotone.hdl.signalling.packet.hdlc import FRAME_WORD

SETTINGS = data.StructLayout({command.name.lower(): 8 for command in kiss.DEFAULTS})
_DEFAULTS = {command.name.lower(): value for command, value in kiss.DEFAULTS.items()}


class KissReader(wiring.Component):
    """Frames for another port, and unknown commands, are skipped.

    An escape before any other byte than its two is kept as data, and so is that byte, because some
    programs send 0xDB unescaped.

    Members
    -------
    byte, arrived, broken : In
        From a `UartReceiver`, which keeps each byte for some clocks after it has arrived.
    o : Out(stream(FRAME_WORD, always_ready=True))
        A frame with a broken byte ends as bad.
    settings : Out(SETTINGS)
    """

    def __init__(self) -> None:
        super().__init__(
            {"byte": In(8), "arrived": In(1), "broken": In(1)}
            | {"o": Out(stream.Signature(FRAME_WORD, always_ready=True))}
            | {"settings": Out(SETTINGS, init=_DEFAULTS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        skipped = len(Command)
        command = Signal(range(skipped + 1), init=skipped)
        first = Signal()
        escaped = Signal()

        # A wrong escape makes two words: the escape now, and the byte after it in the next clock.
        known = (self.byte == kiss.ESCAPED_END) | (self.byte == kiss.ESCAPED_ESCAPE)
        late = Signal()
        m.d.sync += late.eq(self.arrived & escaped & ~known)
        arrived = self.arrived | late

        end = (self.byte == kiss.END) & ~escaped
        escape = (self.byte == kiss.ESCAPE) & ~escaped & ~late
        byte = Mux(escaped, Mux(self.byte == kiss.ESCAPED_END, kiss.END, kiss.ESCAPE), self.byte)
        m.d.comb += [
            self.o.payload.eq(Cat(byte, end | self.broken, ~self.broken)),
            self.o.valid.eq((command == Command.DATA) & (self.broken | (arrived & ~escape))),
        ]
        with m.If(arrived | self.broken):
            m.d.sync += [first.eq(end & ~self.broken), escaped.eq(escape & ~self.broken)]
            with m.If(end | self.broken):
                m.d.sync += command.eq(skipped)
            with m.Elif(first):
                m.d.sync += command.eq(Mux(self.byte < skipped, self.byte, skipped))
            with m.Elif(~escape):
                for setting in kiss.DEFAULTS:
                    with m.If(command == setting):
                        m.d.sync += self.settings[setting.name.lower()].eq(byte)
                        m.d.sync += command.eq(skipped)
        return m


class KissWriter(wiring.Component):
    """Members
    -------
    i : In(stream(FRAME_WORD))
    o : Out(stream(8))
    """

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(FRAME_WORD)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = self.i.payload
        opened = Signal()
        begun = Signal()
        escaped = Signal()
        special = ~word.end & ((word.byte == kiss.END) | (word.byte == kiss.ESCAPE))
        with m.If(~opened | (begun & word.end)):
            m.d.comb += self.o.payload.eq(kiss.END)
        with m.Elif(~begun):
            m.d.comb += self.o.payload.eq(Command.DATA)
        with m.Elif(escaped):
            m.d.comb += self.o.payload.eq(Mux(word.byte[0], kiss.ESCAPED_ESCAPE, kiss.ESCAPED_END))
        with m.Else():
            m.d.comb += self.o.payload.eq(Mux(special, kiss.ESCAPE, word.byte))
        m.d.comb += [
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready & begun & (escaped | ~special)),
        ]
        with m.If(self.o.valid & self.o.ready):
            more = ~(begun & word.end)
            m.d.sync += [opened.eq(more), begun.eq(opened & more)]
            m.d.sync += escaped.eq(begun & special & ~escaped)
        return m


class FrameQueue(wiring.Component):
    """Gives only whole, good frames. One that is bad, empty or does not fit leaves no trace.

    Members
    -------
    i : In(stream(FRAME_WORD, always_ready=True))
    o : Out(stream(FRAME_WORD))
        Once a frame has begun, each word follows two clocks after the last is taken.
    """

    def __init__(self, depth: int) -> None:
        assert depth.bit_count() == 1
        self._depth = depth
        words = stream.Signature(FRAME_WORD, always_ready=True)
        super().__init__({"i": In(words), "o": Out(stream.Signature(FRAME_WORD))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(shape=9, depth=self._depth)
        write, read, word = ram.write_port(), ram.read_port(), self.i.payload
        kept = Signal.like(write.addr)  # the end of the last whole frame
        begun = Signal()
        spoilt = Signal()
        following = (write.addr + 1)[: len(kept)]
        fits = (following != read.addr) & ~spoilt

        m.d.comb += [write.data.eq(word), write.en.eq(self.i.valid)]
        with m.If(self.i.valid):
            m.d.sync += [begun.eq(~word.end), spoilt.eq(~word.end & ~fits)]
            with m.If(fits & (~word.end | (word.good & begun))):
                m.d.sync += [write.addr.eq(following), kept.eq(Mux(word.end, following, kept))]
            with m.Else():
                m.d.sync += write.addr.eq(kept)

        taken = self.o.valid & self.o.ready
        m.d.comb += self.o.payload.eq(Cat(read.data, read.data[-1]))
        m.d.sync += [self.o.valid.eq(~taken & (read.addr != kept)), read.addr.eq(read.addr + taken)]
        return m
