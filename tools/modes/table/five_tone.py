"""Five-tone calls, from the symbols that the core heard. A damaged call gets a warning instead.

A call's tones come at one pace, so a lost tone leaves a hole. If it was the first or the last,
only its fragment shows that, and so a call of fewer than five tones must be flawless.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise, product
from statistics import median

from cyclotone.design import SignalReceiverSpec, SignalTable
from cyclotone.tools.modes.base import Event
from cyclotone.tools.modes.table.words import Heard, Marks, event_for

log = logging.getLogger(__name__)

_USUAL, _FEWEST = 5, 3  # tones; speech imitates one or two now and then
_MOST_HELD = 1000  # symbols, so that an endless run is printed in parts
_MOST_FRAGMENTS = 2  # that a dropout leaves
_REACH = 3  # tone lengths, within which other symbols may be the rest of a call
# As shares of the call's pace: how far noise may move a tone's start, and how far one start may be
# delayed by a dropout. More would print more of what speech imitates.
_JITTER, _DELAY = 0.25, 0.7
_FLAWLESS = 0.85, 1.3  # the same, for the time from start to start and the last tone's length
_HOLE = 0.8  # of the pace: the silence after a long first tone that means a lost second


def _merged(heard: Sequence[Heard], gap: float) -> list[Heard]:
    """A tone never follows itself, so its pieces are one."""
    merged: list[Heard] = []
    for each in heard:
        last = merged[-1] if merged else None
        if not last or last.name != each.name or each.start > last.end + gap:
            merged.append(each)
        else:
            whole = last if last.whole else each
            merged[-1] = whole._replace(start=last.start, end=each.end, lost_at=each.lost_at)
    return merged


def _periods(run: Sequence[Heard]) -> list[float]:
    """From each start to the next. The first tone may be long, to wake a scanning receiver."""
    periods = [after.start - before.start for before, after in pairwise(run)]
    pace = median(periods)
    if periods[0] > pace and run[1].start - run[0].end < _HOLE * pace:
        periods[0] = pace
    return periods


def _on_beat(heard: Sequence[Heard]) -> bool:
    """Whether the whole symbols start at one pace, with a place left for each fragment."""
    starts = [(n, each.start) for n, each in enumerate(heard) if each.whole]
    if heard[0].whole and heard[1].whole:
        starts[0] = 0, heard[1].start - _periods(heard)[0]
    # Of the first two starts and of the last two, at least one is on time.
    for (n, first), (m, last) in product(starts[:2], starts[-2:]):
        pace = (last - first) / (m - n)
        *errors, latest = sorted((time - first) / pace - (k - n) for k, time in starts)
        if max(map(abs, errors)) <= _JITTER and latest <= _DELAY:
            return True
    return False


def _even(periods: Sequence[float]) -> bool:
    return all(_FLAWLESS[0] <= period / median(periods) <= _FLAWLESS[1] for period in periods)


def _usual(table: SignalTable, pace: float) -> bool:
    """Whether the table is for calls of about this pace."""
    return _FLAWLESS[0] * table.symbols[0].duration <= pace <= _FLAWLESS[1] * table.symbols[0].sent


def _flawless(table: SignalTable, run: Sequence[Heard]) -> bool:
    periods = [*_periods(run), run[-1].end - run[-1].start]
    least = table.symbols[0].duration
    return _even(periods) and min(periods) > least and run[0].name != table.repeat


def _ends_fit(run: Sequence[Heard], heard: Sequence[Heard]) -> bool:
    """Speech that touches a call of five can add a symbol to either end, but seldom in time."""
    if not _USUAL < len(run) <= _USUAL + 2:
        return True
    periods = _periods(run)
    first = periods[0] if heard[0].whole else run[1].start - run[0].start
    ends = first, periods[-1], run[-1].end - run[-1].start
    return all(_FLAWLESS[0] <= time / median(periods) <= _FLAWLESS[1] for time in ends)


def _completed(table: SignalTable, heard: Sequence[Heard]) -> bool:
    """Whether four symbols and a fragment fill five places."""
    whole = [each for each in heard if each.whole]
    if (len(heard), len(whole)) != (_USUAL, _USUAL - 1) or heard[0].name == table.repeat:
        return False
    pace = median(_periods(whole))
    touching = heard[1].start - heard[0].end < pace and heard[-1].end - heard[-2].end < 2 * pace
    return touching and _usual(table, pace) and _on_beat(heard)


def _runs(heard: Sequence[Heard], gap: float) -> list[list[Heard]]:
    """The whole symbols, split at each silence that is too long for the inside of a call."""
    runs: list[list[Heard]] = []
    for each in _merged([each for each in heard if each.whole], gap):
        if runs and each.start <= runs[-1][-1].end + gap:
            runs[-1].append(each)
        else:
            runs.append([each])
    return runs


def _text(table: SignalTable, run: Sequence[Heard]) -> str:
    call = ""
    for each in run:
        call += call[-1] if call and each.name == table.repeat else each.name
    return call


def _like_a_call(table: SignalTable, heard: Sequence[Heard]) -> bool:
    """Whether it is worth a warning. What speech imitates has no pace, and many fragments."""
    whole = [each for each in heard if each.whole]
    if len(whole) < 2 or len(heard) < _FEWEST:
        return False
    if len(heard) >= _USUAL and _even(_periods(heard)):
        return True
    paced = sum(_usual(table, period) for period in _periods(whole))
    return len(whole) >= _FEWEST and paced >= 1 and len(heard) - len(whole) <= _MOST_FRAGMENTS


def _judged(
    table: SignalTable, heard: list[Heard], gap: float
) -> Iterator[tuple[list[Heard], bool]]:
    """Each run that may have been a call, and whether it is one."""
    runs = _runs(heard, gap)
    after = -math.inf
    for number, run in enumerate([*runs, []]):
        if 0 < len(run) < _USUAL:
            continue
        # What lies between two long runs is a short call, or the pieces of one.
        until = run[0].heard_at if run else math.inf
        rest = [each for each in heard if after < each.lost_at < until]
        whole = [each for each in rest if each.whole]
        alone = len(runs) == 1 and len(rest) == len(whole) >= _FEWEST
        if _completed(table, rest) or (alone and _flawless(table, rest)):
            yield rest, True
        elif _like_a_call(table, rest):
            yield whole, False
        if run:
            after, neighbours = run[-1].lost_at, runs[max(0, number - 1) : number + 2]
            fragments = sum(until < each.lost_at < after and not each.whole for each in heard)
            split = len(run) > _USUAL and any(1 < len(each) < _USUAL for each in neighbours)
            broken = split or fragments > _MOST_FRAGMENTS
            yield run, _on_beat(run) and _ends_fit(run, heard) and not broken


def spell(spec: SignalReceiverSpec, marks: Marks) -> Iterator[Event]:
    table, held = spec.table, list[Heard]()
    gap = max(map(table.gap_after, table.symbols))
    reach = max(gap, _REACH * max(symbol.sent for symbol in table.symbols))
    for mark in chain(marks, [math.inf]):
        now = mark.start if isinstance(mark, Heard) else mark
        assert isinstance(now, float)
        ends = [each.end for each in held if each.whole]
        if ends and (now > ends[-1] + reach or len(held) >= _MOST_HELD):
            for run, sound in _judged(table, _merged(held, gap), gap):
                if sound:
                    yield event_for(run, {"call": _text(table, run)}, _text(table, run))
                else:
                    what = _text(table, run)
                    log.warning(
                        "a damaged call at %.3f s, of which %s was heard", run[0].start, what
                    )
            held, ends = [each for each in held if each.end > ends[-1]], []
        if not ends:
            held = [each for each in held if now <= each.end + reach]
        held += [mark] if isinstance(mark, Heard) else []
