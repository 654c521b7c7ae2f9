"""The modem's bit clock."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import FskReceiverSpec
from cyclotone.hdl.parts.logic import at_least, incremented, lookup


class BitClock(wiring.Component):
    """A phase that wraps in the middle of each bit, where the bit is read.

    Each start bit sets it, and every other change of bit nudges it by a step. Nudges that keep
    going one way also change its pace.

    Members
    -------
    step, mark : In(1)
        As for `FskSlicer`.
    restart : In(1)
        Sets the phase to that of a start bit's edge or, with `cold`, of its full tone.
    cold, first : In(1)
        `first` says that the next bit is a start bit, whose edge has set the phase already.
    forget : In(1)
        Goes back to the nominal pace.
    middle : Out(1)
        This step is the middle of a bit.
    nudging, long_marks : Out(1)
        This step corrects the phase, and the edge that caused it shows marks to be too long.
    raw, raw_valid
        As on `FskReceiver`.
    """

    def __init__(self, spec: FskReceiverSpec) -> None:
        self._spec = spec
        super().__init__(
            dict.fromkeys(("step", "mark", "restart", "cold", "first", "forget"), In(1))
            | dict.fromkeys(("middle", "nudging", "long_marks", "raw", "raw_valid"), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, clock, nudging = self._spec, self._spec.bit_clock, self.nudging
        phase = Signal(clock.fraction_bits)
        at_edge = Signal()  # the tone at the time when an edge was due
        behind = Signal(reset_less=True)  # the edge had come by then
        # If the clock keeps having to wait, the sender is slow, and the clock takes a slower pace.
        waits = Signal(range(len(spec.paces)), init=len(spec.paces) // 2)
        pace = lookup(dict(enumerate(spec.paces)), waits, max(spec.paces).bit_length())
        total = phase + Mux(nudging, Mux(behind, 2 * clock.increment, 0), pace)
        m.d.comb += [
            self.middle.eq(total[len(phase)] & ~self.restart),
            self.long_marks.eq(behind == self.raw),
        ]
        m.d.sync += self.raw_valid.eq(self.step & self.middle)
        with m.If(self.step):
            m.d.sync += [
                phase.eq(Mux(self.restart, Mux(self.cold, *reversed(spec.start_phases)), total)),
                nudging.eq(self.middle & (self.mark != self.raw) & ~self.first),
            ]
            with m.If(~at_least(phase, spec.edge_phase)):
                m.d.sync += at_edge.eq(self.mark)
            with m.If(self.middle):
                m.d.sync += [self.raw.eq(self.mark), behind.eq(at_edge == self.mark)]
            with m.If(self.forget):
                m.d.sync += waits.eq(waits.init)
            with m.Elif(nudging & Mux(behind, waits.any(), ~waits.all())):
                m.d.sync += waits.eq(Mux(behind, ~incremented(~waits), incremented(waits)))
        return m
