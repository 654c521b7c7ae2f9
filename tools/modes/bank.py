"""Tone banks: the `bank` core, and `encode` and `decode` for its presets, `mf` and `ctcss`."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.design import BankSpec, ParameterError, presets
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats
from cyclotone.tools import options
from cyclotone.tools.modes import steady, tone
from cyclotone.tools.modes.base import Core, Decoder, Encoder, Event, Mode, timed_words
from cyclotone.tools.options import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_SETTINGS = ("order", "cycles", "window", "threshold", "release", "dead_band")
_MF_SHORTEST = 0.020  # a pair that holds for less is ignored
_MF_DROPOUT = 0.018  # a gap that is shorter does not end a signal


def _bank_options(parser: Parser) -> None:
    tones = parser.add_mutually_exclusive_group(required=True)
    tones.add_argument("--preset", choices=presets.BANK_PRESETS)
    tones.add_argument(
        "--freq", type=options.hertz, action="append", metavar="HZ", help="repeatable"
    )
    options.add_order(parser)
    tone.add_window_options(parser)
    tone.add_sample_rate(parser)


def _bank_spec(args: Args) -> BankSpec:
    if args.preset:
        for name in given(args, *_SETTINGS, "sample_rate"):
            raise ParameterError(f"--preset fixes --{name.replace('_', '-')}; use --freq instead")
        return BankSpec.preset(args.preset)
    # A bank needs more samples than steps, where a single detector can do with as many.
    rate = tone.sample_rate(args, 1.002 * max(args.freq) * max(12, args.order or 0) / 12)
    return BankSpec(args.freq, sample_rate=rate, **given(args, *_SETTINGS))


def _preset(name: str, recording: "Recording") -> BankSpec:
    from cyclotone.sim import traces

    spec = BankSpec.preset(name)
    check_tone(max(spec.freqs), recording.rate)
    recording.explain = partial(traces.bank, spec), 1.5 * max(spec.freqs)
    return spec


def _mf_options(parser: Parser) -> None:
    parser.add_argument(
        "signals", nargs="+", metavar="SIGNALS", help="0 to 9, KP, ST, ST', ST'', ST''' (or *#ABC)"
    )
    options.add_level(parser, -7)


def _render_mf(args: Args) -> Iterator[Floats]:
    pause = np.zeros(round(presets.MF_PAUSE_SECONDS * args.rate))
    keys = presets.mf_signals("".join(args.signals))
    sounds = {}
    for key in set(keys):
        seconds = presets.MF_KP_SECONDS if key == "*" else presets.MF_TONE_SECONDS
        sounds[key] = np.concatenate([*steady.play(args, presets.MF_SIGNALS[key], seconds), pause])
    return chain([pause], (sounds[key] for key in keys))


def _listen_mf(args: Args, recording: "Recording") -> Iterator[Event]:
    """The bank says which tones are there. Exactly two of them, for long enough, are a signal."""
    spec = _preset("mf", recording)
    keys = {frozenset(pair): key for key, pair in presets.MF_SIGNALS.items()}
    blocks = chain(recording.pcm(spec.sample_rate), [np.zeros(800, np.int64)])
    rise, fall = spec.delays(0)
    tones: set[float] = set()
    since = start = end = 0.0
    held = None
    for time, word in timed_words(spec, args.engine, blocks):
        key = keys.get(frozenset(tones))
        if held and key == held:
            end = time
        elif held and time - end >= _MF_DROPOUT:
            fields = {"key": held, "name": presets.MF_NAMES.get(held, held)}
            yield Event(max(0.0, start - rise), min(end - fall, recording.seconds), fields, held)
            held = None
        if key and not held and time - since >= _MF_SHORTEST:
            held, start, end = key, since, time
        if word is not None:
            (tones.add if word & 1 else tones.discard)(spec.freqs[word >> 1])
            since = time


def _ctcss_options(parser: Parser) -> None:
    parser.add_argument(
        "--freq", type=options.hertz, required=True, metavar="HZ", help="such as 88.5"
    )
    steady.add_duration(parser, 5)
    options.add_level(parser, -20)


def _render_ctcss(args: Args) -> Iterator[Floats]:
    nearest = min(presets.CTCSS_TONES, key=lambda freq: abs(freq - args.freq))
    if abs(nearest - args.freq) > 0.01:
        raise ParameterError(f"{args.freq:g} Hz is not a CTCSS tone; the nearest is {nearest} Hz")
    return steady.play(args, [nearest], args.duration)


def _listen_ctcss(args: Args, recording: "Recording") -> Iterator[Event]:
    spec = _preset("ctcss", recording)
    words = timed_words(spec, args.engine, recording.pcm(spec.sample_rate))
    changes = ((time, word >> 1, bool(word & 1)) for time, word in words if word is not None)
    delays = [spec.delays(index) for index in range(len(spec.freqs))]
    return steady.events(changes, spec.freqs, delays, recording)


def _no_options(parser: Parser) -> None:
    pass


_MF, _CTCSS = "Bell R1 multi-frequency signals", "sub-audible squelch tones"
MODE = Mode(
    encoders=[
        Encoder("mf", _MF, _mf_options, _render_mf),
        Encoder("ctcss", _CTCSS, _ctcss_options, _render_ctcss),
    ],
    decoders=[
        Decoder("mf", _MF, _no_options, _listen_mf, layout="line"),
        Decoder("ctcss", _CTCSS, _no_options, _listen_ctcss),
    ],
    cores=[Core("bank", "hears many tones with one datapath", _bank_options, _bank_spec)],
)
