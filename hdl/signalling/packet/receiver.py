"""The packet receiver."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from cyclotone.design import PacketReceiverSpec
from cyclotone.design.signalling.packet import receiver
from cyclotone.hdl.parts.logic import at_least, counted, incremented
from cyclotone.hdl.shift_add.front_end import FrontEnd
from cyclotone.hdl.shift_add.receiver import Receiver
from cyclotone.hdl.signalling.modem.envelopes import Envelopes
from cyclotone.hdl.signalling.packet.hdlc import FRAME_WORD, Deframer


class PacketReceiver(Receiver[PacketReceiverSpec]):
    """From PCM to HDLC frames, as AX.25 and APRS send them.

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

        skipped = Signal(self.spec.thinning.fraction_bits)
        with m.If(envelopes.i.ready):
            m.d.sync += skipped.eq(incremented(skipped))
        step = envelopes.i.ready & skipped.all()

        # Edges are timed on `mark`. Bits are read from `tones`, which lean away from the last bit.
        swept = Signal()
        mark = Signal()
        before = Signal()
        tones = Signal(1 + receiver.EARLY)
        last_bit = Signal()
        edge = Signal()
        stays_mark = at_least(envelopes.lead, self.spec.feedback)
        becomes_mark = at_least(envelopes.lead, -self.spec.feedback)
        m.d.sync += [swept.eq(step), edge.eq(step & (mark != before))]
        with m.If(swept):
            m.d.sync += [
                before.eq(mark),
                mark.eq(at_least(envelopes.lead, 0)),
                tones.eq(Cat(Mux(last_bit, stays_mark, becomes_mark), tones)),
            ]
        with m.If(deframer.step):
            m.d.sync += last_bit.eq(tones[-1])

        phase = self._time_bits(m, step, swept, edge, deframer)
        m.d.comb += [
            deframer.bit.eq(tones[-1] == last_bit),  # NRZI
            envelopes.learn.eq(edge),
            envelopes.long_marks.eq(phase[-1] == mark),
        ]
        on_time = phase[-3:].all() | ~phase[-3:].any()
        self._sense(m, step, edge & on_time, Mux(edge, ~on_time, deframer.step & deframer.idle))

    def _time_bits(
        self, m: Module, step: Value, swept: Value, edge: Value, deframer: Deframer
    ) -> Value:
        """The bit clock's phase. It is 0 where an edge is due, and wraps in the middle of a bit.

        One adder does all the work. It advances the phase at each step. In the clocks after that,
        an edge pulls the phase towards 0, or else the drift is added, once in each bit.
        """
        clock = self.spec.bit_clock
        phase = Signal(signed(clock.fraction_bits))
        drift = Signal(signed(receiver.DRIFT_BITS))
        again = Signal(receiver.SEARCHING_PULLS - 1)
        pulling = edge | again.any()
        # The drift waits a quarter of a bit, so that it cannot take the phase back over its wrap.
        owed = Signal()
        drifts = swept & owed & phase[-2] & ~edge
        change = Mux(swept, drift << len(phase) - receiver.DRIFT_STEP, clock.increment)
        total = (phase + Mux(pulling, ~(phase >> receiver.PULL), change))[: len(phase)]
        m.d.sync += [
            deframer.step.eq(step & ~phase[-1] & total[-1]),
            owed.eq(deframer.step | (owed & ~drifts)),
            again.eq(Cat(edge & ~self.carrier & ~deframer.started, again)),
        ]
        with m.If(step | pulling | drifts):
            m.d.sync += phase.eq(total)
        following, at_limit = counted(drift, phase[-1])
        with m.If(edge & ~at_limit):
            m.d.sync += drift.eq(following)
        return phase

    def _sense(self, m: Module, step: Value, good: Value, bad: Value) -> None:
        """Carrier sense. A steady tone has no edges, so each of its bits counts as a bad one."""
        lock = Signal(range(receiver.LOCK_MAX + 1))
        coarse = lock[receiver.LOCK_LOST.bit_length() - 1 :]
        with m.If(good & ~lock.all()):
            m.d.sync += lock.eq(incremented(lock))
        with m.Elif(bad & coarse.any()):
            m.d.sync += coarse.eq(~incremented(~coarse))
        with m.If(step):
            enough = Mux(
                self.carrier, at_least(lock, receiver.LOCK_OFF), at_least(lock, receiver.LOCK_ON)
            )
            m.d.sync += self.carrier.eq(enough)
