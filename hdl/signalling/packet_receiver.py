"""The packet receiver."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from cyclotone.design import PacketReceiverSpec
from cyclotone.design.signalling import packet
from cyclotone.hdl.logic import at_least, incremented
from cyclotone.hdl.shift_add.front_end import FrontEnd
from cyclotone.hdl.shift_add.receiver import Receiver
from cyclotone.hdl.signalling.envelopes import Envelopes
from cyclotone.hdl.signalling.hdlc import FRAME_WORD, Deframer


class PacketReceiver(Receiver[PacketReceiverSpec]):
    """From PCM to HDLC frames at 1200 baud, as AX.25 and APRS send them.

    ::

        PCM -> band -+-> equaliser -> limiter -> mark and space -> bit clock -> NRZI -> HDLC -> o
                     +-> peak of each tone -^                          +-> carrier

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream({byte: 8, end: 1, good: 1}))
        A word for each byte of a frame, without the frame check. Then 0x300 if the frame is good,
        or 0x100 if its bytes must be thrown away; noise makes a few of those a second. The core
        waits until each word is taken.
    carrier : Out(1)
        High while the bit clock is locked to a signal: do not transmit.
    """

    def __init__(self, spec: PacketReceiverSpec, *, clock: float | None = None) -> None:
        super().__init__(spec, clock, Envelopes(spec.envelopes), FRAME_WORD, carrier=Out(1))

    def steer(self, m: Module, front: FrontEnd, envelopes: Envelopes) -> None:
        m.submodules.deframer = deframer = Deframer(self.spec.min_bytes)
        wiring.connect(m, deframer.o, wiring.flipped(self.o))

        # The bit clock steps with each sweep. It is 0 where an edge is due, and wraps in the middle
        # of a bit. In the clock after a step, an edge pulls it towards 0 on the same adder.
        clock = self.spec.bit_clock
        phase = Signal(signed(clock.fraction_bits))
        step = envelopes.i.ready
        swept = Signal()
        mark = Signal(init=1)
        before = Signal(init=1)
        last_bit = Signal()
        edge = Signal()
        total = (phase + Mux(edge, ~(phase >> packet.PULL), clock.increment))[: len(phase)]
        m.d.sync += [
            swept.eq(step),
            edge.eq(step & (mark != before)),
            deframer.step.eq(step & ~phase[-1] & total[-1]),
        ]
        with m.If(step | edge):
            m.d.sync += [phase.eq(total), before.eq(mark)]
        with m.If(swept):
            m.d.sync += mark.eq(at_least(envelopes.lead, 0))
        with m.If(deframer.step):
            m.d.sync += last_bit.eq(mark)
        m.d.comb += [
            deframer.bit.eq(mark == last_bit),  # NRZI
            envelopes.learn.eq(edge),
            envelopes.long_marks.eq(phase[-1] == mark),
        ]
        on_time = phase[-3:].all() | ~phase[-3:].any()
        self._sense(m, edge & on_time, Mux(edge, ~on_time, deframer.step & deframer.idle))

    def _sense(self, m: Module, good: Value, bad: Value) -> None:
        """Carrier sense. A steady tone has no edges, so each of its bits counts as a bad one."""
        lock = Signal(range(packet.LOCK_MAX + 1))
        coarse = lock[packet.LOCK_LOST.bit_length() - 1 :]
        with m.If(good & ~lock.all()):
            m.d.sync += lock.eq(incremented(lock))
        with m.Elif(bad & coarse.any()):
            m.d.sync += coarse.eq(~incremented(~coarse))
        with m.If(self._channels.i.ready):
            enough = Mux(
                self.carrier, at_least(lock, packet.LOCK_OFF), at_least(lock, packet.LOCK_ON)
            )
            m.d.sync += self.carrier.eq(enough)
