"""The options that choose a signal table and adjust it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cyclotone.design import (
    ParameterError,
    SignalReceiverSpec,
    SignalTable,
    parse_table,
    preset_table,
)
from cyclotone.design.signalling.table import codes, mf
from cyclotone.design.signalling.table.presets import PRESETS
from cyclotone.design.signalling.table.progress import COUNTRIES
from cyclotone.tools.files import text_from
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import Group, Options, choice, option

_LARGEST_FILE = 1 << 20
EITHER = Group("table", exclusive=True)
_ONE = Group("table", exclusive=True, required=True)
_OTHER_CODES = {"gb": "uk"}


def _table_option(group: Group) -> Any:
    return option(str, "your own, as TOML", metavar="FILE", group=group, also=SignalTable)


def _country(text: str) -> str:
    return _OTHER_CODES.get(text.lower(), text.lower())


def _read_table(name: str) -> SignalTable:
    with Path(name).open("rb") as file:
        data = file.read(_LARGEST_FILE + 1)
    try:
        if len(data) > _LARGEST_FILE:
            raise ParameterError("this is too large to be a table")
        # Building the receiver refuses a table that it could not hear, while the file's name is
        # known.
        return SignalReceiverSpec(parse_table(text_from(data, name))).table
    except ParameterError as error:
        raise ParameterError(f"{name}: {error}") from None


class Table(Options):
    """A preset's table, or the user's own."""

    preset: str = choice(PRESETS, group=_ONE)
    table: str | SignalTable | None = _table_option(_ONE)
    country: str | None = option(
        _country, "for progress: hear its dial, ringing, busy and reorder", choices=tuple(COUNTRIES)
    )
    tone_length: float | None = option(units.milliseconds, "of five-tone calls at another speed")
    offset: float | None = option(
        units.hertz_or_zero, "add this to every tone, as a mistuned sideband does", metavar="HZ"
    )
    call: Sequence[str] | None = option(
        str, "a five-tone or SELCAL address, repeatable", metavar="CODE", repeatable=True
    )

    def load(self) -> SignalTable:
        if not self.table:
            table = preset_table(self.preset, self.country)
        elif self.country:
            raise ParameterError("only the preset progress has countries")
        else:
            table = self.table if isinstance(self.table, SignalTable) else _read_table(self.table)
        if self.tone_length is not None:
            table = codes.at_length(table, self.tone_length)
        if self.offset:
            table = codes.shifted(table, self.offset)
        return codes.with_codes(table, self.call) if self.call else table

    def numbers(self, table: SignalTable, words: Sequence[str]) -> list[int]:
        """Of the symbols and calls that were typed, as they are sent."""
        if self.preset == "mf" and not self.table:
            words = [mf.mf_signals("".join(words))]
        if not (names := codes.as_sent(table, codes.typed(table, words))):
            raise ParameterError("no symbols were given")
        return [table.words.index(name) for name in names]


class OptionalTable(Table):
    preset: str = choice(PRESETS, group=EITHER)
    table: str | SignalTable | None = _table_option(EITHER)
