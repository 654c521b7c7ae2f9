"""What a signalling mode gives the commands: encoders, decoders and cores."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cyclotone.design.errors import check_range
from cyclotone.design.numbers import FULL_SCALE_DBM0, Floats, Ints, amplitude
from cyclotone.tools.options import Args, Parser

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

MAX_SECONDS = 36_000


@dataclass(frozen=True)
class Event:
    """Something heard: its times in seconds, its JSON fields, and its plain output."""

    start: float
    end: float
    fields: dict[str, Any]
    text: str


@dataclass(frozen=True)
class Encoder:
    """`render` checks the options at once, and returns blocks in PCM units at `args.rate`."""

    name: str
    summary: str
    add_options: Callable[[Parser], None]
    render: Callable[[Args], Iterator[Floats]]
    rate: int = 8000


@dataclass(frozen=True)
class Decoder:
    """`layout` is how events print: as "lines", run together on one "line", or as raw "bytes"."""

    name: str
    summary: str
    add_options: Callable[[Parser], None]
    listen: Callable[[Args, "Recording"], Iterator[Event]]
    layout: str = "lines"


@dataclass(frozen=True)
class Core:
    name: str
    summary: str
    add_options: Callable[[Parser], None]
    spec: Callable[[Args], Any]


@dataclass(frozen=True)
class Mode:
    encoders: list[Encoder] = field(default_factory=list)
    decoders: list[Decoder] = field(default_factory=list)
    cores: list[Core] = field(default_factory=list)


def timed_words(
    spec: Any, engine: str, blocks: Iterable[Ints]
) -> Iterator[tuple[float, int | None]]:
    """A receiver's words with their times in seconds, and after each block its time alone.

    The lone times let a listener to a live pipe end an event without waiting for the next word.
    """
    from cyclotone.sim import simulate

    receiver, count = simulate(spec, engine), 0
    for block in blocks:
        for sample, word in zip(*receiver.feed(block), strict=True):
            yield int(sample) / spec.sample_rate, int(word)
        count += len(block)
        yield count / spec.sample_rate, None


def tone_amplitude(level: float, peak_ratio: float) -> float:
    """One tone's peak in PCM units; refused if a mix `peak_ratio` times as high would clip."""
    loudest = math.floor(100 * (FULL_SCALE_DBM0 - 20 * math.log10(peak_ratio)) + 1e-6) / 100
    check_range("level", level, -90, loudest, "dBm0")
    return amplitude(level)
