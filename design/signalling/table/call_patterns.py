"""A table's calls as its receiver sees them: bursts of tones and gaps, with limits in ticks.

A burst is on from when its tones have lasted as long as their shortest symbol, until they are
gone. Its length counts from their start, and leaves out dropouts. A gap runs from one burst's end
until the next is on, so it includes the receiver's delays.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cyclotone.design.signalling.table.codes import as_sent
from cyclotone.design.signalling.table.symbols import Cadence, SignalTable, Symbol
from cyclotone.design.signalling.table.timing import Timing

NEVER = 1 << 30  # ticks
# Without a longest length of its own, a symbol may last this many times the length that it is sent
# for. Pagers' first tones vary that much, and their second tones are longer still.
_LONGEST = 2
_BLUR = 0.25  # of a window, by which a burst or a gap may look longer or shorter
_LATE = 0.25  # of its shortest symbol's time, by which noise may delay a burst


class Step(NamedTuple):
    """A burst, and the gap before it.

    `tones` is the number of the longest symbol that has them, and `head` is how long they have
    lasted when the burst comes on. From `length` on, its tones may be the next call's, and they
    begin this one if they run on from another for `entry`.
    """

    tones: int
    head: int
    shortest: int
    longest: int
    entry: int
    length: int
    least_gap: int = 0
    most_gap: int = NEVER


class Pattern(NamedTuple):
    """One way to hear a call.

    Parameters
    ----------
    number
        The call's. None is for a symbol that is in no call, whose time is not a call's either.
    steps
    before, after
        The gaps that it needs around it.
    timed
        It is a cadence or a code, so its bursts never run on into those of another call.
    fades
        A burst may come again in place of the next, having been split by a long dropout.
    """

    number: int | None
    steps: tuple[Step, ...]
    before: int = 0
    after: int = 0
    timed: bool = False
    fades: bool = False

    def latest(self, bursts: Sequence[int]) -> range:
        """The places of its last run among bursts with these tones, whatever their times."""
        steps = (re.escape(chr(step.tones)) + "+" * self.fades for step in reversed(self.steps))
        found = re.search("".join(steps), "".join(map(chr, reversed(bursts))))
        return range(len(bursts) - found.end(), len(bursts) - found.start()) if found else range(0)


def entry(patterns: Sequence[Pattern], tones: int) -> int:
    """How far these tones must run on from one call before that may be the start of another."""
    firsts = (pattern.steps[0] for pattern in patterns if not pattern.timed)
    return min((step.entry for step in firsts if step.tones == tones), default=NEVER)


def entry_after(patterns: Sequence[Pattern], pattern: Pattern) -> int:
    """The `entry` for a pattern's last tones, or NEVER if no call can share them.

    A lone tone that could only be the same call again is taken to be just held for long.
    """
    tones = pattern.steps[-1].tones
    others = [each for each in patterns if each is not pattern or pattern.steps[1:]]
    return NEVER if pattern.timed or entry(others, tones) == NEVER else entry(patterns, tones)


class _Maker:
    def __init__(self, table: SignalTable, timings: Sequence[Timing], tick: float) -> None:
        self._table, self._tick = table, tick
        self._timings = dict(zip(table.names, timings, strict=True))

    def _ticks(self, seconds: float) -> int:
        return max(0, round(seconds / self._tick))

    def _ladder(self, symbol: Symbol) -> list[Symbol]:
        """The symbols with its tones, from the longest down."""
        return [self._table.symbols[number] for number in self._table.by_tones[symbol.tones]]

    def _first(self, symbol: Symbol) -> Timing:
        """The timing of the shortest symbol with these tones, which sets when a burst is on."""
        return self._timings[self._ladder(symbol)[-1].name]

    def _gap(self, last: Symbol, symbol: Symbol, seconds: float) -> int:
        """What a silence between these looks like."""
        fall, first = self._timings[self._ladder(last)[0].name].delays[1], self._first(symbol)
        return max(first.run, self._ticks(seconds - fall + first.delays[0]))

    def _most_gap(self, last: Symbol, symbol: Symbol, seconds: float) -> int:
        first = self._first(symbol)
        touching = (1 + _LATE) * first.run + self._ticks(first.window + symbol.dropout)
        return max(round(touching), self._gap(last, symbol, seconds + _BLUR * first.window))

    def apart(self, symbol: Symbol) -> int:
        return self._most_gap(symbol, symbol, self._table.gap_after(symbol))

    def _step(self, symbol: Symbol, last: bool) -> Step:
        """The last step of a call needs no longest length, unless the table has a reason for it."""
        ladder, timing = self._ladder(symbol), self._timings[symbol.name]
        longer = ladder[: ladder.index(symbol)]
        limits = [self._timings[each.name].run - 1 for each in longer]
        if symbol.longest is not None:
            limits.append(self._ticks(symbol.longest + timing.window))
        elif symbol.length is not None and not last and not self._table.has_codes:
            limits.append(self._ticks(_LONGEST * symbol.length + timing.window))
        return Step(
            self._table.names.index(ladder[0].name),
            self._first(symbol).run,
            timing.run,
            min(limits, default=NEVER),
            timing.run,
            self._ticks(symbol.sent),
        )

    def plain(self, number: int | None, names: Sequence[str]) -> Pattern:
        table = self._table
        symbols = [table.symbol(name) for name in names]
        steps = [self._step(symbol, n == len(names) - 1) for n, symbol in enumerate(symbols)]
        for n, (last, symbol) in enumerate(pairwise(symbols), 1):
            most_gap = self._most_gap(last, symbol, table.gap_after(last))
            hidden = 0 if last.pause is None else self._hidden(last, symbol, last.pause)
            steps[n] = steps[n]._replace(
                most_gap=most_gap, length=self._ticks(symbol.sent - hidden)
            )
        if number is None:
            # A call whose last tone is too long must not pass for one that this symbol follows.
            steps[0] = steps[0]._replace(entry=self._ticks(symbols[0].duration))
        if not table.has_codes:
            return Pattern(number, tuple(steps))
        # A code is only itself if no symbol comes within a call's gap of either end.
        before, after = map(self.apart, (symbols[0], symbols[-1]))
        return Pattern(number, tuple(steps), before, after, timed=True, fades=True)

    def _hidden(self, last: Symbol, symbol: Symbol, silence: float) -> float:
        """In a table with pairs, a burst's time does not count until the one before has ended."""
        before, first = self._timings[self._ladder(last)[0].name], self._first(symbol)
        filled = first.delays[0] - first.run * self._tick
        # That one's gap timer starts as its tones fade, or as these spoil them.
        hidden = min(before.delays[1] - silence - filled, before.gap * self._tick)
        return max(0, hidden) if self._table.has_pairs else 0

    def cadenced(self, cadence: Cadence) -> Pattern:
        symbols = [self._table.symbol(name) for name in cadence.symbols] * cadence.repeats
        times = (*cadence.times * cadence.repeats, 0)
        low, high = 1 - cadence.tolerance, 1 + cadence.tolerance

        def least_gap(n: int) -> int:
            """Before a burst, or after the last."""
            symbol, silence = symbols[n % len(symbols)], times[2 * n - 1]
            least = low * silence - _BLUR * self._first(symbol).window
            return self._gap(symbols[n - 1], symbol, least) if silence else 0

        steps = []
        for n, symbol in enumerate(symbols):
            step, length = self._step(symbol, last=False), times[2 * n]
            blur, hidden = _BLUR * self._first(symbol).window, 0.0
            if n:
                last, silence = symbols[n - 1], times[2 * n - 1]
                most_gap = self._most_gap(last, symbol, high * silence)
                step = step._replace(least_gap=least_gap(n), most_gap=most_gap)
                hidden = self._hidden(last, symbol, silence)
            shortest, longest = low * length - blur - hidden, high * length + blur - hidden
            steps.append(
                step._replace(shortest=self._ticks(shortest), longest=self._ticks(longest))
            )
        number = self._table.words.index(cadence.call)
        return Pattern(number, tuple(steps), after=least_gap(len(symbols)), timed=True)


def code_gap(table: SignalTable, timings: Sequence[Timing], tick: float) -> int:
    """One limit for the gaps of every code: the longest that any symbol needs."""
    return max(map(_Maker(table, timings, tick).apart, table.symbols))


def patterns_for(table: SignalTable, timings: Sequence[Timing], tick: float) -> list[Pattern]:
    """In order of precedence: of two that start together, the one that takes more is the call."""
    maker = _Maker(table, timings, tick)
    patterns = [maker.cadenced(cadence) for cadence in table.cadences]
    timed = {cadence.call for cadence in table.cadences}
    for name, run in table.calls:
        forms = dict.fromkeys((tuple(as_sent(table, run)), run)[: 1 if table.has_codes else 2])
        patterns += [maker.plain(table.words.index(name), f) for f in forms if name not in timed]
    if not table.has_codes:
        runs = [run for _, run in table.calls] + [cadence.symbols for cadence in table.cadences]
        used = {name for run in runs for name in run}
        tones = {table.symbol(name).tones for name in used}
        others = (s.name for s in table.symbols if s.name not in used and s.tones in tones)
        patterns += [maker.plain(None, [name]) for name in others]
    return sorted(patterns, key=lambda each: (-len(each.steps), -each.steps[-1].shortest))
