"""The generator and the detector, tuned in Hz and timed by a sample stream."""

from itertools import pairwise

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import ToneDetectorSpec, ToneGeneratorSpec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.detector import Detector
from cyclotone.hdl.divider import Divider, Thinner, increment_port
from cyclotone.hdl.generator import Oscillator
from cyclotone.hdl.limiter import PCM, DeltaModulator, Limiter, Truncator
from cyclotone.hdl.parts.timer import HoldTimer
from cyclotone.hdl.shift_add.front_end import FrontEnd


class ToneGenerator(Oscillator):
    """Plays `spec.freq` Hz if its words are taken at `spec.sample_rate` Hz.

    A word is ready at most `spec.clocks_per_sample` clocks after the last. Give `clock`, in Hz,
    to have one that is too slow refused.

    Members
    -------
    o : Out(stream(signed(spec.generator.word_length)))
    increment : In
        Only with `spec.max_freq`. Drive it with `spec.increment_for(freq)`; the phase carries on.
    """

    def __init__(self, spec: ToneGeneratorSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        super().__init__(spec.generator, spec.divider)


class ToneDetector(wiring.Component):
    """Hears `spec.freq` Hz in PCM that arrives at `spec.sample_rate` Hz.

    ::

        PCM -> (band filter) -> front end -> divider -> detector -> (timer) -> heard

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream(1))
        1 as the tone starts and 0 as it ends. The core waits until each is taken, so tie
        `o.ready` high if you only use `heard`.
    heard : Out(1)
        High while the tone is heard.
    increment : In
        Only with `spec.max_freq`. Drive it with `spec.increment_for(freq)`.
    """

    def __init__(self, spec: ToneDetectorSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self._detector = Detector(spec.detector)
        self.probes = self._detector.probes
        super().__init__(
            {"i": In(stream.Signature(PCM)), "o": Out(stream.Signature(1)), "heard": Out(1)}
            | increment_port(spec.divider)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, detector = self.spec, self._detector
        dividing = Thinner if spec.steps_at_once else Divider
        chain: list[wiring.Component]
        if spec.front_end == "delta":
            # A delta stream means nothing once bits are dropped or repeated: modulate per step.
            divider, front_end = dividing(spec.divider, PCM), DeltaModulator(spec.dead_band)
            chain = [divider, front_end, detector]
        elif spec.front:
            front_end, divider = FrontEnd(spec.front), dividing(spec.divider, 1)
            chain = [divider, detector]
        else:
            limit = spec.front_end == "limiter"
            bits = spec.detector.input_bits
            front_end = Limiter(spec.dead_band) if limit else Truncator(bits)
            divider = dividing(spec.divider, front_end.o.payload.shape())
            chain = [front_end, divider, detector]
        m.submodules.front_end = front_end
        m.submodules.divider = divider
        m.submodules.detector = detector
        for source, sink in pairwise(chain):
            wiring.connect(m, source.o, sink.i)
        if spec.divider.tunable:
            m.d.comb += divider.increment.eq(self.increment)

        judge: wiring.Component = detector
        if spec.timer_steps:
            m.submodules.timer = judge = HoldTimer(*spec.timer_steps)
            wiring.connect(m, detector.o, judge.i)
        first, idle = chain[0], detector.i.ready
        if spec.front:
            first, idle, word = front_end, idle & divider.i.ready, front_end.o.payload
            # A sample is taken only while the rest is idle, so its word never has to wait, and
            # its guards' verdicts last for all the steps that it causes.
            m.d.comb += [
                divider.i.payload.eq(word.limiter),
                divider.i.valid.eq(front_end.o.valid),
                front_end.o.ready.eq(1),
                judge.veto.eq(~word.present),
                judge.veto_new.eq(~word.steady if "steady" in spec.front.carried else 0),
            ]

        changed = judge.o.payload != judge.heard
        m.d.comb += [
            first.i.payload.eq(self.i.payload),
            first.i.valid.eq(self.i.valid & idle),
            self.i.ready.eq(first.i.ready & idle),
            self.o.payload.eq(~judge.heard),
            self.o.valid.eq(judge.o.valid & changed),
            judge.o.ready.eq(self.o.ready | ~changed),
            self.heard.eq(judge.heard),
        ]
        return m
