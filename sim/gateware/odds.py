"""A guess at how often each bit of a netlist is 1, so that rare paths can be computed on demand.

A wrong guess costs speed, and never changes a result.
"""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from math import prod

Bit = int | str
_WORTH_A_BRANCH = 0.3  # the processor mispredicts one that is taken more often than this


class Odds:
    """Registers and inputs are 1 half the time, except those in `rare`."""

    def __init__(self, rare: Sequence[Bit]) -> None:
        self._odds: dict[Bit, float] = {"0": 0.0, "1": 1.0} | dict.fromkeys(rare, 0.01)

    def shares(self, kind: str, pins: Mapping[str, Sequence[Bit]]) -> dict[str, float]:
        """For those of a cell's inputs that it does not always need: how often it does.

        Give each cell after those that feed it.
        """
        a, b, s = ([self._odds.get(bit, 0.5) for bit in pins.get(pin, [])] for pin in "ABS")
        y = pins.get("Y", [])
        if kind == "mux":
            self._odds |= {n: s[0] * q + (1 - s[0]) * p for n, p, q in zip(y, a, b, strict=True)}
            return {"A": 1 - s[0], "B": s[0]}
        if len(y) != 1:
            return {}
        none = prod(1 - p for p in a + b)
        same = prod(p * q + (1 - p) * (1 - q) for p, q in zip_longest(a, b, fillvalue=0))
        guesses = {"and": prod(a + b), "or": 1 - none, "bool": 1 - none, "not": none}
        guesses |= {"eq": same, "ne": 1 - same}
        self._odds[y[0]] = guesses.get(kind.rpartition("_")[2], 0.5)
        if kind not in ("and", "or") or not len(a) == len(b) == 1:
            return {}
        # The input that more often settles the result goes first.
        after_a, after_b = (p if kind == "and" else 1 - p for p in a + b)
        if min(after_a, after_b) > _WORTH_A_BRANCH:
            return {}
        return {"B": after_a} if after_a <= after_b else {"A": after_b}
