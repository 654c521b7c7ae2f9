"""The signal table as TOML. Every version of the format that was released stays readable."""

import re
import tomllib
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from cyclotone.design.errors import ParameterError
from cyclotone.design.signalling.table.codes import typed
from cyclotone.design.signalling.table.symbols import Cadence, SignalTable, Symbol

VERSION = 2
# For each key: the parameter that it sets, and how many of its units make one of that.
_SYMBOL_KEYS = {
    "duration_ms": ("duration", 1000),
    "dropout_ms": ("dropout", 1000),
    "length_ms": ("length", 1000),
    "pause_ms": ("pause", 1000),
    "tolerance_percent": ("tolerance", 100),
    "tolerance_hz": ("tolerance_hz", 1),
    "longest_ms": ("longest", 1000),
    "gap_ms": ("gap", 1000),
}
_TABLE_KEYS = {"twist_db": ("twist", 1), "level_dbm0": ("level", 1), "snr_db": ("snr", 1)}
_CADENCE_KEYS = ["symbols", "cadence_ms", "repeats", "tolerance_percent"]
_SINCE_2 = ("longest_ms", "gap_ms", "alone", "spelling")


def _check_keys(entry: dict[str, Any], known: list[str], where: str, version: float) -> None:
    for key in entry:
        if key in known and key in _SINCE_2 and version < 2:
            raise ParameterError(f"{where}{key} needs the first line: version = 2")
        if key not in known:
            hint = "".join(f"; did you mean {near}?" for near in get_close_matches(key, known, 1))
            raise ParameterError(f"{where}there is no setting {key!r}{hint}")


def _number(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e9:
        raise ParameterError(f"{what} must be a number, with no quotes or unit, not {value!r}")
    return value


def _numbers(entry: dict[str, Any], keys: dict[str, tuple[str, int]], where: str) -> dict[str, Any]:
    return {
        name: _number(entry[key], where + key) / units
        for key, (name, units) in keys.items()
        if key in entry
    }


def _settings(entry: dict[str, Any], where: str) -> dict[str, Any]:
    """A symbol's settings from an entry of the file, in the units of `Symbol`."""
    found = _numbers(entry, _SYMBOL_KEYS, where)
    # Whoever gives one part of the tolerance does not expect the other to be added unasked.
    if "tolerance" in found or "tolerance_hz" in found:
        found = {"tolerance": 0, "tolerance_hz": 0} | found
    if "alone" in entry:
        if not isinstance(entry["alone"], bool):
            raise ParameterError(f"{where}alone must be true or false, not {entry['alone']!r}")
        found["alone"] = entry["alone"]
    return found


def _section(document: dict[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(section := document.get(name, {}), dict):
        raise ParameterError(f"{name} must be a section, which starts with the line [{name}]")
    return section


def _check_quoted(name: str, entry: Any, known: list[str]) -> None:
    """TOML reads `330.5 = ...` as a section 330, with a setting 5."""
    for key in entry if isinstance(entry, dict) else ():
        if key not in known and not get_close_matches(key, known, 1) and not entry.keys() & known:
            raise ParameterError(f'a name with a dot needs quotes: write "{name}.{key}"')


def _symbol(name: str, entry: Any, defaults: dict[str, Any], version: float) -> Symbol:
    where, known = f"symbol {name!r}: ", ["tones", "alone", *_SYMBOL_KEYS]
    if name in (*_SYMBOL_KEYS, *_TABLE_KEYS) and (version > 1 or name not in _SINCE_2):
        raise ParameterError(f"{name} is a setting, and must come before [symbols]")
    _check_quoted(name, entry, known)
    entry = entry if isinstance(entry, dict) else {"tones": entry}
    _check_keys(entry, known, where, version)
    settings = defaults | _settings(entry, where)
    for needed, found in (("tones", "tones" in entry), ("duration_ms", "duration" in settings)):
        if not found:
            raise ParameterError(f"{where}give its {needed}")
    tones = entry["tones"] if isinstance(entry["tones"], list) else [entry["tones"]]
    return Symbol(name, tuple(_number(tone, f"{where}a tone") for tone in tones), **settings)


def _run(name: str, run: Any, table: SignalTable) -> tuple[str, ...]:
    if isinstance(run, str) and table.spelling != "names":
        try:
            return tuple(typed(table, [run]))
        except ParameterError as error:
            raise ParameterError(f"call {name!r}: {error}") from None
    if not isinstance(run, list) or not run:
        raise ParameterError(f'call {name!r}: give a list of symbols, such as ["A", "B"]')
    return tuple(map(str, run))


def _cadence(name: str, entry: Any, table: SignalTable) -> Cadence:
    where = f"call {name!r}: "
    if not isinstance(entry, dict):
        raise ParameterError(f"{where}give either symbols or cadences, and not both")
    _check_keys(entry, _CADENCE_KEYS, where, VERSION)
    if not isinstance(entry.get("cadence_ms"), list):
        raise ParameterError(f"{where}give its cadence_ms, a list such as [500, 500]")
    times = tuple(_number(time, f"{where}a time") / 1000 for time in entry["cadence_ms"])
    settings: dict[str, Any] = {"repeats": _number(entry.get("repeats", 1), f"{where}repeats")}
    if "tolerance_percent" in entry:
        percent = _number(entry["tolerance_percent"], f"{where}tolerance_percent")
        settings["tolerance"] = percent / 100
    return Cadence(name, _run(name, entry.get("symbols"), table), times, **settings)


def _with_calls(table: SignalTable, entries: dict[str, Any], version: float) -> SignalTable:
    calls, cadences = [], []
    for name, entry in entries.items():
        _check_quoted(name, entry, _CADENCE_KEYS)
        ways = entry if isinstance(entry, list) else [entry]
        if not any(isinstance(way, dict) for way in ways):
            calls.append((name, _run(name, entry, table)))
        elif version < 2:
            raise ParameterError(f"call {name!r}: a cadence needs the first line: version = 2")
        else:
            cadences += (own := [_cadence(name, way, table) for way in ways])
            calls.append((name, own[0].symbols))
    return replace(table, calls=tuple(calls), cadences=tuple(cadences))


def parse_table(text: str) -> SignalTable:
    """From the text of a table file."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as in text that is pasted from a web page
    try:
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        # A dotted name is not even TOML if what comes before its dot is a name too.
        dotted = re.search(r"(?m)^[ \t]*([\w-]+\.[\w.-]+)[ \t]*=", text)
        hint = f'; if {dotted[1]} is a name, write "{dotted[1]}" in quotes' if dotted else ""
        raise ParameterError(f"this is not TOML: {error}{hint}") from None
    if "version" not in document:
        raise ParameterError(f"the first line must be version = {VERSION}, or version = 1")
    if (version := _number(document["version"], "version")) not in range(1, VERSION + 1):
        raise ParameterError(
            f"this program reads version 1 to {VERSION} of the format, not {version}"
        )
    others = ["version", "repeat", "spelling", "alone", "symbols", "calls"]
    _check_keys(document, [*others, *_TABLE_KEYS, *_SYMBOL_KEYS], "", version)
    defaults, symbols = _settings(document, ""), _section(document, "symbols")
    if not symbols:
        raise ParameterError("there are no symbols; list them after the line [symbols]")
    table = SignalTable(
        tuple(_symbol(name, entry, defaults, version) for name, entry in symbols.items()),
        repeat=str(document["repeat"]) if "repeat" in document else None,
        spelling=str(document.get("spelling", "names")),
        **_numbers(document, _TABLE_KEYS, ""),
    )
    return _with_calls(table, _section(document, "calls"), version)
