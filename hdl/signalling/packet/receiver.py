"""The packet receiver."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from cyclotone.design import PacketReceiverSpec
from cyclotone.hdl.parts.logic import at_least, incremented
from cyclotone.hdl.shift_add.front_end import FrontEnd
from cyclotone.hdl.shift_add.receiver import Receiver
from cyclotone.hdl.signalling.modem.envelopes import Envelopes
from cyclotone.hdl.signalling.packet.hdlc import FRAME_WORD
from cyclotone.hdl.signalling.packet.slicer import PacketSlicer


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
        m.submodules.slicer = slicer = PacketSlicer(self.spec)
        wiring.connect(m, slicer.o, wiring.flipped(self.o))
        skipped = Signal(self.spec.thinning.fraction_bits)
        with m.If(envelopes.i.ready):
            m.d.sync += skipped.eq(incremented(skipped))
        m.d.comb += [
            slicer.step.eq(envelopes.i.ready & skipped.all()),
            slicer.ahead.eq(at_least(envelopes.lead, 0)),
            slicer.stays_mark.eq(at_least(envelopes.lead, self.spec.feedback)),
            slicer.becomes_mark.eq(at_least(envelopes.lead, -self.spec.feedback)),
            envelopes.learn.eq(slicer.learn),
            envelopes.long_marks.eq(slicer.long_marks),
            self.carrier.eq(slicer.carrier),
        ]
