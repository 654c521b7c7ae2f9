"""Model of `SignalSteering`."""

from typing import NamedTuple

import numpy as np

from cyclotone.design import SignalReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.sim.models.base import NONE, as_ints, new_state
from cyclotone.sim.models.compiling import compiled


class Symbols(NamedTuple):
    """For each symbol: its channels as a bit mask (0 if a longer one has them), its limits in
    ticks, and the symbols with its tones from the shortest up.
    """

    masks: Ints
    runs: Ints
    gaps: Ints
    ladders: Ints
    has_pairs: bool
    fragments: bool

    @classmethod
    def of(cls, spec: SignalReceiverSpec) -> "Symbols":
        masks = {number: 1 << low | 1 << high for (low, high), number in spec.numbers.items()}
        numbers = range(len(spec.timings))
        ladders = np.zeros((len(numbers), max(map(len, spec.ladders.values()))), np.int64)
        for longest, ladder in spec.ladders.items():
            ladders[longest, : len(ladder)] = ladder
        return cls(
            as_ints([masks.get(number, 0) for number in numbers]),
            as_ints([timing.run for timing in spec.timings]),
            as_ints([timing.gap for timing in spec.timings]),
            ladders,
            spec.table.has_pairs,
            spec.fragments,
        )


def start() -> np.ndarray:
    return new_state("timing symbol active run gap rank same")


@compiled
def decide(s: np.record, symbols: Symbols, heard: int, strong: bool) -> int:
    """One tick: a word, or NONE. `heard` has a bit for each channel."""
    found = NONE
    for number, mask in enumerate(symbols.masks):
        found = number if mask and mask == heard else found
    s.same = found == s.symbol
    if not s.timing:
        s.timing, s.symbol = found != NONE and strong, found
        s.run = s.gap = s.rank = 0
        return NONE
    same, ladder = found == s.symbol, symbols.ladders[s.symbol]
    replaced = found != NONE and strong and not ((s.active or s.rank) and symbols.has_pairs)
    over = not same and (replaced or s.gap == symbols.gaps[s.symbol])
    if over and s.rank and not s.active:
        s.symbol, s.active = ladder[s.rank - 1], 1
        return 2 * s.symbol + 1
    if over or not symbols.masks[s.symbol]:
        told, s.active, s.timing, s.rank = s.active, 0, 0, 0
        return 2 * s.symbol if told or symbols.fragments else NONE
    s.gap = 0 if same else s.gap + 1
    if not same or s.active:
        return NONE
    if s.run == symbols.runs[ladder[s.rank]]:
        if ladder[s.rank] == s.symbol:
            s.active = 1
            return 2 * s.symbol + 1
        s.rank += 1
    s.run += strong
    return NONE
