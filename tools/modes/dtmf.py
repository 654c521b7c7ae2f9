"""Touch-Tone: `encode`, `decode`, the `dtmf-rx` and `dtmf-tx` cores, and the `dtmf` design."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.boards import designs
from cyclotone.design import DtmfGeneratorSpec, DtmfReceiverSpec
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling import dtmf, dtmf_filters, dtmf_receiver
from cyclotone.tools.modes import codec
from cyclotone.tools.modes.base import (
    WAIT,
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    core_times,
    simulated,
    timed_words,
    tone_amplitude,
)
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.sim.models.base import Engine
    from cyclotone.sim.signalling.dtmf_refusals import Refusal
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)


def _dial_tone(text: str) -> tuple[float, ...]:
    parts = [] if text.lower() == "none" else text.replace("+", ",").split(",")
    return tuple(units.hertz(part) for part in parts)


def add_receiver_options(parser: Parser) -> None:
    add, ms = parser.add_argument, units.milliseconds
    add(
        "--preset",
        choices=dtmf_receiver.PRESETS,
        default="q24",
        help="a column of ITU-T Q.24 (default AT&T's), or wider limits for short keys by radio",
    )
    add("--min-tone", type=ms, metavar="MS", help="the shortest key (default 40)")
    add("--min-pause", type=ms, metavar="MS", help="between two presses of a key (default 40)")
    add(
        "--twist",
        type=units.decibels,
        metavar="DB",
        help="how much weaker the high tone may be (default 8)",
    )
    add(
        "--reverse-twist",
        type=units.decibels,
        metavar="DB",
        help="and how much stronger (default 4)",
    )
    add("--min-level", type=units.level, metavar="DBM0", help="of each tone (default -36)")
    add("--reject-level", type=units.level, metavar="DBM0", help="of a tone that must not be heard")
    add("--tolerance", type=units.percent, metavar="%", help="of each frequency (default 1.5)")
    add(
        "--guard",
        type=units.decibels,
        metavar="DB",
        help="against speech; higher is stricter (default 10)",
    )
    add("--dial-tone", type=_dial_tone, metavar="HZ,HZ", help="to ignore (default 350,400,440)")
    add(
        "--echo",
        type=units.decibels,
        metavar="DB",
        help="a recent key so much weaker is one (default 12)",
    )
    add(
        "--strict",
        dest="lenient",
        action="store_false",
        default=None,
        help="judge long keys as strictly as short ones",
    )


def _receiver_options(parser: Parser) -> None:
    add_receiver_options(parser)
    codec.add_input_rate(parser)


def receiver_spec(args: Args) -> DtmfReceiverSpec:
    names = (field.name for field in fields(DtmfReceiverSpec))
    return replace(DtmfReceiverSpec.preset(args.preset), **given(args, *names))


def add_timing(parser: Parser) -> None:
    parser.add_argument("--tone", type=units.milliseconds, metavar="MS", help="default 70")
    parser.add_argument("--pause", type=units.milliseconds, metavar="MS", help="default 70")


def _generator_options(parser: Parser) -> None:
    add_timing(parser)
    codec.add_output(parser)
    parser.add_argument("--hold", action="store_true", help="add a port that keeps a key sounding")


def generator_spec(args: Args) -> DtmfGeneratorSpec:
    return DtmfGeneratorSpec(**given(args, "tone", "pause", "hold"), **codec.output(args))


def _encode_options(parser: Parser) -> None:
    parser.add_argument(
        "keys", nargs="+", metavar="KEYS", help="0 to 9, A to D, * and #; a comma waits 2 s"
    )
    add_timing(parser)
    common.add_level(parser, -10)


def _render(args: Args) -> Iterator[Floats]:
    from cyclotone.tools.audio.resampling import resampled

    spec, parts = generator_spec(args), dtmf.dialled("".join(args.keys))
    check_tone(1.1 * dtmf.COLUMNS[-1], args.rate)
    scale = tone_amplitude(args.level, 2) / spec.generator.amplitude
    engine = simulated(spec, args)

    def blocks() -> Iterator[Floats]:
        for index, codes in enumerate(parts):
            comma = round(dtmf.COMMA_SECONDS * spec.sample_rate)
            yield np.zeros(comma if index else spec.key_samples - spec.tone_samples)
            yield from (scale * engine.feed([code]).values.astype(np.float64) for code in codes)

    return resampled(blocks(), spec.sample_rate, args.rate)


def _advice(reason: str, spec: DtmfReceiverSpec) -> str:
    """Why pairs were refused, and what to try."""
    explanation, option, now, wider = {
        "level": ("too weak", "--min-level", spec.min_level, -45),
        "twist": ("twist, the high tone is too weak", "--twist", spec.twist, 12),
        "reverse twist": (
            "twist, the low tone is too weak",
            "--reverse-twist",
            spec.reverse_twist,
            12,
        ),
        "speech": (
            "speech, hum or noise is too loud",
            "--guard",
            spec.guard,
            max(-6, spec.guard - 10),
        ),
    }[reason]
    tries = [f"{option} {wider:g}"] * (wider != now)
    tries += ["leaving --strict out"] * (not spec.lenient and reason != "level")
    last_resort = "a louder input" if reason == "level" else "longer keys"
    return f"{explanation}; if these are keys, try {' or '.join(tries) or last_resort}"


def _report(refusals: Iterable["Refusal"], spec: DtmfReceiverSpec) -> None:
    starts: dict[str, list[int]] = {}
    for start, _, reason in refusals:
        if reason != "echo":  # to ignore one is no fault
            starts.setdefault(reason, []).append(start)
    for reason, (first, *more) in starts.items():
        pairs = f"{1 + len(more)} steady tone pairs, the first" if more else "a steady tone pair"
        log.warning(
            "refused %s at %.2f s: %s", pairs, first / spec.sample_rate, _advice(reason, spec)
        )


def _listen(args: Args, recording: "Recording") -> Iterator[Event]:
    from cyclotone.sim.signalling.dtmf_refusals import Witness, traces

    spec = receiver_spec(args)
    recording.explain = partial(traces, spec), 2500
    check_tone(dtmf.COLUMNS[-1], recording.rate)
    # A key that lasts to the end of the recording is released by the silence after it.
    silence = np.zeros(round((spec.min_pause + 0.07) * spec.sample_rate), np.int64)
    blocks: Iterable[Ints] = chain(recording.pcm(spec.sample_rate), [silence])
    witness = Witness(spec)
    receiver: Engine = witness
    if args.engine != "model":
        # The gateware gives the keys, and the model listens beside it for the refusals.
        receiver, blocks = simulated(spec, args), witness.overhear(blocks)

    late_press, late_release = spec.delays
    pressed = 0.0
    for time, word in timed_words(receiver, spec.sample_rate, blocks):
        if word is None:
            continue
        if word >> 4:
            pressed = time
        else:
            start, key = max(0.0, pressed - late_press), dtmf.KEYS[word]
            end = min(max(start, time - late_release), recording.seconds)
            yield Event(start, end, {"key": key, **core_times(pressed, time)}, key)
    # The keys print on one line, which is ended before anything is said about them.
    recording.afterwards = partial(_report, witness.refusals(), spec)


def _dialled_words(message: bytes) -> list[int]:
    parts = dtmf.dialled(message.decode(errors="replace"))
    return [word for codes in parts for word in (WAIT, *codes)][1:]


def _design_options(parser: Parser) -> None:
    add_receiver_options(parser)
    add_timing(parser)


MODE = Mode(
    encoders=[Encoder("dtmf", "Touch-Tone keys", _encode_options, _render)],
    decoders=[Decoder("dtmf", "Touch-Tone keys", add_receiver_options, _listen, layout="line")],
    cores=[
        Core(
            "dtmf-rx",
            "the Touch-Tone receiver",
            _receiver_options,
            lambda args: codec.at_input_rate(args, receiver_spec(args)),
            sized=("", "--sample-rate 48000"),
        ),
        Core(
            "dtmf-tx",
            "the Touch-Tone generator",
            _generator_options,
            generator_spec,
            sized=("", "--pcm"),
        ),
    ],
    designs=[
        BoardDesign(
            "dtmf",
            "the Touch-Tone receiver and generator",
            _design_options,
            lambda args: designs.dtmf(receiver_spec(args), generator_spec(args)),
            spell=lambda word: dtmf.KEYS[word & 15] if word >> 4 else "",
            layout="line",
            words=_dialled_words,
        )
    ],
    filters={f"dtmf-{name}": band for name, band in dtmf_filters.FILTERS.items()},
)
