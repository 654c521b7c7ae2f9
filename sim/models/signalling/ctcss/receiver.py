"""Model of `CtcssReceiver`."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.equations import TICK
from cyclotone.design.signalling.ctcss.receiver import (
    FALLEN,
    MASKED,
    TRACE,
    TUNED_BITS,
    VOICED_TONE,
)
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES, tone_number
from cyclotone.sim.models.bank.channels import Changes, ChannelsModel, Sweep, visit
from cyclotone.sim.models.bank.steered import SteeredModel
from cyclotone.sim.models.base import Clocks, Outputs, Pins, new_state
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.shift_add.front_end import Sensed, Work
from cyclotone.sim.models.signalling.ctcss.squelch import Guards, decide, is_open, retune, start


@compiled
def _steer(
    loud: np.ndarray,
    levels: Ints,
    whole: Ints,
    changes: Changes,
    confirm: int,
    settle: int,
    talking: float,
    retuned: bool,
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
        tick = front.sample % TICK == 0
        events[n] = retune(s) if retuned and not n else decide(s, confirm, settle, tick, guards)
    return events


class _NoTone(ChannelsModel):
    """Channels that never step."""

    def __init__(self) -> None:
        pass

    def __call__(self, words: Ints) -> Changes:
        return Changes.of([])

    def sweep(self, word: int) -> Sweep:
        for _ in range(TRACE + 1):
            yield from visit(TUNED_BITS, None, None)


class CtcssReceiverModel(SteeredModel):
    """If it is tunable, `tone` stands for the port, and may be changed between chunks."""

    def __init__(self, spec: CtcssReceiverSpec) -> None:
        super().__init__(spec.front, spec.channels, open=0)
        self._spec, self._retuned = spec, False
        self._limits = spec.confirm_ticks, spec.settle_ticks, spec.talking or 0.0
        self._states = start(), new_state("sample opening")
        self.tone = self._tone = tone_number(spec.freq) if spec.tunable else 0
        if spec.tunable:
            self._tune()

    def _tune(self) -> None:
        """Start new channels. The filters and the meters run on."""
        if self.tone >= len(CTCSS_TONES):
            self._channels = _NoTone()
            self.front.tune(0)
            return
        spec = self._spec.retuned(self.tone)
        talking = self._spec.talking if self.tone >= VOICED_TONE else None
        self._limits = spec.confirm_ticks, spec.settle_ticks, talking or 0.0
        self._channels = ChannelsModel(spec.channels)
        self.front.tune(spec.setting)

    def _follow_tone(self) -> None:
        self._retuned, self._tone = self._spec.tunable and self.tone != self._tone, self.tone
        if self._retuned:
            self._tune()

    def feed(self, inputs: ArrayLike) -> Outputs:
        self._follow_tone()
        return super().feed(inputs)

    def _accept(self) -> Clocks[Pins]:
        pins = yield from super()._accept()
        self.tone = pins.get("tone", self.tone)
        self._follow_tone()
        return pins

    def _work(self, word: Sensed, phase: int) -> Work:
        if self._spec.tunable:
            yield {}  # the sweep's first word comes from the ROM
        yield from super()._work(word, phase)

    def _steer(self, sensed: Sensed, changes: Changes) -> Ints:
        level = sensed.signals["level"]
        meters = level, sensed.signals.get("whole", level)  # it is read only with `talking`
        settings = *self._limits, self._retuned, self._states
        events = _steer(sensed.passes("loud"), *meters, changes, *settings)
        self.levels["open"] = int(is_open(self._states[0]["state"][0]))
        return events
