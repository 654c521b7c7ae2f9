"""Model of `CallMatcher`."""

import numpy as np

from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.table.call_machine import Kind, State
from cyclotone.sim.models.base import NONE, as_ints, new_state
from cyclotone.sim.models.compiling import compiled

_GAP, _BURST, _TONES, _CALL = (kind.value for kind in Kind)


def machine_of(states: list[State]) -> Ints:
    rows = [(state.kind.value, state.value, state.yes, state.no) for state in states]
    return as_ints(rows).reshape(-1, 4)


def start() -> np.ndarray:
    return new_state("state waited")


@compiled
def match(s: np.record, machine: Ints, on: bool, tones: int, heard: bool, free: bool) -> int:
    """One tick: a call's number, or NONE."""
    kind, value, yes, no = machine[s.state]
    call = NONE
    if kind == _CALL and free:
        call, s.state, s.waited = value, yes, 0
    elif kind == _GAP or heard:
        s.waited += 1
    while True:
        kind, value, yes, no = machine[s.state]
        if kind == _TONES:
            s.state = yes if tones == value else no
        elif kind != _CALL and on == (kind == _GAP):
            s.state = yes
        elif kind != _CALL and s.waited == value:
            s.state = no
        else:
            return call
        s.waited = 0
