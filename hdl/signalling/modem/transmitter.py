"""The FSK transmitter."""

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import FskTransmitterSpec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.parts.logic import StepCounter
from cyclotone.hdl.signalling.modem.keyer import Keyer


class FskTransmitter(wiring.Component):
    """Sends characters. The carrier starts with a lead-in, and stops as long after the last.

    If `spec.continuous`, it starts at once and never stops.

    Take the samples at `spec.sample_rate`; each is ready within `spec.clocks_per_sample` clocks
    of the last. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(8))
        A character that comes during the last bit of the one before follows with no gap.
        Bits beyond those of the framing are ignored.
    o : Out(stream(signed))
        The tone, and 0 while there is no carrier.
    carrier : Out(1)
        High while it sends, for keying a radio.
    """

    def __init__(self, spec: FskTransmitterSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self._keyer = Keyer(spec)
        self.probes = self._keyer.probes
        super().__init__(
            {
                "i": In(stream.Signature(8)),
                "o": Out(stream.Signature(signed(spec.generator.word_length))),
                "carrier": Out(1),
            }
        )

    def _framed(self) -> Value:
        """The character as it is sent, with a 1 on top: its stop bit, or else just a marker."""
        framing, slots = self.spec.standard.frame, self.spec.slots
        data = self.i.payload[: framing.data_bits]
        if framing.sync is not None:
            return Cat(data, Const(1))
        parities = {"N": Cat(), "E": data.xor(), "O": ~data.xor(), "M": Const(1), "S": Const(0)}
        bits = Cat(Const(0), data, parities[framing.parity])
        stop = Const(1).replicate(round(slots * framing.stop_bits))
        return Cat(*(bit.replicate(slots) for bit in bits), stop)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        m.submodules.keyer = keyer = self._keyer
        m.submodules.marks = marks = StepCounter(spec.slots * spec.lead_bits)
        wiring.connect(m, keyer.o, wiring.flipped(self.o))

        # Zeros shift in behind that 1, so the register itself says when the character has gone.
        framed, synchronous = self._framed(), spec.standard.frame.sync is not None
        frame = Signal(len(framed))
        line = Signal(init=1)
        led_in = Signal()
        waiting = frame[synchronous:].any()
        sending = waiting & (led_in | (self.carrier & marks.last))
        m.d.comb += [
            keyer.mark.eq(line),
            keyer.carrier.eq(self.carrier),
            self.i.ready.eq(~waiting),
            marks.advance.eq(keyer.tick),
            marks.restart.eq(sending | ~self.carrier),
        ]
        if synchronous:
            with m.If(keyer.tick):
                m.d.sync += line.eq(1)
        with m.If(keyer.tick & sending):
            m.d.sync += [Cat(line, frame).eq(frame), led_in.eq(1)]
        if spec.continuous:
            with m.If(keyer.tick):
                m.d.sync += [self.carrier.eq(1), led_in.eq(led_in | (self.carrier & marks.last))]
        else:
            with m.Elif(keyer.tick & (waiting | marks.last)):
                m.d.sync += [self.carrier.eq(waiting), led_in.eq(0)]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += frame.eq(framed)
        return m
