"""HDLC frames: flags, stuffed zeros and the frame check, one bit at a time."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.signalling.packet.frames import CHECK_POLYNOMIAL, CHECK_RESIDUE, TAIL_FLAGS
from cyclotone.hdl.parts.logic import StepCounter, incremented

FRAME_WORD = data.StructLayout({"byte": 8, "end": 1, "good": 1})


def _checked(check: Value, feedback: Value) -> Value:
    return check[1:] ^ Mux(feedback, CHECK_POLYNOMIAL, 0)


class Deframer(wiring.Component):
    """From bits to frames, without their checks.

    Members
    -------
    step, bit : In(1)
        A bit in each clock in which `step` is high. No word may be waiting then.
    o : Out(stream(FRAME_WORD))
        A word for each byte, then one with `end`. A frame with no bytes gives nothing.
    idle : Out(1)
        The last seven bits were ones, which no frame or flag has.
    started : Out(1)
        Three bytes have come since the last flag.
    """

    def __init__(self, min_bytes: int) -> None:
        self._min_bytes = min_bytes
        super().__init__(
            {"step": In(1), "bit": In(1), "o": Out(stream.Signature(FRAME_WORD))}
            | dict.fromkeys(("idle", "started"), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Bytes leave two bytes late, so the check is still inside when the closing flag comes.
        delayed = Signal(24, reset_less=True)
        check = Signal(16, reset_less=True)
        ones = Signal(3)
        count = Signal(3)
        in_frame = Signal()
        started = self.started
        right = Signal(reset_less=True)
        m.submodules.length = length = StepCounter(self._min_bytes + 3, wraps=False)
        word = self.o.payload

        ends = self.step & (ones == 6)  # a 0 makes it a flag, and a 1 an abort
        shifts = self.step & in_frame & (ones != 6) & ((ones != 5) | self.bit)
        gives = shifts & count.all() & (started | length.at(2))
        m.d.comb += [
            self.idle.eq(ones.all()),
            length.restart.eq(ends),
            length.advance.eq(ends | (shifts & count.all() & ~length.last)),
            word.byte.eq(delayed[:8]),
        ]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.step):
            m.d.sync += [
                ones.eq(Mux(self.bit, Mux(self.idle, ones, incremented(ones)), 0)),
                self.o.valid.eq(gives | (ends & started)),
                word.end.eq(ends),
                # By now, the flag's first seven bits have been counted as if they were data.
                word.good.eq(ends & ~self.bit & count.all() & right & length.last),
            ]
        with m.If(ends):
            m.d.sync += [in_frame.eq(~self.bit), started.eq(0), count.eq(0)]
            m.d.sync += [check.eq(-1), delayed[:8].eq(0)]
        with m.Elif(shifts):
            m.d.sync += [started.eq(started | gives), count.eq(incremented(count))]
            m.d.sync += [
                check.eq(_checked(check, check[0] ^ self.bit)),
                delayed.eq(Cat(delayed[1:], self.bit)),
            ]
        with m.If(count == 0):
            m.d.sync += right.eq(check == CHECK_RESIDUE)
        return m


class Framer(wiring.Component):
    """From frames to bits. Flags lead in, stand between frames, and lead out.

    A frame whose next word is late, or whose end is not good, is aborted with ones in place of its
    check, and what is left of it is dropped. No receiver can then take it for a good one.

    Members
    -------
    i : In(stream(FRAME_WORD))
        Ready while the last bit of a byte is being sent, and between frames.
    hold : In(1)
    step : In(1)
        Each clock in which it is high sends `bit`.
    bit, carrier : Out(1)
    """

    def __init__(self, lead_flags: int) -> None:
        self._lead_flags = lead_flags
        super().__init__(
            {"i": In(stream.Signature(FRAME_WORD)), "hold": In(1), "step": In(1)}
            | dict.fromkeys(("bit", "carrier"), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.flags = flags = StepCounter(self._lead_flags, wraps=False)
        byte = Signal(9)  # with a 1 on top, and zeros shifted in behind
        check = Signal(16, reset_less=True)
        ones = Signal(3)
        count = Signal(4)
        in_frame = Signal()
        closing = Signal()
        aborting = Signal()
        dropping = Signal()
        led_in = Signal()

        waiting, stuffs = byte[1:].any(), ones == 5
        late = in_frame & ~waiting & ~closing
        flag = (count[:3].any() & ~count[:3].all()) | aborting
        sent = Mux(waiting, byte[0], ~check[0] | ~closing)
        sends = self.step & self.carrier & ~stuffs
        end_of_flag = sends & ~in_frame & count[:3].all()
        tail = led_in & flags.at(TAIL_FLAGS - 1, self._lead_flags)
        m.d.comb += [
            self.bit.eq(~self.carrier | (~stuffs & Mux(in_frame, sent, flag))),
            self.i.ready.eq(~waiting & ~closing),
            flags.restart.eq(in_frame | ~self.carrier),
            flags.advance.eq(flags.restart | (end_of_flag & ~flags.last)),
        ]

        with m.If(self.step):
            m.d.sync += ones.eq(Mux(in_frame & self.bit, incremented(ones), 0))
            m.d.sync += self.carrier.eq(self.carrier | waiting | self.hold)
        with m.If(~in_frame):
            m.d.sync += check.eq(-1)
        with m.Elif(sends):
            m.d.sync += check.eq(_checked(check, waiting & (check[0] ^ byte[0])))
        with m.If(sends & in_frame & waiting):
            m.d.sync += byte.eq(byte[1:])
        with m.If(sends & (closing | ~in_frame)):
            m.d.sync += count.eq(Mux(end_of_flag, 0, incremented(count)))
        with m.If(sends & closing & count.all()):
            m.d.sync += [in_frame.eq(0), closing.eq(0)]
        with m.If(end_of_flag):
            ready = (led_in | flags.last) & ~aborting
            m.d.sync += [
                aborting.eq(0),
                led_in.eq(led_in | flags.last),
                in_frame.eq(waiting & ready),
            ]
            with m.If(ready & ~waiting & ~self.hold & (flags.last | tail)):
                m.d.sync += [self.carrier.eq(0), led_in.eq(0)]
        with m.If(sends & late):
            m.d.sync += [in_frame.eq(0), aborting.eq(1), dropping.eq(1), ones.eq(0)]

        word, dropped = self.i.payload, dropping | (sends & late)
        with m.If(self.i.valid & self.i.ready):
            with m.If(word.end):
                m.d.sync += dropping.eq(0)
                with m.If(in_frame & ~dropped):
                    m.d.sync += [closing.eq(word.good), in_frame.eq(word.good)]
                    m.d.sync += aborting.eq(~word.good)
            with m.Elif(~dropped):
                m.d.sync += byte.eq(Cat(word.byte, Const(1)))
        return m
