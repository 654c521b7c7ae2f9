"""The board design `signal`, and how `host` talks to it."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from cyclotone.boards import designs
from cyclotone.design import CyclotoneError, ParameterError, SignalTable, preset_table
from cyclotone.design.link import Identity
from cyclotone.design.signalling.table.codes import calls_checksum, symbols_checksum
from cyclotone.design.signalling.table.presets import PRESETS
from cyclotone.design.signalling.table.progress import COUNTRIES
from cyclotone.tools.files import text_from
from cyclotone.tools.modes.base import BoardDesign, Event
from cyclotone.tools.modes.table.options import EITHER, OptionalTable
from cyclotone.tools.modes.table.spelling import spelled
from cyclotone.tools.modes.table.words import marks, tail_seconds
from cyclotone.tools.options.declared import choice, flag

log = logging.getLogger(__name__)


class _Design(OptionalTable):
    preset: str = choice(PRESETS, default="mf", group=EITHER)
    calls: bool = flag("report the table's calls, which a board does in any case")


def held_table(identity: Identity) -> str:
    """The options that give a board's table, as far as its checksums tell."""
    tables = {f"--preset {name}": preset_table(name) for name in PRESETS}
    tables |= {f"--preset progress --country {c}": preset_table("progress", c) for c in COUNTRIES}
    for options, table in tables.items():
        if symbols_checksum(table) == identity.symbols:
            return options + ("" if calls_checksum(table) == identity.calls else ", with --call")
    return f"a table of its own, or a preset with other options (checksum {identity.symbols:04x})"


def _check(table: SignalTable, identity: Identity) -> None:
    """A host that asks for no calls can do without the board's."""
    if symbols_checksum(table) != identity.symbols:
        raise CyclotoneError(f"the board holds another table: {held_table(identity)}")
    if table.calls and calls_checksum(table) != identity.calls:
        raise CyclotoneError("the board holds these symbols, but other calls; flash it again")


def _by_number(message: bytes) -> list[int]:
    if not all(word.isdigit() for word in message.split()):
        raise ParameterError("give the board's --preset or --table, or send its symbols by number")
    return [int(word) for word in message.split()]


def _with_names(values: Mapping[str, Any], identity: Identity | None) -> BoardDesign[Any]:
    """The board does not know its symbols' names, so the host must be given the table."""
    source = OptionalTable.of(values)
    if not source.given():
        return DESIGN
    if not (source.preset or source.table):
        raise ParameterError("give the board's --preset or --table too")
    table = source.load()

    def words(message: bytes) -> list[int]:
        text = text_from(message, "the text").strip()
        numbers = source.numbers(table, [text] if text in table.words else text.split())
        if identity:
            return numbers
        runs = [[name] for name in table.names] + [list(run) for _, run in table.calls]
        return [table.names.index(name) for number in numbers for name in runs[number]]

    def spell(word: int) -> str:
        return dict(enumerate(table.names)).get(word >> 1, str(word >> 1)) if word & 1 else ""

    if not identity:
        log.warning("the board is too old to tell its table or its calls; flash it again")
        return replace(DESIGN, spell=spell, words=words)
    _check(table, identity)
    spec = designs.signal_receiver(table)

    def events(timed: Iterable[tuple[float, int | None]]) -> Iterator[Event]:
        return spelled(spec, marks(spec, timed, lambda: math.inf))

    return replace(DESIGN, words=words, events=events, tail=max(DESIGN.tail, tail_seconds(spec)))


DESIGN: BoardDesign[_Design] = BoardDesign(
    "signal",
    "the receiver and generator for a signal table (default: --preset mf)",
    _Design,
    lambda options: designs.signal(options.load()),
    spell=lambda word: str(word >> 1) if word & 1 else "",
    layout="lines",
    words=_by_number,
    for_host=_with_names,
)
