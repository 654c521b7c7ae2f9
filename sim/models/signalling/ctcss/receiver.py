"""Model of `CtcssReceiver`."""

import numpy as np
from numba import njit

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.equations import TICK
from cyclotone.design.signalling.ctcss.receiver import ABOVE, BELOW, CENTRE, FALLEN, MASKED, TRACE
from cyclotone.sim.models.bank.channels import Changes
from cyclotone.sim.models.bank.steered import NONE, SteeredModel
from cyclotone.sim.models.shift_add.front_end import Sensed

_STATE = np.dtype(
    [(name, np.int64) for name in ("sample", "open", "opening", "unsettled", "timer")]
    + [("heard", np.int64, TRACE + 1)]
)


@njit(cache=True)
def _steer(
    loud: np.ndarray,
    levels: Ints,
    whole: Ints,
    changes: Changes,
    confirm: int,
    settle: int,
    talking: float,
    state: np.ndarray,
) -> Ints:
    """For each sample: 1 if the squelch opens, 0 if it closes, or NONE.

    The guards that compare with the opening depend on these decisions, so they are made here.
    """
    s, change = state[0], 0
    events = np.full(len(levels), NONE)
    for n in range(len(events)):
        while change < len(changes.sample) and changes.sample[change] == n:
            s.heard[changes.channel[change]] = changes.heard[change]
            change += 1
        s.sample += 1
        tick, level = s.sample % TICK == 0, levels[n]
        on_frequency = s.heard[CENTRE] != 0 and not (s.heard[BELOW] or s.heard[ABOVE])
        right = on_frequency and loud[n]

        if not s.open:
            s.opening = level
            if right and not s.unsettled and s.timer == confirm:
                events[n] = s.open = 1
                continue
        else:
            gone = not s.heard[TRACE] and level < FALLEN * s.opening
            broken = not s.heard[CENTRE] or (s.heard[BELOW] != 0 and s.heard[ABOVE] != 0)
            broken = broken and not s.unsettled
            excused = talking > 0 and s.heard[TRACE] != 0 and whole[n] > talking * s.opening
            if gone or (broken and not excused):
                events[n] = s.open = 0
            if gone or broken or (s.heard[CENTRE] and level > MASKED * s.opening):
                s.unsettled, s.timer = 1, 0
                continue
        if s.unsettled and s.timer == settle and (right or not s.heard[TRACE]):
            s.unsettled = s.timer = 0
        elif s.unsettled:
            s.timer = min(s.timer + tick, settle)
        else:
            s.timer = s.timer + tick if right else 0
    return events


class CtcssReceiverModel(SteeredModel):
    def __init__(self, spec: CtcssReceiverSpec) -> None:
        super().__init__(spec.front, spec.channels, open=0)
        self._limits = spec.confirm_ticks, spec.settle_ticks, spec.talking or 0.0
        self._state = np.zeros(1, _STATE)

    def _steer(self, sensed: Sensed, changes: Changes) -> Ints:
        level = sensed.signals["level"]
        meters = level, sensed.signals.get("whole", level)  # it is read only with `talking`
        events = _steer(sensed.passes("loud"), *meters, changes, *self._limits, self._state)
        self.levels["open"] = int(self._state["open"][0])
        return events
