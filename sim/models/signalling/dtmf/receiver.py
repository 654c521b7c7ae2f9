"""Model of `DtmfReceiver`."""

from typing import NamedTuple

import numpy as np
from numba import njit

from cyclotone.design import DtmfReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.equations import TICK
from cyclotone.design.signalling.dtmf.guards import FALLEN, OVERSAMPLING
from cyclotone.design.signalling.dtmf.keypad import CODES
from cyclotone.design.signalling.dtmf.receiver import REMEMBERED_KEYS, Timers
from cyclotone.sim.models.bank.channels import Changes
from cyclotone.sim.models.bank.steered import NONE, SteeredModel
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.shift_add.front_end import Sensed

# What a pair of tones was taken for.
CANDIDATE, DOWN, ECHO = range(3)

_CODES = as_ints(CODES)
_FIELDS = (
    "sample est std pressed low_then high_then run total absence was_candidate in_tail in_memory"
)
_STATE = np.dtype(
    [(name, np.int64) for name in _FIELDS.split()]
    + [("tones", np.int64, 2), ("heard", np.int64, 2), ("keys", np.int64, REMEMBERED_KEYS)]
)


class _Guards(NamedTuple):
    """The guards that do not depend on decisions. `_steer` makes those that read the last press."""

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
    guards: _Guards


@njit(cache=True)
def _steer(
    guards: _Guards,
    levels: tuple[Ints, Ints],
    changes: Changes,
    timers: Timers,
    lenient: bool,
    echo: float,
    state: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each sample: its event or NONE, and the first two fields of an `Insight`."""
    s, count = state[0], len(levels[0])
    events, keys = np.full(count, NONE, np.int8), np.full(count, NONE, np.int8)
    roles = np.full(count, CANDIDATE, np.int8)
    change = 0
    for n in range(count):
        changed = False
        while change < len(changes.sample) and changes.sample[change] < OVERSAMPLING * (n + 1):
            group, index = divmod(changes.channel[change], 4)
            if changes.heard[change]:
                changed |= s.tones[group] != index
                s.tones[group], s.heard[group] = index, 1
            elif s.tones[group] == index:
                s.heard[group] = 0
            change += 1
        key = _CODES[4 * s.tones[0] + s.tones[1]]
        heard = s.heard[0] != 0 and s.heard[1] != 0

        low, high = levels[0][n], levels[1][n]
        if s.pressed:
            s.low_then, s.high_then = low, high
        full = low >= FALLEN * s.low_then and high >= FALLEN * s.high_then

        strong = strict = est = False
        if heard:
            strong, even, pure = guards.strong[n], guards.even[n], guards.pure[n]
            strict = pure and even
            long = pure or guards.steady[n] or (guards.following[n] and s.in_memory != 0)
            prominent = guards.prominent[n] or s.in_memory != 0
            est = strong and prominent and not changed and (long if lenient else strict)
            fresh = low + high >= echo * (s.low_then + s.high_then)
            keys[n] = key
            if key == s.keys[0] and s.std:
                roles[n] = DOWN
            elif key == s.keys[0] and s.in_tail and not full:
                roles[n] = ECHO
            elif s.in_memory and not fresh:
                for recent in s.keys:
                    roles[n] = ECHO if key == recent else roles[n]
        s.est, candidate = est, est and roles[n] == CANDIDATE

        # The timers are read first, and count afterwards.
        s.sample += 1
        tick = s.sample % TICK == 0
        unbroken = candidate == (s.was_candidate != 0) and (strict or not candidate)
        enough = (unbroken and s.run >= timers.strict) or (lenient and s.total >= timers.lenient)
        accepted = candidate and enough
        gone = not candidate and unbroken and s.run >= timers.gap
        s.total = 0 if changed or s.pressed or gone else s.total + (candidate and tick)
        s.run = s.run + tick if unbroken else 0
        s.was_candidate = candidate

        lasting = strong and key == s.keys[0]
        held = s.std != 0 and lasting and full
        ended = not held and (
            s.absence == timers.masked or (s.absence == timers.release and not full)
        )
        s.in_tail &= s.absence < timers.tail
        s.in_memory &= s.absence < timers.memory
        s.absence = 0 if held else s.absence + (tick and (s.std != 0 or not lasting))
        s.pressed = accepted and not s.std
        if s.pressed:
            for age in range(len(s.keys) - 1, 0, -1):
                s.keys[age] = s.keys[age - 1]
            s.keys[0], s.std, s.in_tail, s.in_memory, s.absence = key, 1, 1, 1, 0
            events[n] = 16 + key
        elif s.std and (accepted or ended):
            s.std = 0
            events[n] = s.keys[0]
    return events, keys, roles


class DtmfReceiverModel(SteeredModel):
    insight: Insight  # into the last chunk

    def __init__(self, spec: DtmfReceiverSpec) -> None:
        super().__init__(spec.front, spec.channels, q=0, est=0, std=0)
        self._spec = spec
        self._state = np.zeros(1, _STATE)

    def _steer(self, sensed: Sensed, changes: Changes) -> Ints:
        spec, levels = self._spec, (sensed.signals["low_level"], sensed.signals["high_level"])
        settings = spec.timers, bool(spec.lenient), spec.limits.echo_share, self._state
        short = sensed.passes("clean") | sensed.passes("noisy")  # pure enough for a short key
        steady, following = (
            map(sensed.passes, ("steady", "following")) if spec.lenient else (short, short)
        )
        strong, even, prominent = map(sensed.passes, ("strong", "even", "prominent"))
        guards = _Guards(strong, even, prominent, short, steady, following)
        events, keys, roles = _steer(guards, levels, changes, *settings)
        self.insight = Insight(keys, roles, sensed, guards)
        (state,) = self._state
        self.levels.update(q=int(state["keys"][0]), est=int(state["est"]), std=int(state["std"]))
        return events
