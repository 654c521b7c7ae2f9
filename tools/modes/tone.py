"""Single tones: `encode`, `decode`, the `detector` and `generator` cores, and the `tone` design."""

from collections.abc import Iterator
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
)
from cyclotone.tools.options import common, requirement, units
from cyclotone.tools.options.common import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_LINEAR_BITS = 8


def add_window_options(parser: Parser) -> None:
    """Those that a bank has too."""
    add = parser.add_argument
    add(
        "--cycles",
        type=units.count,
        metavar="N",
        help=f"the window (default {tone.DEFAULT_CYCLES}; 7 for a bare core)",
    )
    add("--window", choices=WINDOWS, help="default block")
    add("--threshold", type=units.share, metavar="SHARE", help="of full level (default 0.5)")
    add(
        "--release",
        type=units.share,
        metavar="SHARE",
        help="the level that keeps a tone heard (default 3/4 of the threshold; bare core: all)",
    )
    add(
        "--dead-band",
        type=units.count,
        metavar="LSB",
        help="of the limiter, in 16-bit units (default 32)",
    )


def add_detector_options(parser: Parser) -> None:
    common.add_filter(parser)
    add_window_options(parser)
    add = parser.add_argument
    add("--weighting", choices=WEIGHTINGS, help="default auto")
    add("--front-end", choices=tone.FRONT_ENDS, help="default limiter")
    add(
        "--input-bits",
        type=units.count,
        metavar="N",
        help=f"of linear input (default {_LINEAR_BITS})",
    )
    requirement.add_options(parser)


def add_sample_rate(
    parser: Parser, default: str = "48000, or a multiple above 4 kHz; less with --beside"
) -> None:
    parser.add_argument(
        "--sample-rate",
        type=units.hertz,
        metavar="HZ",
        help=f"of the core's PCM (default: {default})",
    )


def _add_tuning(parser: Parser) -> None:
    parser.add_argument(
        "--freq", type=units.hertz, metavar="HZ", help="leave out for the paper's bare core"
    )
    parser.add_argument(
        "--max-freq", type=units.hertz, metavar="HZ", help="make it tunable at run time, up to HZ"
    )
    add_sample_rate(parser)


def _add_freqs(parser: Parser) -> None:
    parser.add_argument(
        "--freq",
        type=units.hertz,
        action="append",
        required=True,
        metavar="HZ",
        help="repeatable",
    )


def _add_accuracy(parser: Parser, default: str) -> None:
    parser.add_argument(
        "--accuracy",
        type=units.count,
        metavar="BITS",
        help=f"a sine within 2^-BITS (default: {default})",
    )


def sample_rate(args: Args, highest: float) -> float:
    highest = getattr(args, "max_freq", None) or highest
    filtered = getattr(args, "beside", None) is not None
    return getattr(args, "sample_rate", None) or tone.default_sample_rate(highest, filtered)


def _refuse_without_freq(args: Args, *names: str) -> None:
    for name in given(args, *names):
        raise ParameterError(
            f"--{name.replace('_', '-')} needs --freq: a bare core has no PCM side"
        )


def _bare_detector(args: Args, **defaults: Any) -> DetectorSpec:
    names = ("order", "cycles", "weighting", "window", "input_bits", "threshold", "release")
    return DetectorSpec(**defaults | given(args, *names, "keep", "scale"))


def detector_spec(args: Args, freq: float, sample_rate: float) -> ToneDetectorSpec:
    if given(args, *requirement.NAMES):
        chosen = requirement.proposal(args, freq, sample_rate)[1]
        return replace(chosen.spec, **given(args, "dead_band", "max_freq"))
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
        _refuse_without_freq(
            args, "max_freq", "sample_rate", "front_end", "dead_band", *requirement.NAMES
        )
        return _bare_detector(args)
    return detector_spec(args, args.freq, sample_rate(args, args.freq))


