"""Model of `CtcssTransmitter`."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import CtcssTransmitterSpec
from cyclotone.design.numbers import FULL_SCALE, Ints
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES, tone_number
from cyclotone.sim.models.base import Clocks, Model, Outputs, Pins, as_ints
from cyclotone.sim.models.generator import OscillatorModel
from cyclotone.sim.models.shift_add.processor import ShiftAddModel

_SECOND_INPUT = 4  # clocks after the first


class CtcssTransmitterModel(Model):
    """`ptt` and `tone` stand for the ports of those names, and may be changed between chunks."""

    probes = ("result",)

    def __init__(self, spec: CtcssTransmitterSpec) -> None:
        super().__init__(carrier=0)
        self.ptt = True
        self.tone = tone_number(spec.freq) if spec.tunable else 0
        self._sounded, self._negative = False, True
        self._spec = spec
        self._filters = ShiftAddModel(spec.filters)
        self._oscillator = OscillatorModel(spec.generator, spec.divider)
        self._burst_left = 0
        self._talking = False
        self._count = self._busy = 0

    def _steps(self, count: int, jump: bool) -> Ints:
        """The generator's words. A jump comes after the first of them."""
        increment, oscillator = self._spec.increments[self.tone], self._oscillator
        oscillator.divider.increment = increment + jump * self._spec.jump
        first = oscillator.take(1)
        oscillator.divider.increment = increment
        words = np.append(first, oscillator.take(count - 1))
        if not self._spec.tunable:
            return words
        # A tone starts and stops at the first change of sign.
        crossed = np.cumsum(np.diff(words < 0, prepend=self._negative)) > 0
        sounding = np.where(crossed, self.tone < len(CTCSS_TONES), self._sounded)
        self._sounded, self._negative = bool(sounding[-1]), bool(words[-1] < 0)
        return words * sounding

    def _mixed(self, speech: Ints) -> tuple[Ints, Ints]:
        """For one or more samples: the sum before it is limited, and the carrier."""
        count, spec = len(speech), self._spec
        carrier = as_ints(np.arange(count) < (count if self.ptt else self._burst_left))
        self._burst_left = spec.burst_samples if self.ptt else max(0, self._burst_left - count)
        tone = carrier * self._steps(count, self._talking and not self.ptt) << spec.tone_shift
        self._talking = self.ptt
        return self._filters(np.stack([speech * self.ptt, tone]))[0], carrier

    def feed(self, inputs: ArrayLike) -> Outputs:
        speech = as_ints(inputs)
        mix, carrier = self._mixed(speech) if len(speech) else (speech, speech)
        self._count += len(speech)
        after = np.arange(self._count - len(speech), self._count)
        return Outputs(after, carrier * np.clip(mix, -FULL_SCALE, FULL_SCALE - 1))

    def _clock(self, **signals: int) -> Clocks[Pins]:
        self._busy = max(0, self._busy - 1)
        return super()._clock(**signals)

    def clocks(self) -> Clocks[None]:
        program = self._spec.filters
        yield from self._wait(program.state_words + 1)
        while True:
            pins = yield from self._accept()
            self.ptt = bool(pins["ptt"])
            self.tone = pins.get("tone", self.tone)
            before = self._oscillator.steps
            mix, carrier = (int(values[0]) for values in self._mixed(as_ints([pins["i_data"]])))
            self.levels["carrier"] = carrier
            # The filters wait for the generator's word, which then steps on.
            yield from self._wait(max(_SECOND_INPUT, self._busy + 1))
            self._busy = self._oscillator.steps - before
            yield from self._wait(program.schedule[0][0] - _SECOND_INPUT)
            yield from self._offer(carrier * min(max(mix, -FULL_SCALE), FULL_SCALE - 1), result=mix)
            yield from self._clock()
