"""Model of `Voting`: for each channel, a correlation over its window."""

import numpy as np

from cyclotone.design.bank.voting import VotingSpec
from cyclotone.design.numbers import Ints
from cyclotone.sim.models.bank.channels import Changes, Sweep, correlating, visit
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.compiling import compiled

_STATE = np.dtype([(name, np.int64) for name in ("phase", "step", "x", "seen", "votes", "heard")])


@compiled
def _run(
    words: Ints,
    limits: Ints,
    trains: Ints,
    window: Ints,
    state: np.ndarray,
    marks: Ints,
    strong: Ints,
) -> int:
    """One channel. Notes each change of its verdict in `marks`, and returns how many."""
    increment, bits, span, threshold, patience, high = limits
    s, order, count = state[0], len(trains), 0
    sums = np.zeros(order, np.int64)  # of the window's inputs at each place in the cycle
    for step, u in enumerate(window):
        sums[step % order] += u
    for n, word in enumerate(words):
        s.phase += increment
        if not s.phase >> bits:
            continue
        s.phase -= 1 << bits
        place, x = s.step % order, 0
        sums[place] += word - window[s.step]
        window[s.step] = word
        for other in range(order):
            x += sums[other] * trains[place, other]
        if s.step & span - 1 == span - 1:
            s.votes = s.votes + 1 if s.seen != s.heard else max(0, s.votes - 1)
            if s.votes > patience:
                s.heard, s.votes = 1 - s.heard, 0
                marks[count] = 2 * n + s.heard
                count += 1
            s.seen = 0
        s.x, s.step = x, s.step + 1 if s.step + 1 < len(window) else 0
        s.seen |= abs(x) >= threshold
        strong[n] |= abs(x) >= high
    return count


class VotingModel:
    def __init__(self, spec: VotingSpec) -> None:
        self._planes = spec.channels.planes
        train = spec.channels.detector.filter.pulse_train
        self._trains = correlating(train)
        self._channels = []
        for index, row in enumerate(spec.channels.channels):
            limits = [row.divider.increment, row.divider.fraction_bits, 1 << spec.span_bits]
            limits += [spec.thresholds[index], spec.patience[index], spec.strong[index]]
            window = np.zeros(row.detector.steps, np.int64)
            self._channels.append((as_ints(limits), window, np.zeros(1, _STATE)))

    def __call__(self, words: Ints) -> tuple[Changes, Ints]:
        """The changes, and for each input whether a channel was strong."""
        marks, strong, found = np.empty_like(words), np.zeros_like(words), []
        for limits, window, state in self._channels:
            found.append(
                marks[: _run(words, limits, self._trains, window, state, marks, strong)].copy()
            )
        return Changes.merged(found), strong

    def clocked(self, word: int) -> tuple[Changes, Ints, Sweep]:
        """Run one input, and also give the probes in each clock."""
        states = [state[0] for _, _, state in self._channels]
        phases = [int(state["phase"]) for state in states]
        changes, strong = self(as_ints([word]))
        xs = [
            int(s["x"]) if s["phase"] < was else None for s, was in zip(states, phases, strict=True)
        ]
        return changes, strong, (clock for x in xs for clock in visit(self._planes, x, None))
