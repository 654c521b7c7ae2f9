"""Model of `FskReceiver`."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import FskReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import NONE, Clocks, Outputs, Pins, as_ints
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work
from cyclotone.sim.models.signalling.modem.envelopes import Balance, EnvelopesModel, lead, learnt
from cyclotone.sim.models.signalling.modem.slicer import Rules, decide, start


@compiled
def _slice(
    steps: Ints, levels: Ints, rule: Balance, rules: Rules, balance: Ints, state: np.ndarray
) -> Ints:
    """For each step (mark, space, present, rising): a character with its error bit, or NONE."""
    s, out = state[0], np.empty(len(steps), np.int64)
    margin, feedback, tone_level, space_level = levels
    for n in range(len(steps)):
        mark, space, audible, rising = steps[n]
        ahead = lead(mark, space, balance[0], rule)
        bit = int(ahead >= (feedback if s.raw else -feedback))
        tonal = mark >= tone_level or space >= space_level
        out[n] = decide(s, rules, bit, -ahead > margin, tonal, audible != 0, rising != 0)
        if not audible:
            balance[0] = 0
        elif s.learn:
            balance[0] = learnt(balance[0], s.long_marks != 0, rule)
    return out


def limited(sensed: Sensed) -> Ints:
    """The channels' inputs."""
    return sensed.bits("limiter") & sensed.bits("present")


class FskReceiverModel(ReceiverModel):
    def __init__(self, spec: FskReceiverSpec) -> None:
        super().__init__(spec.front, carrier=0, raw=0, raw_valid=0, o_valid=0)
        self._spec = spec
        self.envelopes = EnvelopesModel(spec.envelopes)
        self._thinning = stages.Divider(spec.thinning)
        levels = as_ints([spec.start_margin, spec.feedback, spec.tone_level, spec.space_level])
        rules = Rules.of(spec)
        self._state = start(rules)
        self._arguments = levels, Balance.of(spec.envelopes), rules, as_ints([0]), self._state
        self._count = 0
        self._missed = 0
        self._was_full = 0

    def _demodulate(self, sensed: Sensed) -> tuple[Ints, Ints]:
        """The inputs at which the slicer steps, and what it gives at each."""
        bits, present, rising = limited(sensed), sensed.bits("present"), sensed.bits("rising")
        envelopes = self.envelopes(bits)
        used = np.flatnonzero(self._thinning(len(bits)))
        steps = np.stack([column[used] for column in (*envelopes, present, rising)], axis=1)
        return used, _slice(steps, *self._arguments)

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        used, words = self._demodulate(self.front(samples))
        found = words != NONE
        after = self._count + used[found] // self._spec.oversampling
        self._count += len(samples)
        return Outputs(after, words[found])

    def _clock(self, **signals: int) -> Clocks[Pins]:
        pins = yield from super()._clock(**signals)
        self.levels["raw_valid"] = 0
        self._was_full = self.levels["o_valid"]
        if pins["o_ready"]:
            self.levels["o_valid"] = 0
        return pins

    def _work(self, word: Sensed, phase: int) -> Work:
        used, words = self._demodulate(word)
        for probes in self.envelopes.probes():  # noqa: UP028 (it is sent values, and these are not)
            yield probes
        if len(used):
            self.levels.update(
                {name: int(self._state[0][name]) for name in ("carrier", "raw", "raw_valid")}
            )
        if len(used) and words[0] != NONE:
            if not self._was_full:
                self.levels.update(o_valid=1, o_data=int(words[0]) | self._missed << 9)
            self._missed = self._was_full
