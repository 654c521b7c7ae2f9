"""How a table's symbols are typed, and the tables that the options of a command make of it."""

import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cyclotone.design.errors import ParameterError, check_range
from cyclotone.design.signalling.table.symbols import SignalTable, Symbol

_PUNCTUATION = "-().,+"
# A five-tone receiver still tells neighbouring tones apart in this many seconds.
_LEAST_DURATION = 0.02


def _known(table: SignalTable, name: str) -> str:
    """The name as the table has it, whatever its case."""
    if name in table.words:
        return name
    for each in table.words:
        if each.casefold() == name.casefold():
            return each
    raise ParameterError(f"{name!r} is not a symbol; there are {', '.join(table.words)[:200]}")


def _pairs(table: SignalTable, words: Sequence[str]) -> list[str]:
    letters = re.sub(r"[-\s]", "", "".join(words)).upper()
    names = {"".join(sorted(name.upper())): name for name in table.names}
    pairs = ["".join(sorted(letters[:2])), "".join(sorted(letters[2:]))]
    if not set(pairs) <= names.keys():
        known = "".join(dict.fromkeys("".join(table.names)))
        raise ParameterError(
            f"{' '.join(words)!r} is not a call such as AB-CD: two pairs of the letters {known}"
        )
    return [names[pair] for pair in pairs]


def typed(table: SignalTable, words: Sequence[str]) -> list[str]:
    """The names of the symbols and calls that these words stand for, in the table's spelling."""
    calls = {name.casefold() for name, _ in table.calls}
    if table.spelling == "names" or all(word.casefold() in calls for word in words):
        return [_known(table, word) for word in words]
    if table.spelling == "pairs":
        return _pairs(table, words)
    keys = "".join("".join(words).split())
    return [_known(table, key) for key in keys if key in table.names or key not in _PUNCTUATION]


def as_sent(table: SignalTable, names: Iterable[str]) -> list[str]:
    """With the repeat symbol in place of each symbol that has just been sent."""
    sent: list[str] = []
    for name in names:
        again = table.repeat and sent[-1:] == [name] and name in table.names
        sent.append(table.repeat if again and table.repeat else name)
    return sent


def with_codes(table: SignalTable, codes: Iterable[str]) -> SignalTable:
    """With these calls, such as "11220" or "AB-CD", in place of its own."""
    if table.spelling == "names":
        raise ParameterError("only five-tone calls and SELCAL have codes; list calls in the table")
    bare = replace(table, calls=(), cadences=())
    runs = [tuple(typed(bare, [code])) for code in codes]
    if any(len(run) < 2 for run in runs):
        raise ParameterError("a call needs two symbols or more")
    joint = "-" if table.spelling == "pairs" else ""
    return replace(bare, calls=tuple({joint.join(run): run for run in runs}.items()))


def shifted(table: SignalTable, hertz: float) -> SignalTable:
    """With every tone so much higher, as a mistuned sideband receiver gives it."""
    symbols = (replace(s, tones=tuple(tone + hertz for tone in s.tones)) for s in table.symbols)
    return replace(table, symbols=tuple(symbols))


def at_length(table: SignalTable, seconds: float) -> SignalTable:
    """A five-tone table at another speed."""
    if table.spelling != "digits":
        raise ParameterError("only five-tone calls have one tone length")
    check_range("the tone length", 1000 * seconds, 1000 * _LEAST_DURATION, 5000, "ms")

    def timed(symbol: Symbol) -> Symbol:
        factor = seconds / symbol.sent
        duration = max(_LEAST_DURATION, factor * symbol.duration)
        return replace(
            symbol,
            duration=duration,
            dropout=min(factor * symbol.dropout, duration / 2),
            length=seconds,
            longest=symbol.longest and max(seconds, factor * symbol.longest),
            gap=factor * table.gap_after(symbol),
        )

    return replace(table, symbols=tuple(map(timed, table.symbols)))


def _checksum(numbers: Iterable[float]) -> int:
    return zlib.crc32(" ".join(f"{number:.4f}" for number in numbers).encode()) & 0xFFFF


def symbols_checksum(table: SignalTable) -> int:
    """Sixteen bits by which a board tells its table. Names may change, but not what they name."""
    return _checksum(n for symbol in table.symbols for n in (*symbol.tones, symbol.duration))


def calls_checksum(table: SignalTable) -> int:
    """The checksum of the table's calls. Without any, it is 0."""
    runs = [(*map(table.names.index, run), -1) for _, run in table.calls]
    times = [(table.words.index(each.call), *each.times) for each in table.cadences]
    return _checksum(number for each in (*runs, *times) for number in each)
