"""The CTCSS encoder."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import CtcssTransmitterSpec
from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.tone import check_clock
from cyclotone.hdl.generator import Oscillator
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import StepCounter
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
        super().__init__(streams | {"ptt": In(1, init=1), "carrier": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        m.submodules.filters = filters = self._filters
        m.submodules.oscillator = oscillator = Oscillator(spec.generator, spec.divider)
        m.submodules.timer = timer = StepCounter(spec.burst_samples + 1, wraps=False)

        # The filters take the speech and then the generator's word.
        second = Signal()
        talking = Signal()
        jump = Signal()
        speech = Mux(self.ptt, self.i.payload, 0)
        tone = Mux(self.carrier, oscillator.o.payload << spec.tone_shift, 0)
        # Only a sine's phase jump can take more clocks than the filters do.
        stepped = oscillator.o.valid if spec.divider.max_steps >= spec.filters.clocks else 1
        taken = self.i.valid & self.i.ready
        m.d.comb += [
            filters.i.payload.eq(Mux(second, tone, speech)),
            filters.i.valid.eq(Mux(second, stepped, self.i.valid)),
            self.i.ready.eq(filters.i.ready & ~second),
            oscillator.o.ready.eq(filters.i.ready & second),
            oscillator.increment.eq(Mux(jump, spec.divider.max_increment, spec.divider.increment)),
            timer.advance.eq(taken),
            timer.restart.eq(self.ptt),
        ]
        with m.If(filters.i.valid & filters.i.ready):
            m.d.sync += second.eq(~second)
        with m.If(taken):
            m.d.sync += [
                talking.eq(self.ptt),
                jump.eq(talking & ~self.ptt),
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
