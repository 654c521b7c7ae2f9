"""What a signalling mode gives the commands: encoders, decoders, cores and board designs."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from cyclotone.boards.designs import Design
from cyclotone.design.errors import check_range
from cyclotone.design.link import Identity
from cyclotone.design.numbers import FULL_SCALE_DBM0, Floats, Ints, amplitude
from cyclotone.design.parts.audio import PDM_GAIN
from cyclotone.design.shift_add.band_filter import BandFilter
from cyclotone.design.spec import Spec
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import Options, choice, option

if TYPE_CHECKING:
    from cyclotone.boards.shell import Shell
    from cyclotone.sim.models.base import Engine
    from cyclotone.tools.audio.recording import Recording

MAX_SECONDS = 36_000
# In the words for a board's transmitter, this marks the pause of a comma in a dialled number.
WAIT = -1
# Sample rates that divide every board's clock exactly.
_BOARD_RATES = (8000, 20_000, 40_000, 100_000, 200_000, 500_000)

Chosen = TypeVar("Chosen", bound=Options)


@dataclass(frozen=True)
class Event:
    """Something heard: its times in seconds, the fields that `--json` adds, and its plain text."""

    start: float
    end: float
    fields: dict[str, Any]
    text: str


@dataclass(frozen=True)
class Encoder(Generic[Chosen]):
    """`render(options, rate, engine)` checks them at once, and returns blocks in PCM units."""

    name: str
    summary: str
    options: type[Chosen]
    render: Callable[[Chosen, int, str], Iterator[Floats]]
    rate: int = 8000


@dataclass(frozen=True)
class Decoder(Generic[Chosen]):
    """`listen(options, recording, engine)` gives each event as soon as it is known.

    `layout` is how events print: as "lines", run together on one "line", or as raw "bytes".
    """

    name: str
    summary: str
    options: type[Chosen]
    listen: Callable[[Chosen, "Recording", str], Iterator[Event]]
    layout: str = "lines"


@dataclass(frozen=True)
class Core(Generic[Chosen]):
    """For `verilog` and `size`. `sized` has the options of each of its rows in the size table."""

    name: str
    summary: str
    options: type[Chosen]
    spec: Callable[[Chosen], Spec]
    sized: tuple[str, ...] = ("",)

    def spec_for(self, row: str) -> Spec:
        """The parameter object for a row of `sized`."""
        return self.spec(self.options.from_words(row))


@dataclass(frozen=True)
class BoardDesign(Generic[Chosen]):
    """For `build`, `flash`, `virtual` and `host`.

    `spell` gives the text, if any, for a word from the board's receiver; it prints in `layout`, as
    for a `Decoder`. `words` turns the message of `host send` into the transmitter's words.
    """

    name: str
    summary: str
    options: type[Chosen]
    make: Callable[[Chosen], Design]
    spell: Callable[[int], str] = chr
    layout: str = "bytes"
    words: Callable[[bytes], Sequence[int]] = list
    input: str = "serial"  # the default of --input
    # The design as `host` sees it, given that command's options and what the board says it holds.
    for_host: "Callable[[Mapping[str, Any], Identity | None], BoardDesign[Any]] | None" = None
    # In place of `spell`: the events for words and times, which come as `timed_words` gives them.
    events: Callable[[Iterable[tuple[float, int | None]]], Iterator[Event]] | None = None
    tail: float = 0.3  # seconds of silence that follow a recording, so that its last tone ends

    def shell(
        self, options: Chosen, clock: float, input: str | None = None, gain: int | None = None
    ) -> "Shell":
        """All that is between the pins of a board with this clock, `--input` and `--gain`."""
        from cyclotone.boards.packet.tnc import Tnc
        from cyclotone.boards.station import Station

        design, input = self.make(options), input or self.input
        usual = PDM_GAIN if input == "pdm" else 0
        kind = Tnc if design.kiss else Station
        return kind(design, clock, input, usual if gain is None else gain)


@dataclass(frozen=True)
class Mode:
    """Everything that one standard adds to the command line."""

    encoders: list[Encoder[Any]] = field(default_factory=list)
    decoders: list[Decoder[Any]] = field(default_factory=list)
    cores: list[Core[Any]] = field(default_factory=list)
    designs: list[BoardDesign[Any]] = field(default_factory=list)
    # The band filters that are stored as data, by the names that `filter --preset` takes.
    filters: dict[str, BandFilter] = field(default_factory=dict)


class Simulation(Options):
    engine: str = choice(
        ("model", "rtl"), "the bit-exact model (default), or the simulated gateware", "model"
    )


def level_option(default: float) -> Any:
    return option(
        units.level, f"of each tone; a full-scale sine is +3.14 (default {default:g})", default
    )


def board_rate(least: float) -> float:
    """The lowest sample rate from `least` up that suits every board."""
    return next((rate for rate in _BOARD_RATES if rate >= least), _BOARD_RATES[-1])


def core_times(heard: float, lost: float | None) -> dict[str, float | None]:
    """The JSON fields for when the core itself reported a start and an end, with no correction.

    There is no end if the core still heard the tone when the recording ended.
    """
    return {"heard_at": round(heard, 4), "lost_at": None if lost is None else round(lost, 4)}


@lru_cache(maxsize=32)
def remembered(make: Callable[..., Any], *arguments: Hashable) -> Any:
    """A parameter object, made once. Working it out takes as long as decoding many seconds."""
    return make(*arguments)


def simulated(spec: Spec, engine: str) -> "Engine":
    """`simulate`, whose slow import waits until it is needed."""
    from cyclotone.sim import simulate

    return simulate(spec, engine)


def timed_words(
    receiver: "Engine", rate: float, blocks: Iterable[Ints]
) -> Iterator[tuple[float, int | None]]:
    """A receiver's words with their times in seconds, and after each block its time alone.

    The lone times let a listener to a live pipe end an event without waiting for the next word.
    """
    count = 0
    for block in blocks:
        after, words = receiver.feed(block)
        yield from zip((after / rate).tolist(), words.tolist(), strict=True)
        count += len(block)
        yield count / rate, None


def tone_amplitude(level: float, peak_ratio: float) -> float:
    """One tone's peak in PCM units; refused if a mix `peak_ratio` times as high would clip."""
    loudest = math.floor(100 * (FULL_SCALE_DBM0 - 20 * math.log10(peak_ratio)) + 1e-6) / 100
    check_range("level", level, -90, loudest, "dBm0")
    return amplitude(level)
