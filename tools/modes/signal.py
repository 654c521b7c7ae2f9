"""Signal tables: a mode for each preset and for your own, `signal-rx`, `signal-tx` and `signal`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.boards import designs
from cyclotone.design import (
    ParameterError,
    SignalGeneratorSpec,
    SignalReceiverSpec,
    SignalTable,
    parse_table,
    preset_table,
    resampler,
)
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling import mf
from cyclotone.design.signalling.table_presets import PRESETS
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.files import text_from
from cyclotone.tools.modes import codec
from cyclotone.tools.modes.base import (
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    simulated,
    timed_words,
    tone_amplitude,
)
from cyclotone.tools.modes.spelling import OWN, STYLES, Heard
from cyclotone.tools.options import common
from cyclotone.tools.options.common import Args, Parser

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_LARGEST_FILE = 1 << 20
_LEAD_IN = 0.068  # seconds of silence
_TAIL = 0.2


def add_table(parser: Parser, required: bool = True) -> None:
    source = parser.add_mutually_exclusive_group(required=required)
    source.add_argument("--preset", choices=PRESETS)
    source.add_argument("--table", metavar="FILE", help="your own, as TOML")


def _table(args: Args) -> SignalTable:
    if not args.table:
        return preset_table(args.preset)
    with Path(args.table).open("rb") as file:
        data = file.read(_LARGEST_FILE + 1)
    try:
        if len(data) > _LARGEST_FILE:
            raise ParameterError("this is too large to be a table")
        table = parse_table(text_from(data, args.table))
        return SignalReceiverSpec(table).table  # which refuses what it could not hear
    except ParameterError as error:
        raise ParameterError(f"{args.table}: {error}") from None


def _add_source(parser: Parser, preset: str | None) -> None:
    if preset:
        parser.set_defaults(preset=preset, table=None)
    else:
        add_table(parser)


def _encode_options(parser: Parser, preset: str | None) -> None:
    style = STYLES.get(preset or "", OWN)
    parser.add_argument("symbols", nargs="+", metavar="SYMBOLS", help=style.typed)
    _add_source(parser, preset)
    common.add_level(parser, style.level)


def _numbers(args: Args, table: SignalTable, words: Sequence[str]) -> list[int]:
    numbers: list[int] = []
    for name in STYLES.get(args.preset, OWN).read(table, words):
        again = numbers[-1:] == [table.names.index(name)]
        numbers.append(table.names.index(table.repeat if again and table.repeat else name))
    if not numbers:
        raise ParameterError("no symbols were given")
    return numbers


def _render(args: Args) -> Iterator[Floats]:
    from cyclotone.tools.audio.resampling import resampled

    table = _table(args)
    spec, numbers = SignalGeneratorSpec(table), _numbers(args, table, args.symbols)
    check_tone(table.tones[-1], args.rate)
    # The steps of order 12 have a tone that is a little larger than their peak.
    size = 2 * abs(np.fft.fft(spec.generator.waveform)[1]) / spec.generator.order
    scale = tone_amplitude(args.level, 1 + table.has_pairs) / size
    generator = simulated(spec, args)
    blocks = chain(
        [np.zeros(round(_LEAD_IN * spec.sample_rate))],
        (scale * generator.feed([number]).values for number in numbers),
        [np.zeros(round(_TAIL * spec.sample_rate) * (not spec.pauses[numbers[-1]]))],
    )
    return resampled(blocks, spec.sample_rate, args.rate)


def _symbols(
    spec: SignalReceiverSpec, words: Iterable[tuple[float, int | None]], recording: "Recording"
) -> Iterator[Heard | float]:
    """Each symbol as it ends and, whenever none is on, the time up to which there is no other."""
    started, latest = None, max(timing.delays[0] for timing in spec.timings)
    for time, word in words:
        if word is None and started is None:
            yield time - latest
        elif word is not None and word & 1:
            started = time
        elif word is not None and started is not None:
            symbol, (rise, fall) = spec.table.symbols[word >> 1], spec.timings[word >> 1].delays
            # The shorter of two symbols with the same tones is told only as it ends.
            rise = fall + symbol.sent if word >> 1 in spec.shorter.values() else rise
            start = max(0.0, started - rise)
            yield Heard(
                symbol.name, start, min(max(start, time - fall), recording.seconds), started, time
            )
            started = None


def _listen(args: Args, recording: "Recording") -> Iterator[Event]:
    from cyclotone.sim.signalling.signal import traces

    spec = SignalReceiverSpec(_table(args))
    check_tone(spec.table.tones[-1], recording.rate)
    recording.explain = partial(traces, spec), min(4000, 1.5 * spec.table.tones[-1])
    # A symbol that lasts to the end of the recording is ended by the silence after it.
    seconds = 2 * max(timing.delays[1] for timing in spec.timings) + 0.05
    blocks = chain(
        recording.pcm(spec.sample_rate), [np.zeros(round(seconds * spec.sample_rate), np.int64)]
    )
    words = timed_words(simulated(spec, args), spec.sample_rate, blocks)
    return STYLES.get(args.preset, OWN).spell(spec.table, _symbols(spec, words, recording))


def _receiver_options(parser: Parser) -> None:
    add_table(parser)
    codec.add_input_rate(parser)


def _receiver_core(args: Args) -> SampledSpec:
    own = SignalReceiverSpec(_table(args))
    spec, top = codec.at_input_rate(args, own), resampler.FLAT * own.sample_rate
    if spec is not own and own.table.tones[-1] > top:
        raise ParameterError(
            f"{own.table.tones[-1]:g} Hz needs 8 kHz input: the decimator passes {top:g} Hz at most"
        )
    return spec


def _generator_options(parser: Parser) -> None:
    add_table(parser)
    codec.add_output(parser)


def _design_options(parser: Parser) -> None:
    add_table(parser, required=False)
    parser.set_defaults(preset="mf")


def _by_number(message: bytes) -> list[int]:
    if not all(word.isdigit() for word in message.split()):
        raise ParameterError("give the board's --preset or --table, or send its symbols by number")
    return [int(word) for word in message.split()]


def _with_names(args: Args) -> BoardDesign:
    """The board does not know its symbols' names, so the host must be given the table."""
    if not (args.preset or args.table):
        return _DESIGN
    table = _table(args)

    def spell(word: int) -> str:
        return dict(enumerate(table.names)).get(word >> 1, str(word >> 1)) * (word & 1)

    def words(message: bytes) -> list[int]:
        return _numbers(args, table, text_from(message, "the text").split())

    return replace(_DESIGN, spell=spell, words=words)


_DESIGN = BoardDesign(
    "signal",
    "the receiver and generator for a signal table (default: --preset mf)",
    _design_options,
    lambda args: designs.signal(_table(args)),
    spell=lambda word: str(word >> 1) * (word & 1),
    layout="lines",
    words=_by_number,
    for_host=_with_names,
)
_MODES = {**{name: (name, STYLES[name]) for name in PRESETS}, "signal": (None, OWN)}
MODE = Mode(
    encoders=[
        Encoder(name, style.summary, partial(_encode_options, preset=preset), _render)
        for name, (preset, style) in _MODES.items()
    ],
    decoders=[
        Decoder(name, style.summary, partial(_add_source, preset=preset), _listen, style.layout)
        for name, (preset, style) in _MODES.items()
    ],
    cores=[
        Core(
            "signal-rx",
            "the receiver for a signal table",
            _receiver_options,
            _receiver_core,
            sized=("--preset mf", "--preset zvei1", "--preset selcal"),
        ),
        Core(
            "signal-tx",
            "its generator",
            _generator_options,
            lambda args: SignalGeneratorSpec(_table(args), **codec.output(args)),
            sized=("--preset mf",),
        ),
    ],
    designs=[_DESIGN],
    filters={"mf": mf.BAND},
)
