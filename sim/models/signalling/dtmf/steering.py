"""Model of `DtmfSteering`."""

from typing import Any, NamedTuple

import numpy as np

from cyclotone.design.signalling.dtmf.keypad import CODES
from cyclotone.design.signalling.dtmf.receiver import REMEMBERED_KEYS, Key, Timers
from cyclotone.sim.models.base import NONE, as_ints, new_state
from cyclotone.sim.models.compiling import inlined

# What a pair of tones was taken for.
CANDIDATE, DOWN, ECHO = range(3)

_CODES = as_ints(CODES)


class Guards(NamedTuple):
    """One sample's verdicts. `pure` is the front end's `clean` or its `noisy`."""

    strong: bool
    even: bool
    prominent: bool
    pure: bool
    steady: bool
    following: bool
    full: bool
    fresh: bool


def start() -> np.ndarray:
    """The state after a reset. `key` and `role` say what the last step heard, and made of it."""
    fields = "state est latch run total absence was_candidate changed key role"
    state = new_state(fields, tones=2, heard=2, keys=REMEMBERED_KEYS)
    state["changed"] = 1
    return state


@inlined
def hear(s: Any, channel: int, heard: int) -> None:
    """Each group follows the channel that was last to hear its tone."""
    group, index = divmod(channel, 4)
    if heard:
        s.changed |= s.tones[group] != index
        s.tones[group], s.heard[group] = index, 1
    elif s.tones[group] == index:
        s.heard[group] = 0


@inlined
def _role(s: Any, guards: Guards) -> int:
    role = CANDIDATE
    if s.key == s.keys[0] and s.state == Key.DOWN:
        role = DOWN
    elif s.key == s.keys[0] and s.state == Key.TAIL and not guards.full:
        role = ECHO
    elif s.state != Key.IDLE and not guards.fresh:
        for recent in s.keys:
            role = ECHO if s.key == recent else role
    return role


@inlined
def decide(s: Any, timers: Timers, lenient: bool, tick: bool, guards: Guards) -> int:
    """One step: a word, or NONE."""
    s.key, s.role, s.est, strict = NONE, CANDIDATE, 0, guards.pure and guards.even
    if s.heard[0] and s.heard[1]:
        s.key, after_key = _CODES[4 * s.tones[0] + s.tones[1]], s.state != Key.IDLE
        long = guards.pure or guards.steady or (guards.following and after_key)
        if guards.strong and (guards.prominent or after_key) and not s.changed:
            s.est = long if lenient else strict
        s.role = _role(s, guards)
    candidate = s.est != 0 and s.role == CANDIDATE

    # The timers are read first, and count afterwards.
    unbroken = candidate == (s.was_candidate != 0) and (strict or not candidate)
    enough = (unbroken and s.run >= timers.strict) or (lenient and s.total >= timers.lenient)
    accepted = candidate and enough
    gone = not candidate and unbroken and s.run >= timers.gap
    counts = tick and not accepted
    s.total = 0 if s.changed or s.latch or gone else s.total + (candidate and counts)
    s.run = s.run + counts if unbroken else 0
    s.was_candidate, s.changed, s.latch = candidate, 0, accepted and s.state != Key.DOWN

    lasting, absence, word = guards.strong and s.key == s.keys[0], s.absence, NONE
    if s.latch:
        for age in range(len(s.keys) - 1, 0, -1):
            s.keys[age] = s.keys[age - 1]
        s.keys[0], s.state, s.absence, word = s.key, Key.DOWN.value, 0, 16 + s.key
    elif s.state == Key.DOWN and lasting and guards.full:
        s.absence = 0
    elif s.state == Key.DOWN:
        s.absence += tick
        if accepted or absence == timers.masked or (absence == timers.release and not guards.full):
            s.state, word = Key.TAIL.value, s.keys[0]
    else:
        s.absence += tick and not lasting
        if s.state == Key.TAIL and absence == timers.tail:
            s.state = Key.MEMORY.value
        elif absence == timers.memory:
            s.state = Key.IDLE.value
    return word
