"""CTCSS: `encode`, `decode`, the `ctcss-rx` and `ctcss-tx` cores, and the `ctcss` design."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from cyclotone.boards import designs
from cyclotone.design import BankSpec, CtcssReceiverSpec, CtcssTransmitterSpec, ParameterError
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling.ctcss import tones, transmitter
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.modes import codec, steady
from cyclotone.tools.modes.base import (
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    level_option,
    simulated,
    timed_words,
)
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import REQUIRED, Options, flag, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording


class Encoding(Options):
    freq: float = option(units.hertz, "such as 88.5", REQUIRED)
    duration: float = option(units.seconds, "default 5", 5)
    level: float = level_option(-20)

    def render(self, rate: int, engine: str) -> Iterator[Floats]:
        nearest = min(tones.CTCSS_TONES, key=lambda freq: abs(freq - self.freq))
        if abs(nearest - self.freq) > 0.01:
            raise ParameterError(
                f"{self.freq:g} Hz is not a CTCSS tone; the nearest is {nearest} Hz"
            )
        return steady.play([nearest], self.duration, self.level, rate, engine)


class Squelch(Options):
    min_level: float | None = option(units.level, "default -38")
    response: float | None = option(
        units.milliseconds, "to open; a longer one is safer (default 250, up to 2000)"
    )

    def spec(self, freq: float) -> CtcssReceiverSpec:
        return CtcssReceiverSpec(freq, **self.given())


class _Receiver(Options):
    freq: float = option(units.hertz, "from 60 to 260", REQUIRED)
    squelch: Squelch
    input: codec.Lines

    def spec(self) -> SampledSpec:
        return self.input.fitted(self.squelch.spec(self.freq))


class _Transmitter(Options):
    freq: float = option(units.hertz, "from 60 to 260", REQUIRED)
    level: float | None = option(units.level, "of the tone (default -13.3)")
    burst: float | None = option(units.milliseconds, "the reverse burst (default 160)")
    burst_phase: int | None = option(
        units.degrees, "in degrees (default 180)", choices=transmitter.BURST_PHASES
    )
    sample_rate: float | None = option(units.hertz, "default 8000; up to 48k")
    pcm: bool = flag("changes nothing: this core always gives PCM")

    def spec(self) -> CtcssTransmitterSpec:
        settings = self.given("level", "burst", "burst_phase", "sample_rate")
        return CtcssTransmitterSpec(self.freq, **settings)


class _Design(Options):
    freq: float = option(units.hertz, "default 100", 100.0)
    squelch: Squelch


class Decoding(Options):
    freq: float | None = option(units.hertz, "the squelch for this tone (default: scan for all 50)")
    squelch: Squelch


def _listen(options: Decoding, recording: "Recording", engine: str) -> Iterator[Event]:
    """The squelch's words are those of a bank with one channel."""
    from cyclotone.sim.signalling.ctcss.signals import scanner_traces, traces

    spec: BankSpec | CtcssReceiverSpec
    if options.freq is None:
        if name := next(iter(options.squelch.given()), None):
            raise ParameterError(f"--{name.replace('_', '-')} is the squelch's; give --freq too")
        spec = BankSpec.preset("ctcss")
        check_tone(max(spec.freqs), recording.rate)
        recording.explain = partial(scanner_traces, spec), 400
        freqs, delays = spec.freqs, [spec.delays(index) for index in range(len(spec.freqs))]
    else:
        spec = options.squelch.spec(options.freq)
        check_tone(spec.freq, recording.rate)
        recording.explain = partial(traces, spec), 400
        freqs, delays = (spec.freq,), [spec.delays]
    words = timed_words(simulated(spec, engine), spec.sample_rate, recording.pcm(spec.sample_rate))
    changes = ((time, word >> 1, bool(word & 1)) for time, word in words if word is not None)
    return steady.events(changes, freqs, delays, recording)


_SUMMARY = "sub-audible squelch tones"
_SIZED = ("--freq 100",)
MODE = Mode(
    encoders=[Encoder("ctcss", _SUMMARY, Encoding, Encoding.render)],
    decoders=[Decoder("ctcss", _SUMMARY, Decoding, _listen)],
    cores=[
        Core("ctcss-rx", "the squelch for one CTCSS tone", _Receiver, _Receiver.spec, _SIZED),
        Core("ctcss-tx", "adds a CTCSS tone to speech", _Transmitter, _Transmitter.spec, _SIZED),
    ],
    designs=[
        BoardDesign(
            "ctcss",
            "plays a CTCSS tone, and lights an LED while its squelch is open",
            _Design,
            lambda options: designs.ctcss(options.squelch.spec(options.freq)),
            spell=lambda word: "open" if word else "closed",
            layout="lines",
            words=steady.nothing_to_send,
        )
    ],
    filters={"ctcss": tones.BAND, "ctcss-speech": transmitter.SPEECH},
)
