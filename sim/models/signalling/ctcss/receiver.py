"""Model of `CtcssReceiver`."""

import numpy as np

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.equations import TICK
from cyclotone.design.signalling.ctcss.receiver import FALLEN, MASKED
from cyclotone.sim.models.bank.channels import Changes
from cyclotone.sim.models.bank.steered import SteeredModel
from cyclotone.sim.models.base import new_state
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.shift_add.front_end import Sensed
from cyclotone.sim.models.signalling.ctcss.squelch import Guards, decide, is_open, start


@compiled
def _steer(
    loud: np.ndarray,
    levels: Ints,
    whole: Ints,
    changes: Changes,
    confirm: int,
    settle: int,
    talking: float,
    states: tuple[np.ndarray, np.ndarray],
) -> Ints:
    """For each sample: 1 if the squelch opens, 0 if it closes, or NONE.

    The guards that compare with the opening depend on the decisions, so they are made here.
    """
    s, front, change = states[0][0], states[1][0], 0
    events = np.empty(len(levels), np.int64)
    for n, level in enumerate(levels):
        while change < len(changes.sample) and changes.sample[change] == n:
            s.heard[changes.channel[change]] = changes.heard[change]
            change += 1
        front.sample += 1
        opening = front.opening = front.opening if is_open(s.state) else level
        unspoken = talking == 0 or whole[n] <= talking * opening
        guards = Guards(loud[n], level <= MASKED * opening, unspoken, level >= FALLEN * opening)
        events[n] = decide(s, confirm, settle, front.sample % TICK == 0, guards)
    return events


class CtcssReceiverModel(SteeredModel):
    def __init__(self, spec: CtcssReceiverSpec) -> None:
        super().__init__(spec.front, spec.channels, open=0)
        self._limits = spec.confirm_ticks, spec.settle_ticks, spec.talking or 0.0
        self._states = start(), new_state("sample opening")

    def _steer(self, sensed: Sensed, changes: Changes) -> Ints:
        level = sensed.signals["level"]
        meters = level, sensed.signals.get("whole", level)  # it is read only with `talking`
        events = _steer(sensed.passes("loud"), *meters, changes, *self._limits, self._states)
        self.levels["open"] = int(is_open(self._states[0]["state"][0]))
        return events
