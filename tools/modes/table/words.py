"""From a table receiver's words to what it heard, and when."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from cyclotone.design import SignalReceiverSpec
from cyclotone.tools.modes.base import Event, core_times

_SETTLED = 0.05  # seconds, for the band filter and the timers' ticks


class Heard(NamedTuple):
    """A symbol. The last two times are the core's own. One that is not `whole` was too brief, and
    has only a rough time.
    """

    name: str
    start: float
    end: float
    heard_at: float
    lost_at: float
    whole: bool = True


class Called(NamedTuple):
    """The core's word for a call."""

    number: int
    time: float


# A float in this stream is a time: it promises that no further symbol started before then.
Marks = Iterable[Heard | Called | float]


def tail_seconds(spec: SignalReceiverSpec) -> float:
    """The silence after which it has told of a symbol or call that ended with a recording."""
    after = max(pattern.after for pattern in spec.patterns) if spec.calls else 0
    return 2 * max(timing.delays[1] for timing in spec.timings) + after * spec.tick + _SETTLED


def marks(
    spec: SignalReceiverSpec, words: Iterable[tuple[float, int | None]], end: Callable[[], float]
) -> Iterator[Heard | Called | float]:
    """Each symbol as it ends, and each call. `end` gives the length of the audio so far."""
    started, latest = None, max(timing.delays[0] for timing in spec.timings)
    for time, word in words:
        if word is None:
            yield from [time - latest] if started is None else []
        elif (number := word >> 1) >= len(spec.table.symbols):
            yield from [Called(number, time)] if spec.calls else []
        elif word & 1:
            started = time
        elif started is not None or spec.fragments:
            symbol, (rise, fall) = spec.table.symbols[number], spec.timings[number].delays
            if started is None:
                rise = fall + rise / 2
            elif number not in spec.ladders:
                # Of symbols that differ only in length, the core reports a shorter one as it ends.
                rise = fall + symbol.sent
            heard_at = time if started is None else started
            start = max(0.0, heard_at - rise)
            stop = min(max(start, time - fall), end())
            yield Heard(symbol.name, start, stop, heard_at, time, whole=started is not None)
            started = None


def event_for(run: Sequence[Heard], fields: dict[str, str], text: str) -> Event:
    times = core_times(run[0].heard_at, run[-1].lost_at)
    return Event(run[0].start, run[-1].end, {**fields, **times}, text)
