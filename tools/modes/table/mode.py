"""Signal tables: a mode for each preset and for your own, `signal-rx`, `signal-tx` and `signal`."""

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from cyclotone.boards.designs import signal_receiver
from cyclotone.design import (
    ParameterError,
    ResampledSpec,
    SignalGeneratorSpec,
    SignalReceiverSpec,
    SignalTable,
)
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats
from cyclotone.design.parts import resampler
from cyclotone.design.signalling.table import mf
from cyclotone.design.signalling.table.address import Address
from cyclotone.design.signalling.table.presets import PRESETS
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.modes import codec
from cyclotone.tools.modes.base import (
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    level_option,
    remembered,
    simulated,
    timed_words,
    tone_amplitude,
)
from cyclotone.tools.modes.table import board
from cyclotone.tools.modes.table.options import Table
from cyclotone.tools.modes.table.spelling import OWN, STYLES, spelled
from cyclotone.tools.modes.table.words import marks, tail_seconds
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import REQUIRED, Options, flag, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

_LEAD_IN = 0.068  # seconds of silence
_TAIL = 0.2


class _CoreTable(Table):
    calls: bool = flag("give each of the table's calls a word of its own")
    address: int | None = option(
        units.count, "take the one call, of so many symbols, from the port `address`", metavar="N"
    )

    def load(self) -> SignalTable:
        table = super().load()
        if self.address is None:
            return table
        port = Address(table, self.address)
        if self.calls or len(self.call or ()) > 1:
            raise ParameterError(
                "--address is the core's one call; --call may give its first value"
            )
        if self.call:
            port.value(self.call[0])
        return port.one_call

    def has_calls(self, table: SignalTable) -> bool:
        if self.calls and not table.calls:
            advice = "give each with --call" if table.has_codes else "list them after [calls]"
            raise ParameterError(f"this table has no calls; {advice}")
        return self.calls or bool(self.call or self.address)


class _Receiver(_CoreTable):
    group: bool = flag("with --address: the group tone A stands for any digit")
    input: codec.Lines

    def spec(self) -> SampledSpec:
        table = self.load()
        own = SignalReceiverSpec(
            table, calls=self.has_calls(table), **self.given("address", "group")
        )
        if table.calls and not own.calls:
            log.warning("the core reports only symbols; add --calls for the table's calls")
        spec, top = self.input.fitted(own), resampler.FLAT * own.sample_rate
        if isinstance(spec, ResampledSpec) and (highest := own.table.tones[-1]) > top:
            raise ParameterError(
                f"{highest:g} Hz needs 8 kHz input: the decimator passes {top:g} Hz at most"
            )
        return spec


class _Generator(_CoreTable):
    output: codec.LinesOut
    hold: bool = flag("add a port that keeps a symbol sounding, as R2 needs")

    def spec(self) -> SampledSpec:
        table = self.load()
        settings = self.given("address", "hold") | self.output.parameters()
        return self.output.fitted(
            SignalGeneratorSpec(table, calls=self.has_calls(table), **settings)
        )


def _render(
    source: Table, symbols: Sequence[str], level: float, rate: int, engine: str
) -> Iterator[Floats]:
    from cyclotone.tools.audio.resampling import resampled

    table = source.load()
    spec, numbers = (
        SignalGeneratorSpec(table, calls=bool(table.calls)),
        source.numbers(table, symbols),
    )
    check_tone(table.tones[-1], rate)
    # Scale by the fundamental of the stepped waveform, which is a little larger than its peak.
    size = 2 * abs(np.fft.fft(spec.generator.waveform)[1]) / spec.generator.order
    scale = tone_amplitude(level, 2 if table.has_pairs else 1) / size
    generator = simulated(spec, engine)
    last = spec.sounds[numbers[-1]]
    while last.then is not None:
        last = spec.sounds[last.then]
    blocks = chain(
        [np.zeros(round(_LEAD_IN * spec.sample_rate))],
        (scale * generator.feed([number]).values for number in numbers),
        [np.zeros(0 if last.ticks[1] > last.ticks[0] else round(_TAIL * spec.sample_rate))],
    )
    return resampled(blocks, spec.sample_rate, rate)


def _listen(source: Table, recording: "Recording", engine: str) -> Iterator[Event]:
    from cyclotone.sim.signalling.table.signals import traces

    spec = remembered(signal_receiver, source.load())
    check_tone(spec.table.tones[-1], recording.rate)
    recording.explain = partial(traces, spec), min(4000, 1.5 * spec.table.tones[-1])
    silence = np.zeros(round(tail_seconds(spec) * spec.sample_rate), np.int64)
    blocks = chain(recording.pcm(spec.sample_rate), [silence])
    words = timed_words(simulated(spec, engine), spec.sample_rate, blocks)
    return spelled(spec, marks(spec, words, lambda: recording.seconds))


def _fixed(kind: type[Table], **values: object) -> type[Table]:
    """A copy of an options class in which some options are fixed at `values`."""
    return type(kind.__name__, (kind,), values | {"__annotations__": dict.fromkeys(values, object)})


def _coders(name: str) -> tuple[Encoder[Any], Decoder[Any]]:
    """For a preset, which is a mode of its own, or for the mode that takes any table."""
    style, kind = STYLES.get(name, OWN), Table
    if name in PRESETS:
        unused = {"table", "country", "tone_length", "call"} - set(style.options)
        kind = _fixed(Table, preset=name, **dict.fromkeys(unused))
    sent = _fixed(kind, call=None)

    class Encoding(Options):
        symbols: Sequence[str] = option(
            str, style.typed, REQUIRED, metavar="SYMBOLS", positional="+"
        )
        source: sent  # type: ignore[valid-type]
        level: float = level_option(style.level)

        def render(self, rate: int, engine: str) -> Iterator[Floats]:
            return _render(self.source, self.symbols, self.level, rate, engine)

    return (
        Encoder(name, style.summary, Encoding, Encoding.render),
        Decoder(name, style.summary, kind, _listen, style.layout),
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
            sized=(
                "--preset mf",
                "--preset zvei1",
                "--preset zvei1 --call 12345",
                "--preset zvei1 --address 5",
                "--preset selcal",
            ),
        ),
        Core(
            "signal-tx",
            "its generator",
            _Generator,
            _Generator.spec,
            sized=("--preset mf",),
        ),
    ],
    designs=[board.DESIGN],
    filters={"mf": mf.BAND},
)
