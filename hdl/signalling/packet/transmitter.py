"""The packet transmitter."""

from amaranth import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import PacketTransmitterSpec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.signalling.modem.keyer import Keyer
from cyclotone.hdl.signalling.packet.hdlc import FRAME_WORD, Framer


class PacketTransmitter(wiring.Component):
    """Sends HDLC frames. It adds the flags, the stuffed zeros and the frame check.

    Take the samples at `spec.sample_rate`; each is ready within `spec.clocks_per_sample` clocks
    of the last. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream({byte: 8, end: 1, good: 1}))
        A word for each byte, then 0x300. Within a frame, each word must come within a bit's time
        of `i.ready`. If one does not, or the last is 0x100, the frame is aborted.
    o : Out(stream(signed))
        The tone, and 0 while there is no carrier.
    hold : In(1)
        While it is high, flags are sent between frames and the carrier stays up. Tie it low if
        the fixed lead-in will do.
    carrier : Out(1)
        High while it sends, for keying a radio.
    """

    def __init__(self, spec: PacketTransmitterSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self._keyer = Keyer(spec.modem)
        self.probes = self._keyer.probes
        super().__init__(
            {
                "i": In(stream.Signature(FRAME_WORD)),
                "o": Out(stream.Signature(signed(spec.modem.generator.word_length))),
                "hold": In(1),
                "carrier": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.keyer = keyer = self._keyer
        m.submodules.framer = framer = Framer(self.spec.lead_flags)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        wiring.connect(m, keyer.o, wiring.flipped(self.o))
        m.d.comb += [
            framer.hold.eq(self.hold),
            framer.step.eq(keyer.tick),
            keyer.carrier.eq(framer.carrier),
            self.carrier.eq(framer.carrier),
        ]
        # NRZI: a 0 changes the tone, and a 1 keeps it.
        with m.If(keyer.tick & ~framer.bit):
            m.d.sync += keyer.mark.eq(~keyer.mark)
        return m
