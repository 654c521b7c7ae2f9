"""Single tones: `encode`, `decode`, the `detector` and `generator` cores, and the `tone` design."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from cyclotone.boards import designs
from cyclotone.design import (
    DetectorSpec,
    GeneratorSpec,
    ParameterError,
    SineSpec,
    ToneDetectorSpec,
    ToneGeneratorSpec,
    tone,
)
from cyclotone.design.bank.channels import MAX_CHANNELS
from cyclotone.design.detector import WEIGHTINGS, WINDOWS
from cyclotone.design.errors import check_integer, check_tone
from cyclotone.design.numbers import Floats
from cyclotone.tools.modes import codec, steady
from cyclotone.tools.modes.base import (
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    board_rate,
    level_option,
    simulated,
)
from cyclotone.tools.options import requirement, units
from cyclotone.tools.options.declared import REQUIRED, Options, choice, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_LINEAR_BITS = 8
_USUAL_RATE = "48000, or a multiple above 4 kHz"
_DETECTOR_RATE = f"{_USUAL_RATE}; less with --beside"


def order_option() -> Any:
    return option(units.count, "steps per cycle (default 12)", metavar="M")


def rate_option(default: str = _USUAL_RATE) -> Any:
    return option(units.hertz, f"of the core's PCM (default: {default})")


def _accuracy_option(default: str) -> Any:
    return option(units.count, f"a sine within 2^-BITS (default: {default})", metavar="BITS")


class Shape(Options):
    order: int | None = order_option()
    keep: tuple[int, ...] | None = option(
        units.harmonics, "resonances that weighting keeps (default 1)"
    )
    scale: float | None = option(
        units.number, "multiply the weights by C before rounding", metavar="C"
    )


class Window(Options):
    """The options for a detector's window, which a bank has too."""

    cycles: int | None = option(
        units.count, f"the window (default {tone.DEFAULT_CYCLES}; 7 for a bare core)"
    )
    window: str | None = choice(WINDOWS, "default block")
    threshold: float | None = option(units.share, "of full level (default 0.5)")
    release: float | None = option(
        units.share,
        "the level that keeps a tone heard (default 3/4 of the threshold; bare core: all)",
    )
    dead_band: int | None = option(
        units.count, "of the limiter, in 16-bit units (default 32)", metavar="LSB"
    )


class Detection(Options):
    shape: Shape
    timing: Window
    weighting: str | None = choice(WEIGHTINGS, "default auto")
    front_end: str | None = choice(tone.FRONT_ENDS, "default limiter")
    input_bits: int | None = option(units.count, f"of linear input (default {_LINEAR_BITS})")
    wishes: requirement.Wishes
    clock: float | None = None  # the board's, or that of `verilog --clock`

    def default_rate(self, highest: float) -> float:
        return tone.default_sample_rate(highest, self.wishes.beside is not None)

    def bare(self, **defaults: Any) -> DetectorSpec:
        names = ("cycles", "weighting", "window", "input_bits", "threshold", "release")
        return DetectorSpec(**defaults | self.shape.given() | self.given(*names))

    def tuned(self, freq: float, rate: float, **more: Any) -> ToneDetectorSpec:
        more |= self.given("dead_band")
        if self.wishes.given():
            return replace(self.wishes.proposal(freq, rate, self)[1].spec, **more)
        front_end = self.front_end or ("linear" if (self.input_bits or 1) > 1 else "limiter")
        linear = front_end == "linear"
        default = tone.DEFAULT_LINEAR_THRESHOLD if linear else tone.DEFAULT_THRESHOLD
        threshold = default if self.timing.threshold is None else self.timing.threshold
        detector = self.bare(
            cycles=tone.DEFAULT_CYCLES,
            threshold=threshold,
            release=threshold * tone.RELEASE_SHARE,
            input_bits=_LINEAR_BITS if linear else 1,
        )
        return ToneDetectorSpec(
            freq, sample_rate=rate, detector=detector, front_end=front_end, **more
        )


class _Tuning(Options):
    freq: float | None = option(units.hertz, "leave out for the paper's bare core")
    max_freq: float | None = option(units.hertz, "make it tunable at run time, up to HZ")
    sample_rate: float | None = rate_option()


def _refuse_without_freq(names: Iterable[str]) -> None:
    for name in names:
        raise ParameterError(
            f"--{name.replace('_', '-')} needs --freq: a bare core has no PCM side"
        )


class _Detector(_Tuning):
    sample_rate: float | None = rate_option(_DETECTOR_RATE)
    detection: Detection

    def spec(self) -> DetectorSpec | ToneDetectorSpec:
        if self.freq is None:
            _refuse_without_freq(self.given("max_freq", "sample_rate", "front_end", "dead_band"))
            _refuse_without_freq(self.detection.wishes.given())
            return self.detection.bare()
        rate = self.sample_rate or self.detection.default_rate(self.max_freq or self.freq)
        return self.detection.tuned(self.freq, rate, **self.given("max_freq"))


