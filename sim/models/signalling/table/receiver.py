"""Model of `SignalReceiver`."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from cyclotone.design import SignalReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.equations import TICK
from cyclotone.sim.models.bank.channels import Changes
from cyclotone.sim.models.bank.voting import VotingModel
from cyclotone.sim.models.base import Clocks, Outputs, as_ints
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work
from cyclotone.sim.models.signalling.table.call_matcher import NONE, machine_of, match

_FIELDS = "inputs heard strong timing symbol active run gap rank same state waited"
_STATE = np.dtype([(name, np.int64) for name in _FIELDS.split()])


class _Symbols(NamedTuple):
    """For each: its channels as a bit mask (0 if a longer one has them), its limits in ticks, and
    the symbols with its tones from the shortest up. Without calls, the machine has no states.
    """

    masks: Ints
    runs: Ints
    gaps: Ints
    ladders: Ints
    has_pairs: bool
    fragments: bool
    machine: Ints


@njit(cache=True)
def _decide(s: np.record, symbols: _Symbols, strong: bool) -> int:
    """One tick: a word, or NONE."""
    found = NONE
    for number, mask in enumerate(symbols.masks):
        found = number if mask and mask == s.heard else found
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


@njit(cache=True)
def _steer(
    changes: Changes, strong: Ints, clear: Ints, period: int, symbols: _Symbols, state: np.ndarray
) -> Ints:
    """For each of the channels' inputs: a word, or NONE. A tick comes after `period` of them."""
    s, change, sweeps = state[0], 0, len(strong) // max(1, len(clear))
    words = np.full(len(strong), NONE)
    for n in range(len(strong)):
        s.strong |= strong[n]
        s.inputs += 1
        if s.inputs == period:
            words[n] = _decide(s, symbols, s.strong != 0 and clear[n // sweeps] != 0)
            s.inputs = s.strong = 0
            if len(symbols.machine):
                on = s.active != 0 or s.rank != 0
                call = match(s, symbols.machine, on, s.same != 0, words[n] == NONE)
                words[n] = words[n] if call == NONE else 2 * call + 1
        while change < len(changes.sample) and changes.sample[change] == n:
            s.heard ^= 1 << changes.channel[change]
            change += 1
    return words


def quantised(sensed: Sensed) -> Ints:
    """The channels' inputs: four levels, from the lowest up."""
    outer = sensed.bits("outer")
    return np.where(sensed.bits("sign"), 2 + outer, 1 - outer) * sensed.bits("present")


class SignalReceiverModel(ReceiverModel):
    def __init__(self, spec: SignalReceiverSpec) -> None:
        super().__init__(spec.front, active=0, called=0)
        self._spec = spec
        self._channels = VotingModel(spec.voting)
        masks = {number: 1 << low | 1 << high for (low, high), number in spec.numbers.items()}
        numbers = range(len(spec.timings))
        ladders = np.zeros((len(numbers), max(map(len, spec.ladders.values()))), np.int64)
        for longest, ladder in spec.ladders.items():
            ladders[longest, : len(ladder)] = ladder
        self._symbols = _Symbols(
            as_ints([masks.get(number, 0) for number in numbers]),
            as_ints([timing.run for timing in spec.timings]),
            as_ints([timing.gap for timing in spec.timings]),
            ladders,
            spec.table.has_pairs,
            spec.fragments,
            machine_of(spec.machine if spec.calls else []),
        )
        self._state = np.zeros(1, _STATE)
        self._count = 0
        self._word = NONE

    def _steer(self, sensed: Sensed, changes: Changes, strong: Ints) -> Ints:
        period = self._spec.oversampling * TICK << self._spec.tick_bits
        clear = sensed.passes("clear") if self._spec.guarded else [True]
        return _steer(changes, strong, as_ints(clear), period, self._symbols, self._state)

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        sensed = self.front(samples)
        words = self._steer(sensed, *self._channels(quantised(sensed)))
        found = np.flatnonzero(words != NONE)
        after = self._count + found // self._spec.oversampling
        self._count += len(samples)
        return Outputs(after, words[found])

    def _work(self, word: Sensed, phase: int) -> Work:
        changes, strong, sweep = self._channels.clocked(int(quantised(word)[0]))
        self._word = int(self._steer(word, changes, strong)[0])
        for probes, _ in sweep:
            yield probes

    def _finish(self, sensed: Sensed) -> Clocks[None]:
        self.levels["active"] = int(self._state["active"][0])
        if self._word == NONE:
            yield from self._clock()
        elif self._word >> 1 < len(self._spec.timings):
            yield from self._offer(self._word)
        else:
            yield from self._offer(self._word, called=1)
