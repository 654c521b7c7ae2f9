"""Single tones: `encode tone`, `decode tone`, and the `detector` and `generator` cores."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from cyclotone.design import (
    DetectorSpec,
    GeneratorSpec,
    ParameterError,
    ToneDetectorSpec,
    ToneGeneratorSpec,
    tone,
)
from cyclotone.design.detector import WEIGHTINGS, WINDOWS
from cyclotone.design.errors import check_range, check_tone
from cyclotone.design.numbers import Floats
from cyclotone.tools import options
from cyclotone.tools.modes.base import (
    MAX_SECONDS,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    tone_amplitude,
)
from cyclotone.tools.options import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_LINEAR_BITS = 8
_ENCODE_ACCURACY = 14


def add_detector_options(parser: Parser) -> None:
    options.add_filter(parser)
    add = parser.add_argument
    add(
        "--cycles",
        type=int,
        metavar="N",
        help=f"the window (default {tone.DEFAULT_CYCLES}; 7 for a bare core)",
    )
    add("--window", choices=WINDOWS, help="default block")
    add("--weighting", choices=WEIGHTINGS, help="default auto")
    add("--threshold", type=options.number, metavar="SHARE", help="of full level (default 0.5)")
    add(
        "--release",
        type=options.number,
        metavar="SHARE",
        help="the level that keeps a tone heard (default 3/4 of the threshold; bare core: all)",
    )
    add("--front-end", choices=tone.FRONT_ENDS, help="default limiter")
    add("--input-bits", type=int, metavar="N", help=f"of linear input (default {_LINEAR_BITS})")
    add("--dead-band", type=int, metavar="LSB", help="of the limiter, in 16-bit units (default 32)")


def _add_sample_rate(parser: Parser) -> None:
    parser.add_argument(
        "--sample-rate",
        type=options.hertz,
        metavar="HZ",
        help="of the core's PCM (default 48000, or a multiple for tones above 4 kHz)",
    )


def _add_tuning(parser: Parser) -> None:
    parser.add_argument(
        "--freq", type=options.hertz, metavar="HZ", help="leave out for the paper's bare core"
    )
    parser.add_argument(
        "--max-freq", type=options.hertz, metavar="HZ", help="make it tunable at run time, up to HZ"
    )
    _add_sample_rate(parser)


def _add_freqs(parser: Parser) -> None:
    parser.add_argument(
        "--freq",
        type=options.hertz,
        action="append",
        required=True,
        metavar="HZ",
        help="repeatable",
    )


def _add_accuracy(parser: Parser, default: str) -> None:
    parser.add_argument(
        "--accuracy", type=int, metavar="BITS", help=f"a sine within 2^-BITS (default: {default})"
    )


def _sample_rate(args: Args, highest: float) -> float:
    """A limiter needs about a dozen samples per cycle to place the edges."""
    highest = getattr(args, "max_freq", None) or highest
    return getattr(args, "sample_rate", None) or 48_000 * math.ceil(highest / 4000)


def _refuse_without_freq(args: Args, *names: str) -> None:
    for name in given(args, *names):
        raise ParameterError(
            f"--{name.replace('_', '-')} needs --freq: a bare core has no PCM side"
        )


def _bare_detector(args: Args, **defaults: Any) -> DetectorSpec:
    names = ("order", "cycles", "weighting", "window", "input_bits", "threshold", "release")
    return DetectorSpec(**defaults | given(args, *names, "keep", "scale"))


def detector_spec(args: Args, freq: float, sample_rate: float) -> ToneDetectorSpec:
    front_end = args.front_end or ("linear" if (args.input_bits or 1) > 1 else "limiter")
    linear = front_end == "linear"
    default = tone.DEFAULT_LINEAR_THRESHOLD if linear else tone.DEFAULT_THRESHOLD
    threshold = default if args.threshold is None else args.threshold
    detector = _bare_detector(
        args,
        cycles=tone.DEFAULT_CYCLES,
        threshold=threshold,
        release=threshold * tone.RELEASE_SHARE,
        input_bits=_LINEAR_BITS if linear else 1,
    )
    return ToneDetectorSpec(
        freq,
        sample_rate=sample_rate,
        detector=detector,
        front_end=front_end,
        **given(args, "dead_band", "max_freq"),
    )


def _detector_core(args: Args) -> DetectorSpec | ToneDetectorSpec:
    if args.freq is None:
        _refuse_without_freq(args, "max_freq", "sample_rate", "front_end", "dead_band")
        return _bare_detector(args)
    return detector_spec(args, args.freq, _sample_rate(args, args.freq))


def _generator_core(args: Args) -> GeneratorSpec | ToneGeneratorSpec:
    generator = GeneratorSpec(**given(args, "order", "accuracy", "keep", "scale"))
    if args.freq is None:
        _refuse_without_freq(args, "max_freq", "sample_rate")
        return generator
    rate = _sample_rate(args, args.freq)
    return ToneGeneratorSpec(
        args.freq, sample_rate=rate, generator=generator, max_freq=args.max_freq
    )


def _detector_options(parser: Parser) -> None:
    _add_tuning(parser)
    add_detector_options(parser)


def _generator_options(parser: Parser) -> None:
    _add_tuning(parser)
    options.add_filter(parser)
    _add_accuracy(parser, "the weighted pulse train")


def _encode_options(parser: Parser) -> None:
    _add_freqs(parser)
    parser.add_argument(
        "--duration", type=options.number, default=1, metavar="SECONDS", help="default 1"
    )
    options.add_level(parser, -10)
    options.add_filter(parser)
    _add_accuracy(parser, f"{_ENCODE_ACCURACY}, or with --order the weighted pulse train")


def _decode_options(parser: Parser) -> None:
    _add_freqs(parser)
    add_detector_options(parser)
    _add_sample_rate(parser)


def _steps(spec: GeneratorSpec, engine: str, hold: int) -> Iterator[Floats]:
    from cyclotone.sim import simulate

    generator = simulate(spec, engine)
    while True:
        yield np.repeat(generator.take(2048), hold) / spec.amplitude


def _render(args: Args) -> Iterator[Floats]:
    """Each generator runs at its own step rate; resampling stands for the filter after its DAC."""
    from cyclotone.tools.audio.recording import resampled

    spec = GeneratorSpec(
        **given(args, "order", "keep", "scale", "accuracy") or {"accuracy": _ENCODE_ACCURACY}
    )
    check_range("duration", args.duration, 0.001, MAX_SECONDS, "seconds")
    for freq in args.freq:
        check_tone(freq, args.rate)
        check_range("frequency", freq, args.rate / 100_000, args.rate, "Hz")
    crest = max(1, max(map(abs, spec.waveform)) / spec.amplitude) if spec.accuracy is None else 1
    level = tone_amplitude(args.level, len(args.freq) * crest)
    # The tone of order 2 lies at half its step rate, where a resampler passes nothing.
    hold, gain = (2, 0.5**0.5) if spec.order == 2 else (1, 1)
    steps = hold * spec.order / spec.keep[0]
    voices = [resampled(_steps(spec, args.engine, hold), f * steps, args.rate) for f in args.freq]

    def mixed() -> Iterator[Floats]:
        ready = [np.zeros(0) for _ in voices]
        left = max(1, round(args.duration * args.rate))
        while count := min(left, 1 << 14):
            for index, voice in enumerate(voices):
                while len(ready[index]) < count:
                    ready[index] = np.append(ready[index], next(voice))
            yield level * gain * np.sum([samples[:count] for samples in ready], axis=0)
            ready = [samples[count:] for samples in ready]
            left -= count

    return mixed()


def _event(freq: float, start: float, end: float) -> Event:
    start = max(0.0, start)
    end = max(end, start)
    return Event(start, end, {"freq": freq}, f"{freq:g} Hz  {start:.3f} s to {end:.3f} s")


def _listen(args: Args, recording: "Recording") -> Iterator[Event]:
    from cyclotone.sim import simulate

    freqs = list(dict.fromkeys(args.freq))
    for freq in freqs:
        check_tone(freq, recording.rate)
    rate = _sample_rate(args, max(freqs))
    specs = [detector_spec(args, freq, rate) for freq in freqs]
    engines = [simulate(spec, args.engine) for spec in specs]
    began: dict[int, float] = {}
    for block in recording.pcm(rate, min(freqs)):
        changes = [
            (int(sample), index, heard)
            for index, engine in enumerate(engines)
            for sample, heard in zip(*engine.feed(block), strict=True)
        ]
        for sample, index, heard in sorted(changes):
            rise, fall = specs[index].delays
            if heard:
                began[index] = sample / rate - rise
            else:
                yield _event(freqs[index], began.pop(index), sample / rate - fall)
    for index, start in began.items():
        yield _event(freqs[index], start, recording.seconds)


MODE = Mode(
    encoders=[Encoder("tone", "one or more steady tones", _encode_options, _render, rate=48_000)],
    decoders=[Decoder("tone", "when tones start and end", _decode_options, _listen)],
    cores=[
        Core("detector", "hears one tone", _detector_options, _detector_core),
        Core("generator", "plays one tone", _generator_options, _generator_core),
    ],
)
