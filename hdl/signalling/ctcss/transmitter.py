"""The CTCSS encoder."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import CtcssTransmitterSpec
from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES, TONE_BITS, tone_number
from cyclotone.design.tone import check_clock
from cyclotone.hdl.generator import Oscillator
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import StepCounter, at_least
from cyclotone.hdl.parts.ram import Rom
from cyclotone.hdl.shift_add.processor import ShiftAddFilter


class CtcssTransmitter(wiring.Component):
    """For each sample of speech, one of high-passed speech with the tone added.

    ::

        ptt       ___##########__________
        carrier   ___###############_____
        o         000 speech   burst 0000
                      + tone

    A sample takes at most `spec.clocks_per_sample` clocks. Give `clock`, in Hz, to have one that
    is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream(signed(16)))
        It saturates at full scale, and is 0 while `carrier` is low.
    tone : In(6)
        0 to 49 are the standard tones in rising order, and any other number is none. It is read
        as each sample is taken. The phase never jumps, and a tone starts and stops at a zero.
    ptt : In(1)
        Push to talk, read as each sample is taken. When it falls, the speech is muted and the
        tone goes on for the reverse burst. Tie it high for a tone that never ends.
    carrier : Out(1)
        High until the reverse burst is over: key the radio with it.
    """

    def __init__(self, spec: CtcssTransmitterSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self._filters = ShiftAddFilter(spec.filters)
        self.probes = {"result": self._filters.o.payload.value}
        streams = {"i": In(stream.Signature(PCM)), "o": Out(stream.Signature(PCM))}
        tuning = {"tone": In(TONE_BITS, init=tone_number(spec.freq))} if spec.tunable else {}
        super().__init__(streams | tuning | {"ptt": In(1, init=1), "carrier": Out(1)})

    def _tuned(self, m: Module, oscillator: Oscillator, taken: Value, ending: Value) -> Value:
        """Set the oscillator from the port. The result is high while its word is to be heard."""
        spec = self.spec
        init = [*spec.increments, *(increment + spec.jump for increment in spec.increments)]
        notes = {0: "Each tone's increment", len(spec.increments): "The same, with the phase jump"}
        m.submodules.increments = rom = Rom(shape=len(oscillator.increment), init=init, notes=notes)
        port = rom.read_port()
        wanted = Signal(reset_less=True)
        sounded = Signal()
        negative = Signal(init=1)  # the last word; the first is thus a crossing
        sign = oscillator.o.payload[-1]
        sounding = Mux(sign == negative, sounded, wanted)
        m.d.comb += [
            port.addr.eq(Cat(self.tone, ending)),
            port.en.eq(taken),
            oscillator.increment.eq(port.data),
        ]
        with m.If(taken):
            m.d.sync += wanted.eq(~at_least(self.tone, len(CTCSS_TONES)))
        with m.If(oscillator.o.valid & oscillator.o.ready):
            m.d.sync += [sounded.eq(sounding), negative.eq(sign)]
        return sounding

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        m.submodules.filters = filters = self._filters
        m.submodules.oscillator = oscillator = Oscillator(spec.generator, spec.divider)
        m.submodules.timer = timer = StepCounter(spec.burst_samples + 1, wraps=False)

        # The filters take the speech and then the generator's word.
        second = Signal()
        talking = Signal()
        taken, ending = self.i.valid & self.i.ready, talking & ~self.ptt
        if spec.tunable:
            audible = self.carrier & self._tuned(m, oscillator, taken, ending)
        else:
            audible, divider = self.carrier, spec.divider
            jump = Signal()
            with m.If(taken):
                m.d.sync += jump.eq(ending)
            m.d.comb += oscillator.increment.eq(Mux(jump, divider.max_increment, divider.increment))
        speech = Mux(self.ptt, self.i.payload, 0)
        tone = Mux(audible, oscillator.o.payload << spec.tone_shift, 0)
        # Only a sine's phase jump can take more clocks than the filters do.
        stepped = oscillator.o.valid if spec.divider.max_steps >= spec.filters.clocks else 1
        m.d.comb += [
            filters.i.payload.eq(Mux(second, tone, speech)),
            filters.i.valid.eq(Mux(second, stepped, self.i.valid)),
            self.i.ready.eq(filters.i.ready & ~second),
            oscillator.o.ready.eq(filters.i.ready & second),
            timer.advance.eq(taken),
            timer.restart.eq(self.ptt),
        ]
        with m.If(filters.i.valid & filters.i.ready):
            m.d.sync += second.eq(~second)
        with m.If(taken):
            m.d.sync += [
                talking.eq(self.ptt),
                self.carrier.eq(self.ptt | (self.carrier & ~timer.last)),
            ]

        mix = filters.o.payload.value
        fits = mix[PCM_BITS - 1 :].all() | ~mix[PCM_BITS - 1 :].any()
        limit = Cat((~mix[-1]).replicate(PCM_BITS - 1), mix[-1])
        m.d.comb += [
            self.o.payload.eq(Mux(self.carrier, Mux(fits, mix[:PCM_BITS], limit), 0)),
            self.o.valid.eq(filters.o.valid),
            filters.o.ready.eq(self.o.ready),
        ]
        return m
