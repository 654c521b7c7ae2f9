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

_USUAL = 100.0  # Hz


class Encoding(Options):
    freq: float = option(units.hertz, "such as 88.5", REQUIRED)
    duration: float = option(units.seconds, "default 5", 5)
    level: float = level_option(-20)

    def render(self, rate: int, engine: str) -> Iterator[Floats]:
        nearest = tones.CTCSS_TONES[tones.tone_number(self.freq)]
        return steady.play([nearest], self.duration, self.level, rate, engine)


class Squelch(Options):
    min_level: float | None = option(units.level, "default -38")
    response: float | None = option(
        units.milliseconds, "to open; a longer one is safer (default 250, up to 2000)"
    )

    def spec(self, freq: float, tunable: bool = False) -> CtcssReceiverSpec:
        return CtcssReceiverSpec(freq, tunable=tunable, **self.given())


class _Tone(Options):
    freq: float | None = option(
        units.hertz, "from 60 to 260; with --tunable, the tone after a reset"
    )
    tunable: bool = flag("take any of the 50 standard tones from the port `tone`")

    def hertz(self) -> float:
        if self.freq is None and not self.tunable:
            raise ParameterError("give --freq, or --tunable to take the tone from a port")
        return _USUAL if self.freq is None else self.freq


class _Receiver(Options):
    tone: _Tone
    squelch: Squelch
    input: codec.Lines

    def spec(self) -> SampledSpec:
        return self.input.fitted(self.squelch.spec(self.tone.hertz(), self.tone.tunable))


class _Transmitter(Options):
    tone: _Tone
    level: float | None = option(units.level, "of the tone (default -13.3)")
    burst: float | None = option(units.milliseconds, "the reverse burst (default 160)")
    burst_phase: int | None = option(
        units.degrees, "in degrees (default 180)", choices=transmitter.BURST_PHASES
    )
    sample_rate: float | None = option(units.hertz, "default 8000; up to 48k")
    pcm: bool = flag("changes nothing: this core always gives PCM")

    def spec(self) -> CtcssTransmitterSpec:
        settings = self.given("level", "burst", "burst_phase", "sample_rate", "tunable")
        return CtcssTransmitterSpec(self.tone.hertz(), **settings)


class _Design(Options):
    freq: float = option(units.hertz, "default 100; `host tune` changes a standard tone", _USUAL)
    squelch: Squelch

    def design(self) -> designs.Design:
        return designs.ctcss(self.squelch.spec(self.freq, self.freq in tones.CTCSS_TONES))


class Decoding(Options):
    freq: float | None = option(units.hertz, "the squelch for this tone (default: scan for all 50)")
    tunable: bool = flag("use the squelch whose tone is set at run time")
    squelch: Squelch


def _listen(options: Decoding, recording: "Recording", engine: str) -> Iterator[Event]:
    """The squelch's words are those of a bank with one channel."""
    from cyclotone.sim.signalling.ctcss.signals import scanner_traces, traces

    spec: BankSpec | CtcssReceiverSpec
    if options.freq is None:
        if name := next(iter(options.squelch.given()), "tunable" * options.tunable):
            raise ParameterError(f"--{name.replace('_', '-')} is the squelch's; give --freq too")
        spec = BankSpec.preset("ctcss")
        check_tone(max(spec.freqs), recording.rate)
        recording.explain = partial(scanner_traces, spec), 400
        freqs, delays = spec.freqs, [spec.delays(index) for index in range(len(spec.freqs))]
    else:
        spec = options.squelch.spec(options.freq, options.tunable)
        check_tone(spec.freq, recording.rate)
        recording.explain = partial(traces, spec), 400
        freqs, delays = (spec.freq,), [spec.delays]
    words = timed_words(simulated(spec, engine), spec.sample_rate, recording.pcm(spec.sample_rate))
    changes = ((time, word >> 1, bool(word & 1)) for time, word in words if word is not None)
    return steady.events(changes, freqs, delays, recording)


_SUMMARY = "sub-audible squelch tones"
_SIZED = ("--freq 100", "--tunable")
MODE = Mode(
    encoders=[Encoder("ctcss", _SUMMARY, Encoding, Encoding.render)],
    decoders=[Decoder("ctcss", _SUMMARY, Decoding, _listen)],
    cores=[
        Core("ctcss-rx", "the squelch for a CTCSS tone", _Receiver, _Receiver.spec, _SIZED),
        Core("ctcss-tx", "adds a CTCSS tone to speech", _Transmitter, _Transmitter.spec, _SIZED),
    ],
    designs=[
        BoardDesign(
            "ctcss",
            "plays a CTCSS tone, and lights an LED while its squelch is open",
            _Design,
            _Design.design,
            spell=lambda word: "open" if word else "closed",
            layout="lines",
            words=steady.nothing_to_send,
        )
    ],
    filters={"ctcss": tones.BAND, "ctcss-speech": transmitter.SPEECH},
)
