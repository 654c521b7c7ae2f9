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

_NONE = -1
_FIELDS = "inputs heard strong timing symbol active run gap long_enough"
_STATE = np.dtype([(name, np.int64) for name in _FIELDS.split()])


class _Symbols(NamedTuple):
    """For each: its channels as a bit mask (0 for the shorter of two), and its limits in ticks."""

    masks: Ints
    runs: Ints
    gaps: Ints
    shorter: Ints
    has_pairs: bool


@njit(cache=True)
def _decide(s: np.record, symbols: _Symbols) -> int:
    """One tick: a word, or _NONE."""
    found = _NONE
    for number, mask in enumerate(symbols.masks):
        found = number if mask and mask == s.heard else found
    strong, s.strong = s.strong, 0
    if s.timing:
        same, short = found == s.symbol, symbols.shorter[s.symbol]
        replaced = found != _NONE and not (s.active and symbols.has_pairs)
        over = not same and (replaced or s.gap == symbols.gaps[s.symbol])
        if s.active and (over or not symbols.masks[s.symbol]):
            s.active = s.timing = 0
            return 2 * s.symbol
        if over and s.long_enough:
            s.symbol, s.active, s.long_enough = short, 1, 0
            return 2 * s.symbol + 1
        if not over:
            ripe = s.run == symbols.runs[s.symbol]
            s.long_enough |= same and short != _NONE and s.run == symbols.runs[short]
            s.run += not ripe and strong != 0 and same
            s.gap = 0 if same else s.gap + 1
            if same and ripe and not s.active:
                s.active = 1
                return 2 * s.symbol + 1
            return _NONE
    s.timing, s.symbol = found != _NONE, found
    s.run = s.gap = s.long_enough = 0
    return _NONE


@njit(cache=True)
def _steer(
    changes: Changes, strong: Ints, period: int, symbols: _Symbols, state: np.ndarray
) -> Ints:
    """For each of the channels' inputs: a word, or _NONE. A tick comes after `period` of them."""
    s, change = state[0], 0
    words = np.full(len(strong), _NONE)
    for n in range(len(strong)):
        s.strong |= strong[n]
        s.inputs += 1
        if s.inputs == period:
            s.inputs, words[n] = 0, _decide(s, symbols)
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
        super().__init__(spec.front, active=0)
        self._spec = spec
        self._channels = VotingModel(spec.voting)
        masks = {number: 1 << low | 1 << high for (low, high), number in spec.numbers.items()}
        numbers = range(len(spec.timings))
        self._symbols = _Symbols(
            as_ints([masks.get(number, 0) for number in numbers]),
            as_ints([timing.run for timing in spec.timings]),
            as_ints([timing.gap for timing in spec.timings]),
            as_ints([spec.shorter.get(number, _NONE) for number in numbers]),
            spec.table.has_pairs,
        )
        self._state = np.zeros(1, _STATE)
        self._count = 0
        self._word = _NONE

    def _steer(self, changes: Changes, strong: Ints) -> Ints:
        period = self._spec.oversampling * TICK << self._spec.tick_bits
        return _steer(changes, strong, period, self._symbols, self._state)

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        words = self._steer(*self._channels(quantised(self.front(samples))))
        found = np.flatnonzero(words != _NONE)
        after = self._count + found // self._spec.oversampling
        self._count += len(samples)
        return Outputs(after, words[found])

    def _work(self, word: Sensed, phase: int) -> Work:
        changes, strong, sweep = self._channels.clocked(int(quantised(word)[0]))
        self._word = int(self._steer(changes, strong)[0])
        for probes, _ in sweep:
            yield probes

    def _finish(self, sensed: Sensed) -> Clocks[None]:
        self.levels["active"] = int(self._state["active"][0])
        yield from self._clock() if self._word == _NONE else self._offer(self._word)
