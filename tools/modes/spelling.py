"""How the symbols of each signal table are typed, and how they are printed."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from cyclotone.design import ParameterError, SignalTable
from cyclotone.design.signalling import mf
from cyclotone.tools.modes.base import Event, core_times

_SHORTEST_CALL = 3  # tones; speech imitates one or two now and then
_FIVE_TONE_GAP = 0.06  # seconds between two tones of one call, at most
_CALL_GAP = 0.7  # the same for SELCAL, and for the calls of a table


class Heard(NamedTuple):
    """A symbol. The last two times are the core's own."""

    name: str
    start: float
    end: float
    heard_at: float
    lost_at: float


# A float in this stream is a time: it promises that no further symbol started before then.
Symbols = Iterable[Heard | float]


class Style(NamedTuple):
    """`read` turns typed words into the names of symbols, and `spell` turns symbols into events."""

    summary: str
    typed: str
    read: Callable[[SignalTable, Sequence[str]], Iterable[str]]
    spell: Callable[[SignalTable, Symbols], Iterator[Event]]
    layout: str = "lines"
    level: float = -10


def _known(table: SignalTable, name: str) -> str:
    """The name as the table has it, whatever its case."""
    names = [*table.names, *(call for call, _ in table.calls)]
    if name in names:
        return name
    for each in names:
        if each.casefold() == name.casefold():
            return each
    raise ParameterError(f"{name!r} is not a symbol; there are {', '.join(names)[:200]}")


def _characters(table: SignalTable, words: Sequence[str]) -> Iterator[str]:
    return (_known(table, key) for key in re.sub(r"[-\s().,+]", "", "".join(words)))


def _letter_pairs(table: SignalTable, words: Sequence[str]) -> list[str]:
    letters = re.sub(r"[-\s]", "", "".join(words)).upper()
    pairs = ["".join(sorted(letters[:2])), "".join(sorted(letters[2:]))]
    if not set(pairs) <= set(table.names):
        raise ParameterError(
            f"{' '.join(words)!r} is not a call such as AB-CD: two pairs of letters from A to S, "
            "without I, N and O"
        )
    return pairs


def _names(table: SignalTable, words: Sequence[str]) -> Iterator[str]:
    calls = dict(table.calls)
    return chain.from_iterable(calls.get(n, [n]) for n in (_known(table, word) for word in words))


def _event(run: Sequence[Heard], fields: dict[str, str], text: str) -> Event:
    times = core_times(run[0].heard_at, run[-1].lost_at)
    return Event(run[0].start, run[-1].end, {**fields, **times}, text)


def _keys(table: SignalTable, symbols: Symbols) -> Iterator[Event]:
    for each in symbols:
        if isinstance(each, Heard):
            name = mf.MF_NAMES.get(each.name, each.name) if "*" in table.names else each.name
            yield _event([each], {"key": each.name, "name": name}, each.name)


def _runs(symbols: Symbols, gap: float, longest: int = 1000) -> Iterator[list[Heard]]:
    run: list[Heard] = []
    for each in chain(symbols, [math.inf]):
        if run and (each.start if isinstance(each, Heard) else each) > run[-1].end + gap:
            yield run
            run = []
        run += [each] if isinstance(each, Heard) else []
        if len(run) == longest:
            yield run
            run = []


def _five_tone(table: SignalTable, symbols: Symbols) -> Iterator[Event]:
    for run in _runs(symbols, _FIVE_TONE_GAP):
        call = ""
        for each in run:
            call += call[-1] if call and each.name == table.repeat else each.name
        if len(call) >= _SHORTEST_CALL:
            yield _event(run, {"call": call}, call)


def _selcal(table: SignalTable, symbols: Symbols) -> Iterator[Event]:
    for run in _runs(symbols, _CALL_GAP):
        # A pulse that fades in the middle is heard twice.
        pulses = [each for n, each in enumerate(run) if not n or each.name != run[n - 1].name]
        for first, second in zip(pulses[::2], pulses[1::2], strict=False):
            call = f"{first.name}-{second.name}"
            yield _event([first, second], {"call": call}, call)


def _lines(table: SignalTable, symbols: Symbols) -> Iterator[Event]:
    """A line for each call of the table, and for each symbol that is part of none."""
    calls, waiting = {run: name for name, run in table.calls}, list[Heard]()

    def tell(more_may_come: bool) -> Iterator[Event]:
        while names := tuple(each.name for each in waiting):
            if more_may_come and any(run[: len(names)] == names != run for run in calls):
                return
            count = max((len(run) for run in calls if names[: len(run)] == run), default=1)
            name, run = calls.get(names[:count], names[0]), waiting[:count]
            del waiting[:count]
            yield _event(
                run, {"name": name}, f"{name}  {run[0].start:.3f} s to {run[-1].end:.3f} s"
            )

    for each in chain(symbols, [math.inf]):
        if (
            waiting
            and (each.start if isinstance(each, Heard) else each) > waiting[-1].end + _CALL_GAP
        ):
            yield from tell(more_may_come=False)
        waiting += [each] if isinstance(each, Heard) else []
        yield from tell(more_may_come=True)


def _r2(direction: str) -> Style:
    typed = "1 to 9, then 0 and B to F for 10 to 15"
    return Style(f"MFC R2, {direction}", typed, _characters, _keys, "line", level=-11)


OWN = Style("the symbols of your own table", "names of its symbols or calls", _names, _lines)
STYLES = {
    "mf": Style(
        "Bell R1 multi-frequency signals",
        "0 to 9, KP, ST, ST', ST'', ST''' (or *#ABC)",
        lambda table, words: mf.mf_signals("".join(words)),
        _keys,
        "line",
        level=-7,
    ),
    "r2-forward": _r2("forward"),
    "r2-backward": _r2("backward"),
    **{
        name: Style(
            f"five-tone calls, {name.upper()}", "0 to 9 and A to F", _characters, _five_tone
        )
        for name in ("zvei1", "ccir", "eea")
    },
    "selcal": Style("aviation SELCAL", "a call such as AB-CD", _letter_pairs, _selcal),
    "progress": Style("call progress tones", "such as dial, busy or intercept", _names, _lines),
}
