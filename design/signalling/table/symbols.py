"""A signal table: the tones of a signalling standard, and what a receiver must put up with."""

from collections import Counter
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from cyclotone.design.arguments import settle
from cyclotone.design.errors import ParameterError, check_choice, check_integer, check_range

LOWEST, HIGHEST = 200, 3400  # Hz
MAX_TONES, MAX_SYMBOLS = 32, 512
LONGEST = 20  # seconds
# For each way of spelling a table, the seconds that may lie between two symbols of one call.
SPELLINGS = {"names": 0.7, "keys": 0.7, "digits": 0.06, "pairs": 0.7}
_SPARE = 1.5
_MOST_REPEATS = 10


@dataclass(frozen=True)
class Symbol:
    """One tone or two together. Times are in seconds.

    Parameters
    ----------
    name, tones
    duration
        The shortest that must be heard, not counting dropouts.
    dropout
        The longest gap that must not split it.
    length, pause
        As it is sent. The default length is half as much again as `duration`, and the default
        pause is long enough for the same symbol to follow.
    tolerance, tolerance_hz
        How far off each tone may be: this share of it, and so many Hz more.
    longest
        In a call, one that lasts longer is not this symbol.
    gap
        In a call, the longest silence between it and the next symbol.
    alone
        Whether it is printed when it is part of no call.
    """

    name: str
    tones: tuple[float, ...]
    duration: float
    _: KW_ONLY
    dropout: float = 0
    length: float | None = None
    pause: float | None = None
    tolerance: float = 0.01
    tolerance_hz: float = 0
    longest: float | None = None
    gap: float | None = None
    alone: bool = True

    def __post_init__(self) -> None:
        settle(self)
        object.__setattr__(self, "tones", tuple(sorted(self.tones)))
        entry = f"symbol {self.name!r}"
        if not (self.name.isprintable() and self.name == self.name.strip() != ""):
            raise ParameterError(f"{entry} needs a printable name, with no space around it")
        if len(set(self.tones)) != len(self.tones) or len(self.tones) not in (1, 2):
            raise ParameterError(f"{entry} needs one tone, or two that differ")
        for tone in self.tones:
            check_range(f"a tone of {entry}", tone, LOWEST, HIGHEST, "Hz")
        check_range(f"the duration of {entry}", 1000 * self.duration, 10, 1000 * LONGEST, "ms")
        duration = 1000 * self.duration
        check_range(f"the dropout of {entry}", 1000 * self.dropout, 0, duration / 2, "ms")
        check_range(f"the length of {entry}", 1000 * self.sent, duration, 1500 * LONGEST, "ms")
        check_range(f"the pause of {entry}", 1000 * (self.pause or 0), 0, 1000 * LONGEST, "ms")
        check_range(f"the tolerance of {entry}", 100 * self.tolerance, 0, 10, "%")
        check_range(f"the tolerance of {entry}", self.tolerance_hz, 0, 200, "Hz")
        check_range(f"the gap of {entry}", 1000 * (self.gap or 0), 0, 1000 * LONGEST, "ms")
        if self.longest is not None:
            sent, most = 1000 * self.sent, 3000 * LONGEST
            check_range(f"the longest length of {entry}", 1000 * self.longest, sent, most, "ms")

    @property
    def sent(self) -> float:
        """The seconds for which the symbol is sent."""
        return 1.5 * self.duration if self.length is None else self.length


@dataclass(frozen=True)
class Cadence:
    """One way in which a call is timed. It replaces the lengths and gaps of the call's symbols.

    Parameters
    ----------
    call
        The call's name.
    symbols
        The names of the symbols that give its tones.
    times
        In seconds: the first symbol's length, the silence after it, the second's length, and so on.
        The last silence may be left out.
    repeats
        How many times running all this must be heard.
    tolerance
        The share by which each time may be off.
    """

    call: str
    symbols: tuple[str, ...]
    times: tuple[float, ...]
    _: KW_ONLY
    repeats: int = 1
    tolerance: float = 0.15

    def __post_init__(self) -> None:
        settle(self)
        entry, count = f"call {self.call!r}", 2 * len(self.symbols)
        check_integer(f"the repeats of {entry}", self.repeats, 1, _MOST_REPEATS)
        check_range(f"the tolerance of {entry}", 100 * self.tolerance, 0, 50, "%")
        if len(self.times) != count and (len(self.times) != count - 1 or self.repeats > 1):
            raise ParameterError(
                f"{entry}: its cadence needs {count} times, on and off for each symbol, "
                f"not {len(self.times)}"
            )
        for time in self.times:
            check_range(f"a time of {entry}", 1000 * time, 0, 1000 * LONGEST, "ms")


