"""Model of `Pairs`: for each tone, two correlations over block windows."""

import numpy as np

from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.ctcss.pairs import WORD, PairsSpec
from cyclotone.sim.models.bank.channels import Changes, Sweep, correlating, sweeper_for, visit
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.compiling import compiled

_QUICK, _SLOW = range(2)
LIMITER, LOUD, STEADY, SETTLED, SUSTAINED, USABLE = (
    WORD.index(name) for name in ("limiter", "loud", "steady", "settled", "sustained", "usable")
)
_FIELDS = ("steps", "threshold", "release", "step", "x", "seen", "before", "heard", "phase")
_UNWATCHED = np.zeros(0)


@compiled
def _run(
    words: Ints,
    increment: int,
    bits: int,
    trains: Ints,
    sums: Ints,
    pair: np.ndarray,
    marks: Ints,
    shares: Floats,
) -> int:
    """One tone. Notes each change of its verdict in `marks`, and returns how many.

    `sums` has, for each window, the total of its inputs at each place in the cycle. `before` says
    whether the window before this one reached its level. `shares`, unless it is empty, is given
    the better window's share of the level that it then needs, for each word that makes a step.
    """
    quick, slow, order, count = pair[_QUICK], pair[_SLOW], len(trains), 0
    for n, word in enumerate(words):
        slow.phase += increment
        if not slow.phase >> bits:
            continue
        slow.phase -= 1 << bits
        for index in range(2):
            window = pair[index]
            place = window.step % order
            muted = not word >> USABLE & 1 or (index == _SLOW and not word >> SUSTAINED & 1)
            sums[index, place] += -1 if muted else 2 * (word >> LIMITER & 1) - 1
            x = 0
            for other in range(order):
                x += sums[index, other] * trains[place, other]
            window.x = x
            window.step += 1

        was_heard = slow.heard
        quick_level = quick.release if quick.before else quick.threshold
        slow_level = slow.release if was_heard else slow.threshold
        if len(shares):
            shares[n] = max(abs(quick.x) / quick_level, abs(slow.x) / slow_level)
        if abs(quick.x) >= quick_level:
            quick.seen = 1
            if word >> STEADY & 1 or (quick.before and word >> SETTLED & 1):
                slow.seen = slow.heard = 1
        if abs(slow.x) >= slow_level:
            slow.seen = 1
            slow.heard |= slow.before
        for index in range(2):
            window = pair[index]
            if window.step == window.steps or not word >> LOUD & 1:
                window.heard &= window.seen
                window.before, window.seen, window.step = window.seen, 0, 0
                sums[index] = 0
        if slow.heard != was_heard:
            marks[count] = 2 * n + slow.heard
            count += 1
    return count


class _Pair:
    def __init__(self, spec: PairsSpec, tone: int) -> None:
        rows = spec.rows.channels[2 * tone : 2 * tone + 2]
        self.state = np.zeros(2, [(name, np.int64) for name in _FIELDS])
        self.state["steps"] = [row.detector.steps for row in rows]
        self.state["threshold"] = [row.detector.threshold_level for row in rows]
        self.state["release"] = [row.detector.release_level for row in rows]
        divider, trains = rows[_SLOW].divider, correlating(rows[_SLOW].detector.filter.pulse_train)
        sums = np.zeros((2, len(trains)), np.int64)
        self._arguments = divider.increment, divider.fraction_bits, trains, sums, self.state

    def run(self, words: Ints, shares: Floats = _UNWATCHED) -> Ints:
        marks = np.empty_like(words)
        return marks[: _run(words, *self._arguments, marks, shares)].copy()


class PairsModel:
    def __init__(self, spec: PairsSpec) -> None:
        self._spec = spec
        self._pairs = [_Pair(spec, tone) for tone in range(len(spec.slow.channels))]
        self._turns, self._turn = 1 + spec.halved, 0

    def _first_input(self, tone: int) -> int:
        """Of the next inputs, the first that goes to this tone."""
        return (tone // self._spec.first_turn - self._turn) % self._turns

    def __call__(self, words: Ints) -> Changes:
        shares = [as_ints(words[first :: self._turns]) for first in range(self._turns)]
        marks = []
        for tone, pair in enumerate(self._pairs):
            first = self._first_input(tone)
            found = pair.run(shares[first])
            marks.append(2 * (first + self._turns * (found >> 1)) + (found & 1))
        self._turn = (self._turn + len(words)) % self._turns
        return Changes.merged(marks)

    def shares(self, tone: int, words: Ints) -> Floats:
        """In place of a call: for each of this tone's words, how near it is to being heard."""
        own = as_ints(words[self._first_input(tone) :: self._turns])
        self._pairs[tone].run(own, shares := np.zeros(len(own)))
        return shares

    def sweep(self, word: int) -> Sweep:
        planes = self._spec.rows.planes
        for tone, pair in enumerate(self._pairs):
            if self._first_input(tone):
                continue
            quick, slow = pair.state
            phase = slow["phase"]
            change = (tone, int(slow["heard"])) if len(pair.run(as_ints([word]))) else None
            stepped = slow["phase"] < phase
            yield from visit(planes, int(quick["x"]) if stepped else None, None)
            yield from visit(planes, int(slow["x"]) if stepped else None, change)
        self._turn = (self._turn + 1) % self._turns


sweeper_for.register(PairsSpec, PairsModel)
