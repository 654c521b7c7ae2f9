"""From the mark and space envelopes to a carrier and frames."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import PacketReceiverSpec
from cyclotone.design.signalling.packet import receiver as rules
from cyclotone.hdl.parts.logic import at_least, counted, incremented
from cyclotone.hdl.signalling.packet.hdlc import FRAME_WORD, Deframer


class PacketSlicer(wiring.Component):
    """The packet receiver's bit clock, carrier sense, NRZI and frames.

    Members
    -------
    step : In(1)
        High for one clock, at least five apart. No word may be waiting when a bit is due.
    ahead : In(1)
        In the clock after `step`: mark's envelope leads.
    stays_mark, becomes_mark : In(1)
        In that clock: it leads by enough for a mark, after a mark and after a space.
    learn, long_marks : Out(1)
        For `Envelopes`: an edge has come early or late.
    o, carrier
        As on `PacketReceiver`.
    """

    def __init__(self, spec: PacketReceiverSpec) -> None:
        self._spec = spec
        super().__init__(
            dict.fromkeys(("step", "ahead", "stays_mark", "becomes_mark"), In(1))
            | dict.fromkeys(("learn", "long_marks", "carrier"), Out(1))
            | {"o": Out(stream.Signature(FRAME_WORD))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.deframer = deframer = Deframer(self._spec.min_bytes)
        wiring.connect(m, deframer.o, wiring.flipped(self.o))
        step = self.step

        # Edges are timed on `mark`. Bits are read from `tones`, which lean away from the last bit.
        swept = Signal()
        mark = Signal()
        before = Signal()
        tones = Signal(1 + rules.EARLY)
        last_bit = Signal()
        edge = Signal()
        m.d.sync += [swept.eq(step), edge.eq(step & (mark != before))]
        with m.If(swept):
            m.d.sync += [
                before.eq(mark),
                mark.eq(self.ahead),
                tones.eq(Cat(Mux(last_bit, self.stays_mark, self.becomes_mark), tones)),
            ]
        with m.If(deframer.step):
            m.d.sync += last_bit.eq(tones[-1])

        phase = self._time_bits(m, step, swept, edge, deframer)
        m.d.comb += [
            deframer.bit.eq(tones[-1] == last_bit),  # NRZI
            self.learn.eq(edge),
            self.long_marks.eq(phase[-1] == mark),
        ]
        on_time = phase[-3:].all() | ~phase[-3:].any()
        self._sense(m, step, edge & on_time, Mux(edge, ~on_time, deframer.step & deframer.idle))
        return m

    def _time_bits(
        self, m: Module, step: Value, swept: Value, edge: Value, deframer: Deframer
    ) -> Value:
        """The bit clock's phase. It is 0 where an edge is due, and wraps in the middle of a bit.

        One adder does all the work. It advances the phase at each step. In the clocks after that,
        an edge pulls the phase towards 0, or else the drift is added, once in each bit.
        """
        clock = self._spec.bit_clock
        phase = Signal(signed(clock.fraction_bits))
        drift = Signal(signed(rules.DRIFT_BITS))
        again = Signal(rules.SEARCHING_PULLS - 1)
        pulling = edge | again.any()
        # The drift waits a quarter of a bit, so that it cannot take the phase back over its wrap.
        owed = Signal()
        drifts = swept & owed & phase[-2] & ~edge
        change = Mux(swept, drift << len(phase) - rules.DRIFT_STEP, clock.increment)
        total = (phase + Mux(pulling, ~(phase >> rules.PULL), change))[: len(phase)]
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
        lock = Signal(range(rules.LOCK_MAX + 1))
        coarse = lock[rules.LOCK_LOST.bit_length() - 1 :]
        with m.If(good & ~lock.all()):
            m.d.sync += lock.eq(incremented(lock))
        with m.Elif(bad & coarse.any()):
            m.d.sync += coarse.eq(~incremented(~coarse))
        with m.If(step):
            enough = Mux(
                self.carrier, at_least(lock, rules.LOCK_OFF), at_least(lock, rules.LOCK_ON)
            )
            m.d.sync += self.carrier.eq(enough)
