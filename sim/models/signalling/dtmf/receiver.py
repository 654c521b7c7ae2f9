"""Model of `DtmfReceiver`."""

from typing import NamedTuple

import numpy as np

from cyclotone.design import DtmfReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.equations import TICK
from cyclotone.design.signalling.dtmf.guards import FALLEN, OVERSAMPLING
from cyclotone.design.signalling.dtmf.receiver import Key, Timers
from cyclotone.sim.models.bank.channels import Changes
from cyclotone.sim.models.bank.steered import SteeredModel
from cyclotone.sim.models.base import new_state
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.shift_add.front_end import Sensed
from cyclotone.sim.models.signalling.dtmf.steering import Guards, decide, hear, start


class _Verdicts(NamedTuple):
    """The guards that do not depend on decisions, for each sample of a chunk."""

    strong: np.ndarray
    even: np.ndarray
    prominent: np.ndarray
    pure: np.ndarray
    steady: np.ndarray
    following: np.ndarray


class Insight(NamedTuple):
    """For each sample of a chunk: the key that the channels hear, or NONE; what the steering takes
    it for; what the front end gave; and the guards' verdicts.
    """

    keys: Ints
    roles: Ints
    sensed: Sensed
    guards: _Verdicts


@compiled
def _steer(
    v: _Verdicts,
    levels: tuple[Ints, Ints],
    changes: Changes,
    timers: Timers,
    lenient: bool,
    echo: float,
    states: tuple[np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each sample: its event or NONE, and the first two fields of an `Insight`.

    The guards that compare with the last press depend on the decisions, so they are made here.
    """
    s, front, count, change = states[0][0], states[1][0], len(levels[0]), 0
    events, keys, roles = np.empty((3, count), np.int8)
    for n in range(count):
        while change < len(changes.sample) and changes.sample[change] < OVERSAMPLING * (n + 1):
            hear(s, changes.channel[change], changes.heard[change])
            change += 1
        low, high = levels[0][n], levels[1][n]
        if s.latch:
            front.low, front.high = low, high
        full = low >= FALLEN * front.low and high >= FALLEN * front.high
        fresh = low + high >= echo * (front.low + front.high)
        guards = Guards(
            v.strong[n],
            v.even[n],
            v.prominent[n],
            v.pure[n],
            v.steady[n],
            v.following[n],
            full,
            fresh,
        )
        front.sample += 1
        events[n] = decide(s, timers, lenient, front.sample % TICK == 0, guards)
        keys[n], roles[n] = s.key, s.role
    return events, keys, roles


class DtmfReceiverModel(SteeredModel):
    insight: Insight  # into the last chunk

    def __init__(self, spec: DtmfReceiverSpec) -> None:
        super().__init__(spec.front, spec.channels, q=0, est=0, std=0)
        self._spec = spec
        self._states = start(), new_state("sample low high")

    def _steer(self, sensed: Sensed, changes: Changes) -> Ints:
        spec, levels = self._spec, (sensed.signals["low_level"], sensed.signals["high_level"])
        settings = spec.timers, bool(spec.lenient), spec.limits.echo_share, self._states
        short = sensed.passes("clean") | sensed.passes("noisy")  # pure enough for a short key
        steady, following = (
            map(sensed.passes, ("steady", "following")) if spec.lenient else (short, short)
        )
        strong, even, prominent = map(sensed.passes, ("strong", "even", "prominent"))
        guards = _Verdicts(strong, even, prominent, short, steady, following)
        events, keys, roles = _steer(guards, levels, changes, *settings)
        self.insight = Insight(keys, roles, sensed, guards)
        (s,) = self._states[0]
        self.levels.update(q=int(s["keys"][0]), est=int(s["est"]), std=int(s["state"] == Key.DOWN))
        return events
