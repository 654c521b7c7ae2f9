"""The FSK receiver."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from cyclotone.design import FskReceiverSpec
from cyclotone.hdl.parts.logic import at_least, incremented
from cyclotone.hdl.shift_add.front_end import FrontEnd
from cyclotone.hdl.shift_add.receiver import Receiver
from cyclotone.hdl.signalling.modem.envelopes import Envelopes
from cyclotone.hdl.signalling.modem.slicer import BYTE, FskSlicer


class FskReceiver(Receiver[FskReceiverSpec]):
    """From PCM to characters.

    ::

                              +-> mark channel  -> envelope -+
        PCM -> band -> limiter|                              +-> bit clock -> framing -> o
                 |            +-> space channel -> envelope -+       |
                 +-> level ---------------------------------------> carrier

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream({byte: 8, framing_error: 1, overrun: 1}))
        Like a UART, the core does not wait. Bit 8 says that the stop bit was missing, the
        parity wrong or the signal faded, and bit 9 that characters were lost before this one
        because the last was not taken in time.
    carrier : Out(1)
        Carrier detect.
    raw : Out(1)
        The raw bits, 1 for mark, for a framing of your own.
    raw_valid : Out(1)
        High for one clock with each new `raw`, carrier or not.
    """

    def __init__(self, spec: FskReceiverSpec, *, clock: float | None = None) -> None:
        pins = dict.fromkeys(("carrier", "raw", "raw_valid"), Out(1))
        super().__init__(spec, clock, Envelopes(spec.envelopes), BYTE, **pins)

    def steer(self, m: Module, front: FrontEnd, envelopes: Envelopes) -> None:
        spec, word = self.spec, front.o.payload
        m.submodules.slicer = slicer = FskSlicer(spec)
        wiring.connect(m, slicer.o, wiring.flipped(self.o))
        m.d.comb += [
            front.hold.eq(0),
            # With no signal, the limiter is muted: the filter's limit cycle would pass for a tone.
            envelopes.i.payload.eq(word.limiter & word.present),
            slicer.present.eq(word.present),
            slicer.rising.eq(word.rising),
        ]

        # Registering the comparisons shortens the critical path, and delays them by one input.
        mark, space, tie = envelopes.mark, envelopes.space, spec.envelopes.tie
        stays_mark = at_least(envelopes.lead, tie + spec.feedback)
        becomes_mark = at_least(envelopes.lead, tie - spec.feedback)
        skipped = Signal(spec.thinning.fraction_bits)
        swept = Signal()
        m.d.sync += swept.eq(envelopes.i.ready)
        with m.If(swept):
            m.d.sync += [
                skipped.eq(incremented(skipped)),
                slicer.mark.eq(Mux(slicer.raw, stays_mark, becomes_mark)),
                slicer.start.eq(~at_least(envelopes.lead, tie - spec.start_margin)),
                slicer.tonal.eq(
                    at_least(mark, spec.tone_level) | at_least(space, spec.space_level)
                ),
            ]
        m.d.comb += [
            slicer.step.eq(envelopes.i.ready & skipped.all()),
            envelopes.learn.eq(slicer.learn),
            envelopes.long_marks.eq(slicer.long_marks),
            envelopes.forget.eq(slicer.step & ~slicer.present),
            self.carrier.eq(slicer.carrier),
            self.raw.eq(slicer.raw),
            self.raw_valid.eq(slicer.raw_valid),
        ]
