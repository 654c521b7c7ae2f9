"""Model of `SignalReceiver`."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import SignalReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.equations import TICK
from cyclotone.sim.models.bank.channels import Changes
from cyclotone.sim.models.bank.voting import VotingModel
from cyclotone.sim.models.base import NONE, Clocks, Outputs, Pins, as_ints, new_state
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work
from cyclotone.sim.models.signalling.table import address, call_matcher, steering
from cyclotone.sim.models.signalling.table.address import Wanted, is_called
from cyclotone.sim.models.signalling.table.call_matcher import machine_of, match
from cyclotone.sim.models.signalling.table.steering import Symbols, decide


@compiled
def _steer(
    changes: Changes,
    strong: Ints,
    clear: Ints,
    period: int,
    symbols: Symbols,
    machine: Ints,
    wanted: Wanted,
    states: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> Ints:
    """For each of the channels' inputs: a word, or NONE. A tick comes after `period` of them.

    Without calls of its own the machine has no states, and without an address no symbol is wanted.
    """
    front, s, matcher = states[0][0], states[1][0], states[2][0]
    change, sweeps, words = 0, len(strong) // max(1, len(clear)), np.full(len(strong), NONE)
    for n in range(len(strong)):
        front.strong |= strong[n]
        front.inputs += 1
        if front.inputs == period:
            main = front.strong != 0 and clear[n // sweeps] != 0
            was_on, tones = s.active != 0 or s.rank != 0, s.symbol
            words[n] = decide(s, symbols, front.heard, main)
            if len(wanted.symbols) and is_called(
                states[3][0], wanted, was_on, tones, words[n] == NONE
            ):
                words[n] = 2 * len(symbols.masks) + 1
            front.inputs = front.strong = 0
            if len(machine):
                on = s.active != 0 or s.rank != 0
                call = match(matcher, machine, on, s.symbol, s.same != 0, words[n] == NONE)
                words[n] = words[n] if call == NONE else 2 * call + 1
        while change < len(changes.sample) and changes.sample[change] == n:
            front.heard ^= 1 << changes.channel[change]
            change += 1
    return words


def quantised(sensed: Sensed) -> Ints:
    """The channels' inputs: four levels, from the lowest up."""
    outer = sensed.bits("outer")
    return np.where(sensed.bits("sign"), 2 + outer, 1 - outer) * sensed.bits("present")


class SignalReceiverModel(ReceiverModel):
    """`address` stands for the port of that name, and may be changed between chunks."""

    def __init__(self, spec: SignalReceiverSpec) -> None:
        super().__init__(spec.front, active=0, **{"called": 0} if spec.calls else {})
        self._spec = spec
        self._channels = VotingModel(spec.voting)
        self._rules = (
            Symbols.of(spec),
            machine_of(spec.machine if spec.calls and not spec.address else []),
        )
        starts = steering.start(), call_matcher.start(), address.start()
        self._states = new_state("inputs heard strong"), *starts
        self.address = spec.port.initial if spec.address else 0
        self._count = 0
        self._word = NONE

    def _steer(self, sensed: Sensed, changes: Changes, strong: Ints) -> Ints:
        period = self._spec.oversampling * TICK << self._spec.tick_bits
        clear = sensed.passes("clear") if self._spec.guarded else [True]
        rules = *self._rules, Wanted.of(self._spec, self.address)
        return _steer(changes, strong, as_ints(clear), period, *rules, self._states)

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        sensed = self.front(samples)
        words = self._steer(sensed, *self._channels(quantised(sensed)))
        found = np.flatnonzero(words != NONE)
        after = self._count + found // self._spec.oversampling
        self._count += len(samples)
        return Outputs(after, words[found])

    def _accept(self) -> Clocks[Pins]:
        pins = yield from super()._accept()
        self.address = pins.get("address", self.address)
        return pins

    def _work(self, word: Sensed, phase: int) -> Work:
        changes, strong, sweep = self._channels.clocked(int(quantised(word)[0]))
        self._word = int(self._steer(word, changes, strong)[0])
        for probes, _ in sweep:
            yield probes

    def _finish(self, sensed: Sensed) -> Clocks[None]:
        self.levels["active"] = int(self._states[1]["active"][0])
        if self._word == NONE:
            yield from self._clock()
        elif self._word >> 1 < len(self._spec.timings):
            yield from self._offer(self._word)
        else:
            yield from self._offer(self._word, called=1)
