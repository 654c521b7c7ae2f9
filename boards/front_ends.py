"""The boards' audio input and output, each as a core for a design of your own."""

from collections.abc import Callable

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards.audio import FRONT_ENDS, pulse_every, sigma_delta
from cyclotone.boards.decimator import Decimator
from cyclotone.design.parts.audio import AudioInSpec, AudioOutSpec
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import StepCounter, forward_pins, register

__all__ = ["AudioIn", "AudioInSpec", "AudioOut", "AudioOutSpec"]

_OUTPUTS = {"i2s": ("clock_out", "word_select", "master_clock")}


class AudioIn(wiring.Component):
    """From a comparator, a PDM microphone or an I2S source to PCM without DC.

    Members
    -------
    o : Out(stream(signed(16)))
        A sample that comes while the last still waits is lost.
    data_in : In(1)
        The comparator's or the microphone's data. It may be asynchronous.
    clock_out : Out(1)
        The microphone's clock, or the bit clock of I2S. For a comparator it is the inverse of
        `data_in`. Fed back through a resistor to a capacitor there, that makes a converter.
    word_select : Out(1)
        Low for the left channel, which is the one that is read.
    master_clock : Out(1)
        256 clocks a frame, for an ADC that needs them.
    """

    def __init__(self, spec: AudioInSpec) -> None:
        self.spec = spec
        self._front_end = FRONT_ENDS[spec.input](spec.clock)
        division = self._front_end.division
        self.pin_clock = division and spec.clock / division  # in Hz, at `clock_out`
        outputs = _OUTPUTS.get(spec.input, ("clock_out",))
        self.board_pins = "data_in", *outputs
        pins = {"data_in": In(1)} | dict.fromkeys(outputs, Out(1))
        super().__init__({"o": Out(stream.Signature(PCM))} | pins)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, filtering = self.spec, self.spec.decimator
        m.submodules.front_end = front_end = self._front_end
        decimator = Decimator(filtering.ratio, (spec.gain or 0) // 6, filtering.leak_bits, True)
        m.submodules.decimator = decimator
        m.submodules.start = start = StepCounter(decimator.priming_ticks + 1, wraps=False)
        forward_pins(m, self, front_end)
        silence = Signal()
        fresh = Signal()
        m.d.sync += [silence.eq(~silence), fresh.eq(decimator.due & start.last)]
        m.d.comb += [
            start.advance.eq(decimator.due & ~start.last),
            decimator.priming.eq(~start.last),
            decimator.bit.eq(Mux(start.last, front_end.bit, silence)),
            decimator.tick.eq(decimator.due),
        ]
        register(m, self.o, decimator.pcm, fresh)
        return m


class AudioOut(wiring.Component):
    """From samples to one pin, as a sigma-delta stream. A resistor and a capacitor make it audio.

    Members
    -------
    i : In(stream(signed))
        One is taken in each sample period, so a transmitter may be joined to it directly. After a
        period with none, the pin gives silence.
    audio_out : Out(1)
        Always low at the least sample, and high for half of the time at 0.
    """

    board_pins = ("audio_out",)

    def __init__(self, spec: AudioOutSpec) -> None:
        self.spec = spec
        super().__init__({"i": In(stream.Signature(signed(spec.bits))), "audio_out": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tick = pulse_every(m, "divider", self.spec.clocks_per_sample)
        level = Signal.like(self.i.payload)
        with m.If(self.i.ready & (self.i.valid | tick)):
            m.d.sync += level.eq(Mux(self.i.valid, self.i.payload, 0))
        m.d.sync += self.i.ready.eq(tick | (self.i.ready & ~self.i.valid))
        m.d.comb += self.audio_out.eq(sigma_delta(m, level))
        return m


CORES: dict[type, Callable[..., wiring.Component]] = {AudioInSpec: AudioIn, AudioOutSpec: AudioOut}
