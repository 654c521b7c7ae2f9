"""Model of `SquelchSteering`."""

from typing import Any, NamedTuple

import numpy as np

from cyclotone.design.signalling.ctcss.receiver import ABOVE, BELOW, CENTRE, TRACE, Squelch
from cyclotone.sim.models.base import NONE, new_state
from cyclotone.sim.models.compiling import inlined


class Guards(NamedTuple):
    """One sample's verdicts. `unspoken` always passes for a tone that no voice can imitate."""

    loud: bool
    unmasked: bool
    unspoken: bool
    kept: bool


def start() -> np.ndarray:
    """The state after a reset. `heard` has each channel's verdict."""
    state = new_state("state timer", heard=TRACE + 1)
    state["state"] = Squelch.LISTENING
    return state


@inlined
def is_open(state: int) -> bool:
    return state == Squelch.OPEN or state == Squelch.MASKED


@inlined
def retune(s: Any) -> int:
    """The step for a new tone's first sample: 0 if that closes the squelch, or NONE."""
    word = 0 if is_open(s.state) else NONE
    s.state, s.timer, s.heard[:] = Squelch.LISTENING.value, 0, 0
    return word


@inlined
def decide(s: Any, confirm: int, settle: int, tick: bool, guards: Guards) -> int:
    """One step: 1 if the squelch opens, 0 if it closes, or NONE."""
    centre, trace, sides = (
        s.heard[CENTRE] != 0,
        s.heard[TRACE] != 0,
        s.heard[BELOW] + s.heard[ABOVE],
    )
    right, was_open = centre and sides == 0 and guards.loud, is_open(s.state)
    broken = s.state == Squelch.OPEN and (not centre or sides == 2)
    if was_open and not trace and not guards.kept:
        s.state, s.timer = Squelch.RESTING.value, 0
    elif broken and (guards.unspoken or not trace):
        s.state, s.timer = Squelch.RESTING.value, 0
    elif broken or (was_open and centre and not guards.unmasked):
        s.state, s.timer = Squelch.MASKED.value, 0
    elif s.state == Squelch.LISTENING and right and s.timer == confirm:
        s.state = Squelch.OPEN.value
    elif s.state == Squelch.LISTENING:
        s.timer = s.timer + tick if right else 0
    elif s.state != Squelch.OPEN and s.timer == settle and (right or not trace):
        s.state, s.timer = Squelch.OPEN.value if was_open else Squelch.LISTENING.value, 0
    else:
        s.timer = min(s.timer + tick, settle)
    return NONE if is_open(s.state) == was_open else int(not was_open)
