"""The generator and the detector, tuned in Hz and timed by a sample stream."""

from itertools import pairwise

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import ToneDetectorSpec, ToneGeneratorSpec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.detector import Detector
from cyclotone.hdl.divider import Divider, increment_port
from cyclotone.hdl.generator import Oscillator
from cyclotone.hdl.limiter import PCM, DeltaModulator, Limiter, Truncator


class ToneGenerator(Oscillator):
    """Plays `spec.freq` if its words are taken at `spec.sample_rate`.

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
    """Hears `spec.freq` in PCM that arrives at `spec.sample_rate`.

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
        chain: list[wiring.Component]
        if spec.front_end == "delta":
            # A delta stream means nothing once bits are dropped or repeated: modulate per step.
            divider, front_end = Divider(spec.divider, PCM), DeltaModulator(spec.dead_band)
            chain = [divider, front_end, detector]
        else:
            limit = spec.front_end == "limiter"
            front_end = Limiter(spec.dead_band) if limit else Truncator(spec.detector.input_bits)
            divider = Divider(spec.divider, front_end.o.payload.shape())
            chain = [front_end, divider, detector]
        m.submodules.front_end = front_end
        m.submodules.divider = divider
        m.submodules.detector = detector
        for source, sink in pairwise(chain):
            wiring.connect(m, source.o, sink.i)
        if spec.divider.tunable:
            m.d.comb += divider.increment.eq(self.increment)

        changed = detector.o.payload != detector.heard
        m.d.comb += [
            chain[0].i.payload.eq(self.i.payload),
            chain[0].i.valid.eq(self.i.valid & detector.i.ready),
            self.i.ready.eq(chain[0].i.ready & detector.i.ready),
            self.o.payload.eq(~detector.heard),
            self.o.valid.eq(detector.o.valid & changed),
            detector.o.ready.eq(self.o.ready | ~changed),
            self.heard.eq(detector.heard),
        ]
        return m