@dataclass(frozen=True)
class SignalTable:
    """A symbol's number is its place in `symbols`. Some may share tones, if their lengths differ.

    Parameters
    ----------
    symbols
    twist
        By how many dB the two tones of a symbol may differ.
    level
        In dBm0: the weakest tone that must be heard.
    snr
        The dB by which a symbol is above noise in the voice band, at least. A lower figure hears
        deeper into noise, and takes more speech for symbols.
    repeat
        The symbol that is sent in place of one that has just been sent.
    calls
        Names for runs of symbols, each as (name, the names of its symbols). A call's number is its
        place here, counted on from the last symbol's.
    cadences
        A call that has any is heard in each of them, and is sent in the first.
    spelling
        How it is typed and printed: by the "names" of symbols and calls, as "keys" of one character
        each, as calls of such "digits", or as calls of two "pairs" of letters.
    """

    symbols: tuple[Symbol, ...]
    _: KW_ONLY
    twist: float = 6
    level: float = -30
    snr: float = 10
    repeat: str | None = None
    calls: tuple[tuple[str, tuple[str, ...]], ...] = ()
    cadences: tuple[Cadence, ...] = ()
    spelling: str = "names"

    def __post_init__(self) -> None:
        settle(self)
        check_choice("the spelling", self.spelling, tuple(SPELLINGS))
        check_range("the number of symbols", len(self.symbols), 1, MAX_SYMBOLS)
        check_range("the number of tones", len(self.tones), 1, MAX_TONES)
        check_range("the twist", self.twist, 0, 12, "dB")
        check_range("the level", self.level, -42, -3, "dBm0")
        check_range("the signal-to-noise ratio", self.snr, -10, 60, "dB")
        for name, count in Counter(self.words).items():
            if count > 1:
                raise ParameterError(f"the name {name!r} is used twice")
        if self.repeat is not None and self.repeat not in self.names:
            raise ParameterError(f"repeat: there is no symbol {self.repeat!r}")
        letters = {"keys": 1, "digits": 1, "pairs": 2}.get(self.spelling)
        for name in self.names:
            if letters and len(name) != letters:
                raise ParameterError(
                    f"symbol {name!r}: to be spelled as {self.spelling}, a name must have "
                    + ("one character" if letters == 1 else "two characters")
                )
        self._check_calls()

    def _check_calls(self) -> None:
        for call, run in (*self.calls, *((each.call, each.symbols) for each in self.cadences)):
            check_range(f"the number of symbols in call {call!r}", len(run), 1, MAX_SYMBOLS)
            for name in run:
                if name not in self.names:
                    raise ParameterError(f"call {call!r}: there is no symbol {name!r}")
        for cadence in self.cadences:
            if cadence.call not in dict(self.calls):
                raise ParameterError(f"there is a cadence for {cadence.call!r}, but no such call")
            for name, length in zip(cadence.symbols, cadence.times[::2], strict=True):
                if length < (duration := self.symbol(name).duration):
                    raise ParameterError(
                        f"call {cadence.call!r}: {1000 * length:g} ms is less than the duration of "
                        f"symbol {name!r}, {1000 * duration:g} ms"
                    )

    @cached_property
    def names(self) -> list[str]:
        return [symbol.name for symbol in self.symbols]

    @cached_property
    def words(self) -> list[str]:
        """The names of the symbols and then of the calls, by their numbers."""
        return [*self.names, *(name for name, _ in self.calls)]

    def symbol(self, name: str) -> Symbol:
        return self.symbols[self.names.index(name)]

    @property
    def has_codes(self) -> bool:
        """Whether any run of symbols is a call, which silence sets off from the next."""
        return self.spelling in ("digits", "pairs")

    def gap_after(self, symbol: Symbol) -> float:
        """The longest inside a call. By default it leaves room for the symbol's own pause."""
        usual = max(SPELLINGS[self.spelling], _SPARE * (symbol.pause or 0))
        return usual if symbol.gap is None else symbol.gap

    @cached_property
    def tones(self) -> list[float]:
        return sorted({tone for symbol in self.symbols for tone in symbol.tones})

    @cached_property
    def by_tones(self) -> dict[tuple[float, ...], list[int]]:
        """The numbers of the symbols that have each set of tones, the longest first."""
        found: dict[tuple[float, ...], list[int]] = {}
        for number, symbol in sorted(enumerate(self.symbols), key=lambda each: -each[1].duration):
            found.setdefault(symbol.tones, []).append(number)
        return found

    @cached_property
    def has_pairs(self) -> bool:
        return any(len(tones) > 1 for tones in self.by_tones)

    def having(self, tone: float) -> list[Symbol]:
        return [symbol for symbol in self.symbols if tone in symbol.tones]

    def offset(self, tone: float) -> float:
        """The Hz by which a tone may be off."""
        return max(symbol.tolerance * tone + symbol.tolerance_hz for symbol in self.having(tone))
