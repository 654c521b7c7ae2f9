"""CTCSS: `encode`, `decode`, the `ctcss-rx` and `ctcss-tx` cores, and the `ctcss` design."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from cyclotone.boards import designs
from cyclotone.design import BankSpec, CtcssReceiverSpec, CtcssTransmitterSpec, ParameterError
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling import ctcss, ctcss_transmitter
from cyclotone.tools.modes import bank, codec, steady
from cyclotone.tools.modes.base import (
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    simulated,
    timed_words,
)
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording


def _encode_options(parser: Parser) -> None:
    parser.add_argument(
        "--freq", type=units.hertz, required=True, metavar="HZ", help="such as 88.5"
    )
    steady.add_duration(parser, 5)
    common.add_level(parser, -20)


def _render(args: Args) -> Iterator[Floats]:
    nearest = min(ctcss.CTCSS_TONES, key=lambda freq: abs(freq - args.freq))
    if abs(nearest - args.freq) > 0.01:
        raise ParameterError(f"{args.freq:g} Hz is not a CTCSS tone; the nearest is {nearest} Hz")
    return steady.play(args, [nearest], args.duration)


def _add_freq(parser: Parser, required: bool = True, note: str = "from 60 to 260") -> None:
    parser.add_argument("--freq", type=units.hertz, required=required, metavar="HZ", help=note)


def _add_min_level(parser: Parser) -> None:
    parser.add_argument("--min-level", type=units.level, metavar="DBM0", help="default -38")


def _receiver_options(parser: Parser) -> None:
    _add_freq(parser)
    _add_min_level(parser)


def _decode_options(parser: Parser) -> None:
    _add_freq(parser, False, "the squelch for this tone (default: scan for all 50)")
    _add_min_level(parser)


def _design_options(parser: Parser) -> None:
    _add_freq(parser, False, "default 100")
    _add_min_level(parser)
    parser.set_defaults(freq=100.0)


def _receiver_spec(args: Args) -> CtcssReceiverSpec:
    return CtcssReceiverSpec(args.freq, **given(args, "min_level"))


def _receiver_core_options(parser: Parser) -> None:
    _receiver_options(parser)
    codec.add_input_rate(parser)


def _transmitter_options(parser: Parser) -> None:
    _add_freq(parser)
    add = parser.add_argument
    add("--level", type=units.level, metavar="DBM0", help="of the tone (default -13.3)")
    add("--burst", type=units.milliseconds, metavar="MS", help="the reverse burst (default 160)")
    phases = ctcss_transmitter.BURST_PHASES
    add("--burst-phase", type=units.degrees, choices=phases, help="in degrees (default 180)")
    add("--sample-rate", type=units.hertz, metavar="HZ", help="default 8000; up to 48k")
    add("--pcm", action="store_true", help="changes nothing: this core always gives PCM")


def _transmitter_spec(args: Args) -> CtcssTransmitterSpec:
    return CtcssTransmitterSpec(
        args.freq, **given(args, "level", "burst", "burst_phase", "sample_rate")
    )


def _listen(args: Args, recording: "Recording") -> Iterator[Event]:
    """The squelch's words are those of a bank with one channel."""
    from cyclotone.sim.signalling.ctcss import traces

    spec: BankSpec | CtcssReceiverSpec
    if args.freq is None:
        if args.min_level is not None:
            raise ParameterError("--min-level is the squelch's; give --freq too")
        spec = bank.preset_for("ctcss", recording)
        freqs, delays = spec.freqs, [spec.delays(index) for index in range(len(spec.freqs))]
    else:
        spec = _receiver_spec(args)
        check_tone(spec.freq, recording.rate)
        recording.explain = partial(traces, spec), 400
        freqs, delays = (spec.freq,), [spec.delays]
    words = timed_words(simulated(spec, args), spec.sample_rate, recording.pcm(spec.sample_rate))
    changes = ((time, word >> 1, bool(word & 1)) for time, word in words if word is not None)
    return steady.events(changes, freqs, delays, recording)


_SUMMARY = "sub-audible squelch tones"
_SIZED = ("--freq 100",)
MODE = Mode(
    encoders=[Encoder("ctcss", _SUMMARY, _encode_options, _render)],
    decoders=[Decoder("ctcss", _SUMMARY, _decode_options, _listen)],
    cores=[
        Core(
            "ctcss-rx",
            "the squelch for one CTCSS tone",
            _receiver_core_options,
            lambda args: codec.at_input_rate(args, _receiver_spec(args)),
            _SIZED,
        ),
        Core(
            "ctcss-tx",
            "adds a CTCSS tone to speech",
            _transmitter_options,
            _transmitter_spec,
            _SIZED,
        ),
    ],
    designs=[
        BoardDesign(
            "ctcss",
            "plays a CTCSS tone, and lights an LED while its squelch is open",
            _design_options,
            lambda args: designs.ctcss(_receiver_spec(args)),
            spell=lambda word: "open" if word else "closed",
            layout="lines",
            words=steady.nothing_to_send,
        )
    ],
    filters={"ctcss": ctcss.BAND, "ctcss-speech": ctcss_transmitter.SPEECH},
)
