"""From a signal table to the times by which its receiver starts and ends each symbol."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from cyclotone.design.errors import ParameterError
from cyclotone.design.signalling.table.symbols import SignalTable, Symbol
from cyclotone.design.signalling.table.windows import Window, shortest

# Shares of the window by which a symbol may look shorter, and by which its channels may flicker.
# A symbol looks shortest when a neighbouring channel hears its onset for a whole window.
_SHORTER, _BLUR = 1.2, 0.35
_ALIKE = 1.2  # symbols whose windows are within this factor share a limit, which saves gates
# A long symbol may lose this share of its duration to noise, and this share of a window to its
# edges. More would hear it deeper in noise, and take shorter sounds for it.
_SLACK, _EDGES = 0.2, 0.25
# A channel votes for this share of the time that its window leaves of the shortest symbol. Longer
# votes steady the weaker tone of a pair in noise, but swallow the pieces that a dropout leaves.
_VOTING_FOR_PAIRS, _VOTING_FOR_LONE = 1 / 6, 1 / 12


class Timing(NamedTuple):
    """In ticks: how long a symbol must last, and be gone. In seconds: the typical delays with
    which its start and end are told, the pause after which it can follow itself, and its window.
    """

    run: int
    gap: int
    delays: tuple[float, float]
    pause: float
    window: float


def patience(table: SignalTable, window: Window) -> float:
    """The seconds for which a channel votes."""
    share = _VOTING_FOR_PAIRS if table.has_pairs else _VOTING_FOR_LONE
    left = max(shortest(table, window.freq) - window.seconds, window.seconds / 2)
    return min(
        min(
            share * min(left, symbol.duration - window.seconds), symbol.dropout + window.seconds / 2
        )
        for symbol in table.having(window.freq)
    )


def _heard_next_door(tone: float, windows: Mapping[float, Window]) -> bool:
    """Whether another channel hears this tone while its window fills, and has no null yet."""
    return any(
        math.pi * abs(tone - freq) * window.seconds * window.threshold < 1
        for freq, window in windows.items()
        if freq != tone
    )


def timings_for(
    table: SignalTable, windows: Mapping[float, Window], tick: float, settling: float
) -> list[Timing]:
    """For each symbol. Refused if two with the same tones are too alike in length.

    `settling` is the time at a symbol's start that does not count.
    """
    votes = {tone: patience(table, window) for tone, window in windows.items()}
    seconds = {tones: max(windows[tone].seconds for tone in tones) for tones in table.by_tones}
    alike = {(symbol.duration, seconds[symbol.tones]) for symbol in table.symbols}

    def timing(symbol: Symbol) -> Timing:
        window, voting = seconds[symbol.tones], max(votes[tone] for tone in symbol.tones)
        longest = max(s for time, s in alike if time == symbol.duration and s <= _ALIKE * window)
        lost = _SLACK * symbol.duration + _EDGES * longest
        if table.has_pairs or _heard_next_door(symbol.tones[0], windows):
            lost = max(lost, _SHORTER * longest)
        # Until a symbol ends, the receiver takes it for the longest that has its tones.
        dropout = table.symbols[table.by_tones[symbol.tones][0]].dropout
        run, gap = symbol.duration - lost - settling, dropout + _BLUR * window
        if table.has_pairs:
            # A dropout spoils the nulls on the other tones for as long as it is in the window,
            # and the low thresholds of pairs notice that.
            gap += min(dropout, (1 - _BLUR) * window)
        filling = max(windows[t].threshold for t in symbol.tones) * math.sqrt(len(symbol.tones))
        delays = filling * window + voting + run, (1 - filling) * window + voting + gap
        run_ticks, gap_ticks = (max(1, round(time / tick)) for time in (run, gap))
        return Timing(run_ticks, gap_ticks, delays, max(gap, voting) + window + 2 * tick, window)

    timings = [timing(symbol) for symbol in table.symbols]
    for numbers in table.by_tones.values():
        for longer, shorter in pairwise(numbers):
            needed = timings[longer].run * tick + settling
            if table.symbols[shorter].sent + timings[shorter].window >= needed:
                raise ParameterError(
                    f"symbol {table.names[shorter]!r} has the tones of {table.names[longer]!r}, "
                    "and is not enough shorter to tell them apart"
                )
    return timings