class _Generator(_Tuning):
    shape: Shape
    accuracy: int | None = _accuracy_option("the weighted pulse train")
    output: codec.Pcm

    def spec(self) -> GeneratorSpec | ToneGeneratorSpec:
        shape, level = self.given("order", "accuracy", "keep", "scale"), self.output.pcm_level()
        if self.freq is None:
            _refuse_without_freq(self.given("max_freq", "sample_rate"))
            _refuse_without_freq(["pcm"] if self.output.pcm else [])
            return GeneratorSpec(**shape)
        if shape and self.output.pcm:
            raise ParameterError(f"--pcm gives a sine of its own; leave --{next(iter(shape))} out")
        generator = GeneratorSpec(**shape) if level is None else SineSpec(level)
        rate = self.sample_rate or tone.default_sample_rate(self.max_freq or self.freq, False)
        return ToneGeneratorSpec(
            self.freq, sample_rate=rate, generator=generator, max_freq=self.max_freq
        )


class _Tones(Options):
    freq: Sequence[float] = option(units.hertz, "repeatable", REQUIRED, repeatable=True)


class Encoding(_Tones):
    duration: float = option(units.seconds, "default 1", 1)
    level: float = level_option(-10)
    shape: Shape
    accuracy: int | None = _accuracy_option(
        f"{steady.SINE.accuracy}, or with --order the weighted pulse train"
    )

    def render(self, rate: int, engine: str) -> Iterator[Floats]:
        check_integer("the number of tones", len(self.freq), 1, MAX_CHANNELS)
        shaping = self.shape.given() | self.given("accuracy")
        spec = GeneratorSpec(**shaping) if shaping else steady.SINE
        return steady.play(self.freq, self.duration, self.level, rate, engine, spec)


class Decoding(_Tones):
    detection: Detection
    sample_rate: float | None = rate_option(_DETECTOR_RATE)


def _listen(options: Decoding, recording: "Recording", engine: str) -> Iterator[Event]:
    from cyclotone.sim import traces

    freqs = list(dict.fromkeys(options.freq))
    check_integer("the number of tones", len(freqs), 1, MAX_CHANNELS)
    for freq in freqs:
        check_tone(freq, recording.rate)
    rate = options.sample_rate or options.detection.default_rate(max(freqs))
    specs = [options.detection.tuned(freq, rate) for freq in freqs]
    recording.explain = partial(traces.tones, specs), 2.5 * max(freqs)
    detectors = [simulated(spec, engine) for spec in specs]

    def changes() -> Iterator[steady.Change]:
        for block in recording.pcm(rate, min(freqs)):
            yield from sorted(
                (int(sample) / rate, index, bool(heard))
                for index, detector in enumerate(detectors)
                for sample, heard in zip(*detector.feed(block), strict=True)
            )

    return steady.events(changes(), freqs, [spec.delays for spec in specs], recording)


class _Design(Options):
    freq: float = option(units.hertz, "default 1000", 1000)
    detection: Detection
    sample_rate: float | None = rate_option(
        "the lowest that divides the clock and is 6 times the tone"
    )

    def make(self) -> designs.Design:
        rate = self.sample_rate or board_rate(6 * self.freq)
        return designs.tone(self.detection.tuned(self.freq, rate))


_SIZED_DETECTORS = (
    *(f"--order {order} --cycles 7" for order in (6, 12, 30)),
    "--freq 1000",
    "--freq 1000 --window sliding",
    "--freq 1750 --accept 25 --reject 75",
    "--freq 1750 --accept 25 --reject 75 --min-duration 300",
    "--freq 1750 --accept 25 --reject 75 --beside 20 --min-duration 300",
)
_SIZED_GENERATORS = ("--order 12", "--freq 1209", "--freq 1209 --pcm")

MODE = Mode(
    encoders=[Encoder("tone", "one or more steady tones", Encoding, Encoding.render, rate=48_000)],
    decoders=[Decoder("tone", "when tones start and end", Decoding, _listen)],
    cores=[
        Core("detector", "hears one tone", _Detector, _Detector.spec, _SIZED_DETECTORS),
        Core("generator", "plays one tone", _Generator, _Generator.spec, _SIZED_GENERATORS),
    ],
    designs=[
        BoardDesign(
            "tone",
            "plays a tone, and lights an LED when it hears it",
            _Design,
            _Design.make,
            spell=lambda word: "tone on" if word else "tone off",
            layout="lines",
            words=steady.nothing_to_send,
        )
    ],
)
