"""Model of `FrontEnd`, and what the models of all receivers have in common."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.front_end import FrontEndSpec, Role
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import Clocks, Model, Pins, as_ints
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.shift_add.processor import ShiftAddModel

# The channels' work on one word. It yields what they show in each clock, and is sent the inputs.
Work = Generator[Pins, Pins, None]


class Sensed(NamedTuple):
    """What a front end makes of some samples: the channels' words, and each test and meter."""

    spec: FrontEndSpec
    words: Ints
    signals: dict[str, Ints]

    def passes(self, guard: str) -> NDArray[np.bool_]:
        """For each sample. A guard that reads a latch is left to the receiver's own model."""
        first, *others = (self.signals[test] >= 0 for test in dict(self.spec.guards)[guard])
        for other in others:
            first &= other
        return first

    def bits(self, name: str) -> Ints:
        """A limiter's bit, or a carried guard's, in each word."""
        return self.words >> (self.spec.limiters + self.spec.carried).index(name) & 1


@compiled
def _packed(results: Ints, phases: int, width: int) -> Ints:
    """`results` starts with a row for each limiter of each of a sample's words."""
    count = results.shape[1]
    words, bits = np.empty((count, phases), np.int64), np.empty(count, np.int32)
    for phase in range(phases):
        bits[:] = 0  # side by side, they are computed many at once
        for place in range(width):
            row, bit = results[phase * width + place], np.int32(1 << place)
            for n in range(count):
                bits[n] |= bit * (row[n] >= 0)
        for n in range(count):
            words[n, phase] = bits[n]
    return words.ravel()


class FrontEndModel:
    def __init__(self, spec: FrontEndSpec) -> None:
        self._spec = spec
        latches = {equation.name for equation in spec.program.equations if equation.latched}
        free = {
            equation.name
            for equation in spec.program.equations
            if not any(term.signal in latches for term in equation.terms)
        }
        tests = [test for _, tests in spec.guards for test in tests if test in free]
        self._names = [*(name for word in spec.words for name in word), *tests, *spec.meters]
        self._filters = ShiftAddModel(spec.program, self._names)
        # Moving the results through memory takes longer than computing them.
        self._word = np.int32 if spec.program.accumulator_bits <= 32 else np.int64
        self._limiter = stages.Limiter(spec.dead_band)
        self._carried = stages.Delay(int(spec.carries_over))

    def tune(self, setting: int) -> None:
        self._filters.tune(setting)

    def __call__(self, samples: Ints) -> Sensed:
        spec, results = self._spec, self._filters(samples, self._word)
        phases, width = len(spec.words), len(spec.limiters)
        if spec.dead_band:
            words = self._limiter(as_ints(results[:phases].ravel("F")))
        else:
            words = _packed(results, phases, width)
        sensed = Sensed(spec, words, dict(zip(self._names, results, strict=True)))
        if spec.carried:
            bits = sum(as_ints(sensed.passes(name)) << n for n, name in enumerate(spec.carried))
            words |= np.repeat(self._carried(as_ints(bits)) << width, phases)
        return sensed


class ReceiverModel(Model):
    """Lays a receiver's work out over its clocks. It implements `feed`, `_work` and `_finish`."""

    probes = "serial", "result"

    def __init__(self, front: FrontEndSpec, **levels: int) -> None:
        super().__init__(**levels)
        self.front = FrontEndModel(front)
        self._timing = front
        self._working: Work | None = None
        self._shown: Pins = {}

    def _work(self, word: Sensed, phase: int) -> Work:
        """The channels' clocks for a sample's word of this number, which is all that `word` has."""
        raise NotImplementedError

    def _finish(self, sensed: Sensed) -> Clocks[None]:
        """The clocks after a sample's last result. There is at least one."""
        yield from self._run(1)

    def _run(self, count: int, **probes: int) -> Clocks[None]:
        """Pass `count` clocks, in which the channels work on."""
        for _ in range(count):
            pins = yield from self._clock(**probes, **self._shown)
            try:
                self._shown = self._working.send(pins) if self._working else {}
            except StopIteration:
                self._working, self._shown = None, {}

    def _until_idle(self, **probes: int) -> Clocks[None]:
        while self._working:
            yield from self._run(1, **probes)

    def clocks(self) -> Clocks[None]:
        spec = self._timing
        yield from self._wait(spec.clearing)
        while True:
            pins = yield from self._accept()
            sensed, phase = self.front(as_ints([pins["i_data"]])), 0
            for name, wait, role in spec.results:
                probe = {"result": int(sensed.signals[name][0])} if name in sensed.signals else {}
                yield from self._run(wait)
                if role & Role.WAITS:
                    yield from self._until_idle(**probe)
                if spec.overlapped or not role & Role.FEEDS:
                    yield from self._run(1, **probe)
                if role & Role.FEEDS:
                    word = sensed._replace(words=sensed.words[phase : phase + 1])
                    self._working, phase = self._work(word, phase), phase + 1
                    self._shown = next(self._working)
                    if not spec.overlapped:
                        yield from self._until_idle(**probe)
            yield from self._finish(sensed)
            yield from self._until_idle()
