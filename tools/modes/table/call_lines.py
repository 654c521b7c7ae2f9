"""A line for each call that the core reports, and for each symbol that is part of none.

The core has decided what the calls are, but its word for one carries no times. Those come from
the call's latest symbols, which are looked up here. No limit is checked again.
"""

import math
from collections.abc import Iterator
from itertools import chain

from cyclotone.design import SignalReceiverSpec
from cyclotone.design.signalling.table.call_patterns import NEVER, Pattern, entry_after
from cyclotone.tools.modes.base import Event
from cyclotone.tools.modes.table.words import Called, Heard, Marks, event_for

_PROMPT = 8  # ticks, within which a call's word follows whatever completed it
_EARLIEST = 0.8  # of the time that a burst takes to come on, since a symbol's start is an estimate


class _Lines:
    def __init__(self, spec: SignalReceiverSpec) -> None:
        self._spec, self._table = spec, spec.table
        self._patterns = spec.patterns if spec.calls else []
        steps = [step for pattern in self._patterns for step in pattern.steps]
        self._tones = {
            self._table.names[each]: longest
            for longest, ladder in spec.ladders.items()
            for each in ladder
        }
        self._used = {step.tones for step in steps}
        self._in_calls = {name for _, run in self._table.calls for name in run}
        gaps = [step.most_gap for step in steps if step.most_gap < NEVER]
        self._reach = spec.tick * max([0, *gaps, *(each.after for each in self._patterns)])
        self._most = 2 * max((len(each.steps) for each in self._patterns), default=0)
        self._waiting: list[Heard] = []
        self._shared: Heard | None = None  # what a call has left of its last symbol
        self._calls: list[Called] = []

    def _line(self, name: str, run: list[Heard]) -> Event:
        if self._table.has_codes:
            return event_for(run, {"call": name}, name)
        return event_for(
            run, {"name": name}, f"{name}  {run[0].start:.3f} s to {run[-1].end:.3f} s"
        )

    def _release(self, count: int) -> Iterator[Event]:
        """The oldest symbols, which are part of no call."""
        released, self._waiting = self._waiting[:count], self._waiting[count:]
        for each in released:
            claimed = each is self._shared and each.name in self._in_calls
            if self._table.symbol(each.name).alone and not claimed and not self._table.has_codes:
                yield self._line(each.name, [each])

    def _latest(self, pattern: Pattern, time: float) -> range:
        """The places, among the waiting symbols, of the pattern's latest run before `time`."""
        head = _EARLIEST * self._spec.tick * pattern.steps[-1].head
        early = (each for each in self._waiting if each.start + head <= time)
        return pattern.latest([self._tones[each.name] for each in early])

    def _claim(self, call: Called, pattern: Pattern, places: range) -> Iterator[Event]:
        yield from self._release(places.start)
        *run, final = self._waiting[: len(places)]
        step, tick = pattern.steps[-1], self._spec.tick
        # The core does not tell when a symbol started that has the tones of a longer one.
        unsure = self._table.names.index(final.name) not in self._spec.ladders
        if run and unsure and final.end - run[-1].end <= tick * step.longest:
            final = final._replace(start=min(final.start, run[-1].end))
        # The time by which the last tone outlasts its length may be another call's.
        ticks = entry_after(self._patterns, pattern)
        split, entry = final.start + tick * step.length, tick * ticks
        own = final._replace(end=split) if final.end - split >= entry else final
        yield self._line(self._table.words[call.number], [*run, own])
        self._shared = final._replace(start=min(split, final.end - entry))
        self._waiting[: len(places)] = [self._shared] if ticks < NEVER else []

    def _tell(self, known_until: float) -> Iterator[Event]:
        """Each call whose last symbol has ended, as every symbol has that began before a time."""
        while self._calls:
            call = self._calls[0]
            forms = (each for each in self._patterns if each.number == call.number)
            if runs := [(run, each) for each in forms if (run := self._latest(each, call.time))]:
                places, pattern = max(runs, key=lambda found: found[0].stop)
                last = self._waiting[places[-1]]
                due = last.lost_at + self._spec.tick * (pattern.after + _PROMPT)
                if call.time > max(due, known_until):
                    return
                yield from self._claim(call, pattern, places)
            elif call.time > known_until:
                return
            else:
                name = self._table.words[call.number]
                yield self._line(name, [Heard(name, *[call.time] * 4)])  # type: ignore[arg-type]
            del self._calls[0]

    def take(self, mark: Heard | Called | float) -> Iterator[Event]:
        if isinstance(mark, Called):
            self._calls.append(mark)
            yield from self._tell(-math.inf)
        elif not isinstance(mark, Heard):
            yield from self._tell(mark)
            if self._waiting and not self._calls and mark > self._waiting[-1].end + self._reach:
                yield from self._release(len(self._waiting))
        elif mark.whole:
            self._waiting.append(mark)
            useful = self._tones[mark.name] in self._used
            yield from self._tell(mark.lost_at)
            yield from self._release(max(0, len(self._waiting) - (self._most if useful else 0)))


def spell(spec: SignalReceiverSpec, marks: Marks) -> Iterator[Event]:
    lines = _Lines(spec)
    return chain.from_iterable(map(lines.take, chain(marks, [math.inf])))
