"""Signal tables: a mode for each preset and for your own, `signal-rx`, `signal-tx` and `signal`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
    level_option,
    simulated,
    timed_words,
    tone_amplitude,
)
from cyclotone.tools.modes.spelling import OWN, STYLES, Heard, Style
from cyclotone.tools.options.declared import REQUIRED, Group, Options, choice, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_LARGEST_FILE = 1 << 20
_LEAD_IN = 0.068  # seconds of silence
_TAIL = 0.2
_EITHER = Group("table", exclusive=True)
_ONE = Group("table", exclusive=True, required=True)


def _table_option(group: Group) -> Any:
    return option(str, "your own, as TOML", metavar="FILE", group=group, also=SignalTable)


def _read_table(name: str) -> SignalTable:
    with Path(name).open("rb") as file:
        data = file.read(_LARGEST_FILE + 1)
    try:
        if len(data) > _LARGEST_FILE:
            raise ParameterError("this is too large to be a table")
        table = parse_table(text_from(data, name))
        # Building the receiver refuses a table that it could not hear, while the file's name is
        # known.
        return SignalReceiverSpec(table).table
    except ParameterError as error:
        raise ParameterError(f"{name}: {error}") from None


class Table(Options):
    """A preset's table, or the user's own."""

    preset: str = choice(PRESETS, group=_ONE)
    table: str | SignalTable | None = _table_option(_ONE)

    @property
    def style(self) -> Style:
        return STYLES.get(self.preset, OWN)

    def load(self) -> SignalTable:
        if isinstance(self.table, SignalTable):
            return self.table
        return _read_table(self.table) if self.table else preset_table(self.preset)


class OptionalTable(Table):
    preset: str = choice(PRESETS, group=_EITHER)
    table: str | SignalTable | None = _table_option(_EITHER)


class _Design(OptionalTable):
    preset: str = choice(PRESETS, default="mf", group=_EITHER)


class _Receiver(Table):
    rate: codec.InputRate

    def spec(self) -> SampledSpec:
        own = SignalReceiverSpec(self.load())
        spec, top = self.rate.fitted(own), resampler.FLAT * own.sample_rate
        if spec is not own and (highest := own.table.tones[-1]) > top:
            raise ParameterError(
                f"{highest:g} Hz needs 8 kHz input: the decimator passes {top:g} Hz at most"
            )
        return spec


class _Generator(Table):
    output: codec.Output


def _numbers(style: Style, table: SignalTable, words: Sequence[str]) -> list[int]:
    numbers: list[int] = []
    for name in style.read(table, words):
        again = numbers[-1:] == [table.names.index(name)]
        numbers.append(table.names.index(table.repeat if again and table.repeat else name))
    if not numbers:
        raise ParameterError("no symbols were given")
    return numbers


def _render(
    source: Table, symbols: Sequence[str], level: float, rate: int, engine: str
) -> Iterator[Floats]:
    from cyclotone.tools.audio.resampling import resampled

    table = source.load()
    spec, numbers = SignalGeneratorSpec(table), _numbers(source.style, table, symbols)
    check_tone(table.tones[-1], rate)
    # Scale by the fundamental of the stepped waveform, which is a little larger than its peak.
    size = 2 * abs(np.fft.fft(spec.generator.waveform)[1]) / spec.generator.order
    scale = tone_amplitude(level, 2 if table.has_pairs else 1) / size
    generator = simulated(spec, engine)
    blocks = chain(
        [np.zeros(round(_LEAD_IN * spec.sample_rate))],
        (scale * generator.feed([number]).values for number in numbers),
        [np.zeros(0 if spec.pauses[numbers[-1]] else round(_TAIL * spec.sample_rate))],
    )
    return resampled(blocks, spec.sample_rate, rate)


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
            # If two symbols differ only in length, the core cannot report the shorter one until it
            # ends.
            rise = fall + symbol.sent if word >> 1 in spec.shorter.values() else rise
            start = max(0.0, started - rise)
            yield Heard(
                symbol.name, start, min(max(start, time - fall), recording.seconds), started, time
            )
            started = None


def _listen(source: Table, recording: "Recording", engine: str) -> Iterator[Event]:
    from cyclotone.sim.signalling.signal import traces

    spec = SignalReceiverSpec(source.load())
    check_tone(spec.table.tones[-1], recording.rate)
    recording.explain = partial(traces, spec), min(4000, 1.5 * spec.table.tones[-1])
    # A symbol that lasts to the end of the recording is ended by the silence after it.
    seconds = 2 * max(timing.delays[1] for timing in spec.timings) + 0.05
    blocks = chain(
        recording.pcm(spec.sample_rate), [np.zeros(round(seconds * spec.sample_rate), np.int64)]
    )
    words = timed_words(simulated(spec, engine), spec.sample_rate, blocks)
    return source.style.spell(spec.table, _symbols(spec, words, recording))


def _coders(name: str) -> tuple[Encoder[Any], Decoder[Any]]:
    """For a preset, which is a mode of its own, or for the mode that takes any table."""
    style = STYLES.get(name, OWN)

    class Preset(Table):
        preset: str = name
        table: None = None

    kind = Preset if name in PRESETS else Table

    class Encoding(Options):
        symbols: Sequence[str] = option(
            str, style.typed, REQUIRED, metavar="SYMBOLS", positional="+"
        )
        source: kind  # type: ignore[valid-type]
        level: float = level_option(style.level)

        def render(self, rate: int, engine: str) -> Iterator[Floats]:
            return _render(self.source, self.symbols, self.level, rate, engine)

    return (
        Encoder(name, style.summary, Encoding, Encoding.render),
        Decoder(name, style.summary, kind, _listen, style.layout),
    )


def _by_number(message: bytes) -> list[int]:
    if not all(word.isdigit() for word in message.split()):
        raise ParameterError("give the board's --preset or --table, or send its symbols by number")
    return [int(word) for word in message.split()]


def _with_names(values: Mapping[str, Any]) -> BoardDesign[Any]:
    """The board does not know its symbols' names, so the host must be given the table."""
    source = OptionalTable.of(values)
    if not source.given():
        return _DESIGN
    table = source.load()

    def spell(word: int) -> str:
        return dict(enumerate(table.names)).get(word >> 1, str(word >> 1)) if word & 1 else ""

    def words(message: bytes) -> list[int]:
        return _numbers(source.style, table, text_from(message, "the text").split())

    return replace(_DESIGN, spell=spell, words=words)


_DESIGN: BoardDesign[_Design] = BoardDesign(
    "signal",
    "the receiver and generator for a signal table (default: --preset mf)",
    _Design,
    lambda options: designs.signal(options.load()),
    spell=lambda word: str(word >> 1) if word & 1 else "",
    layout="lines",
    words=_by_number,
    for_host=_with_names,
)
_CODERS = [_coders(name) for name in (*PRESETS, "signal")]
MODE = Mode(
    encoders=[encoder for encoder, _ in _CODERS],
    decoders=[decoder for _, decoder in _CODERS],
    cores=[
        Core(
            "signal-rx",
            "the receiver for a signal table",
            _Receiver,
            _Receiver.spec,
            sized=("--preset mf", "--preset zvei1", "--preset selcal"),
        ),
        Core(
            "signal-tx",
            "its generator",
            _Generator,
            lambda options: SignalGeneratorSpec(options.load(), **options.output.parameters()),
            sized=("--preset mf",),
        ),
    ],
    designs=[_DESIGN],
    filters={"mf": mf.BAND},
)
