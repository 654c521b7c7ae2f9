"""The `tone` design: it plays a tone on one pin, and lights an LED while another pin hears it."""

from amaranth import Module, Mux, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import ToneDetectorSpec, ToneGeneratorSpec
from cyclotone.design.numbers import FULL_SCALE
from cyclotone.hdl import ToneDetector, ToneGenerator


class ToneDesign(wiring.Component):
    def __init__(self, spec: ToneDetectorSpec, clock: float) -> None:
        self._period = round(clock / spec.sample_rate)
        self._detector = ToneDetector(spec, clock=clock)
        self._generator = ToneGenerator(
            ToneGeneratorSpec(spec.freq, sample_rate=spec.sample_rate), clock=clock
        )
        super().__init__({"audio_in": In(1), "audio_out": Out(1), "led": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.detector = detector = self._detector
        m.submodules.generator = generator = self._generator
        timer = Signal(range(self._period))
        m.d.sync += timer.eq(Mux(timer == 0, self._period - 1, timer - 1))
        high = Signal()
        m.submodules.synchroniser = cdc.FFSynchronizer(self.audio_in, high)
        word = Signal.like(generator.o.payload)
        with m.If(timer == 0):
            m.d.sync += word.eq(generator.o.payload)
        error = Signal(len(word) + 1)
        m.d.sync += error.eq(error[:-1] + (word.as_unsigned() ^ 1 << len(word) - 1))
        m.d.comb += [
            generator.o.ready.eq(timer == 0),
            detector.i.valid.eq(timer == 0),
            detector.i.payload.eq(Mux(high, FULL_SCALE // 2, -FULL_SCALE // 2)),
            detector.o.ready.eq(1),
            self.led.eq(detector.heard),
            self.audio_out.eq(error[-1]),
        ]
        return m