def _generator_core(args: Args) -> GeneratorSpec | ToneGeneratorSpec:
    shape, level = given(args, "order", "accuracy", "keep", "scale"), codec.pcm_level(args)
    if args.freq is None:
        _refuse_without_freq(args, "max_freq", "sample_rate", *["pcm"] * args.pcm)
        return GeneratorSpec(**shape)
    if shape and args.pcm:
        raise ParameterError(f"--pcm gives a sine of its own; leave --{next(iter(shape))} out")
    generator = GeneratorSpec(**shape) if level is None else SineSpec(level)
    rate = sample_rate(args, args.freq)
    return ToneGeneratorSpec(
        args.freq, sample_rate=rate, generator=generator, max_freq=args.max_freq
    )


def _detector_options(parser: Parser) -> None:
    _add_tuning(parser)
    add_detector_options(parser)


def _generator_options(parser: Parser) -> None:
    _add_tuning(parser)
    common.add_filter(parser)
    _add_accuracy(parser, "the weighted pulse train")
    codec.add_pcm(parser)


def _encode_options(parser: Parser) -> None:
    _add_freqs(parser)
    steady.add_duration(parser, 1)
    common.add_level(parser, -10)
    common.add_filter(parser)
    _add_accuracy(parser, f"{steady.SINE.accuracy}, or with --order the weighted pulse train")


def _decode_options(parser: Parser) -> None:
    _add_freqs(parser)
    add_detector_options(parser)
    add_sample_rate(parser)


def _render(args: Args) -> Iterator[Floats]:
    check_integer("the number of tones", len(args.freq), 1, MAX_CHANNELS)
    shaping = given(args, "order", "keep", "scale", "accuracy")
    spec = GeneratorSpec(**shaping) if shaping else steady.SINE
    return steady.play(args, args.freq, args.duration, spec)


def _listen(args: Args, recording: "Recording") -> Iterator[Event]:
    from cyclotone.sim import simulate, traces

    freqs = list(dict.fromkeys(args.freq))
    check_integer("the number of tones", len(freqs), 1, MAX_CHANNELS)
    for freq in freqs:
        check_tone(freq, recording.rate)
    rate = sample_rate(args, max(freqs))
    specs = [detector_spec(args, freq, rate) for freq in freqs]
    recording.explain = partial(traces.tones, specs), 2.5 * max(freqs)
    engines = [simulate(spec, args.engine) for spec in specs]

    def changes() -> Iterator[steady.Change]:
        for block in recording.pcm(rate, min(freqs)):
            yield from sorted(
                (int(sample) / rate, index, bool(heard))
                for index, engine in enumerate(engines)
                for sample, heard in zip(*engine.feed(block), strict=True)
            )

    return steady.events(changes(), freqs, [spec.delays for spec in specs], recording)


def _design_options(parser: Parser) -> None:
    parser.add_argument("--freq", type=units.hertz, default=1000, metavar="HZ", help="default 1000")
    add_detector_options(parser)
    add_sample_rate(parser, "the lowest that divides the clock and is 6 times the tone")


def _design(args: Args) -> designs.Design:
    return designs.tone(detector_spec(args, args.freq, board_rate(args, 6 * args.freq)))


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
    encoders=[Encoder("tone", "one or more steady tones", _encode_options, _render, rate=48_000)],
    decoders=[Decoder("tone", "when tones start and end", _decode_options, _listen)],
    cores=[
        Core("detector", "hears one tone", _detector_options, _detector_core, _SIZED_DETECTORS),
        Core("generator", "plays one tone", _generator_options, _generator_core, _SIZED_GENERATORS),
    ],
    designs=[
        BoardDesign(
            "tone",
            "plays a tone, and lights an LED when it hears it",
            _design_options,
            _design,
            spell=lambda word: "tone on" if word else "tone off",
            layout="lines",
            words=steady.nothing_to_send,
        )
    ],
)
