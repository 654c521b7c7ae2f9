"""Model of `TrunkGenerator`: a list of notes for each line."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design.numbers import Ints
from cyclotone.design.parts.g711 import compressed
from cyclotone.design.signalling.player import (
    MIXING_CLOCKS,
    PHASE_BITS,
    QUEUE,
    QUEUING_CLOCKS,
    SINE_BITS,
    Note,
    TrunkGeneratorSpec,
)
from cyclotone.sim.models.base import Clocks, Model, Outputs, Pins, as_ints

_HELD_READ, _BUSY_SHOWN = 4, 8  # clocks into the mixing


class _Line:
    def __init__(self, spec: TrunkGeneratorSpec) -> None:
        self._notes, self._sine = spec.notes, as_ints(spec.sine)
        self.queue: deque[int] = deque()
        self.note, self._left, self._phases = 0, 0, np.zeros((2, 1), np.int64)

    def _stretches(self, count: int, held: bool) -> Iterator[tuple[Note, int]]:
        while count:
            if not (self._left or (held and self._notes[self.note].holds)):
                self.note = self._notes[self.note].then
                if not self.note and self.queue:
                    self.note = 1 + self.queue.popleft()
                self._left = self._notes[self.note].samples if self.note else 0
            length = min(count, self._left) or count
            self._left, count = max(0, self._left - length), count - length
            yield self._notes[self.note], length

    def take(self, count: int, held: bool) -> Ints:
        parts = [as_ints([])]
        for note, length in self._stretches(count, held):
            steps = as_ints(note.increments)[:, None]
            phases = (self._phases * (steps > 0) + steps * np.arange(length + 1)) % (
                1 << PHASE_BITS
            )
            self._phases = phases[:, -1:]
            parts.append(self._sine[phases[:, :-1] >> PHASE_BITS - SINE_BITS].sum(axis=0))
        return np.concatenate(parts)


class TrunkGeneratorModel(Model):
    """`held` stands for the port of that name. `feed` queues words, and `take` gives samples.

    A sample also comes out for about each word that goes in, and many while a queue is full.
    """

    def __init__(self, spec: TrunkGeneratorSpec) -> None:
        super().__init__(busy=0)
        self._spec, self._lines = spec, [_Line(spec) for _ in range(spec.lines)]
        self.held = self._turn = self._count = 0
        self._waiting: tuple[int, int] | None = None
        self._word: int | None = None
        self._running = self.clocks()
        self._shown = next(self._running)

    def _samples(self, count: int) -> Ints:
        """The next words, line after line."""
        spec, words = self._spec, np.zeros(count, np.int64)
        for place in range(min(count, spec.lines)):
            line = (self._turn + place) % spec.lines
            pcm = self._lines[line].take(
                len(words[place :: spec.lines]), bool(self.held >> line & 1)
            )
            coded = compressed(pcm, spec.companding) if spec.companding else pcm
            words[place :: spec.lines] = coded % (1 << spec.sample_bits) | line << spec.sample_bits
        self._turn = (self._turn + count) % spec.lines
        return words

    def _clock(self, **signals: int) -> Clocks[Pins]:
        """Both streams go on, whatever the sequence is doing."""
        spec, ready = self._spec, self._waiting is None
        offer = {} if self._word is None else {"o_valid": 1, "o_data": self._word}
        pins = yield from super()._clock(i_ready=ready, **offer)
        self.held = pins.get("held", self.held)
        self._word = None if pins["o_ready"] else self._word
        line, number = divmod(pins["i_data"], 1 << spec.word_bits)
        if ready and pins["i_valid"] and line < spec.lines and number < spec.numbers:
            self._waiting = line, number
        return pins

    def _show_busy(self, line: int) -> None:
        busy = bool(self._lines[line].note or self._lines[line].queue)
        self.levels["busy"] = self.levels["busy"] & ~(1 << line) | busy << line

    def clocks(self) -> Clocks[None]:
        while True:
            waiting = self._waiting
            yield from self._wait(QUEUING_CLOCKS)
            if waiting and len(self._lines[waiting[0]].queue) < QUEUE:
                self._lines[waiting[0]].queue.append(waiting[1])
                self._show_busy(waiting[0])
                self._waiting = None
            if self._word is None:
                yield from self._wait(_HELD_READ + 1)
                line, word = self._turn, int(self._samples(1)[0])
                yield from self._wait(_BUSY_SHOWN - _HELD_READ - 1)
                self._show_busy(line)
                yield from self._wait(MIXING_CLOCKS + self._spec.compressing - _BUSY_SHOWN)
                self._word = word

    def _step(self, word: int | None) -> Pins:
        """One clock with the output always taken. Returns what it showed."""
        pins = {"i_valid": word is not None, "i_data": word or 0, "o_ready": 1}
        shown, self._shown = self._shown, self._running.send(pins)
        return shown

    def feed(self, inputs: ArrayLike) -> Outputs:
        words, given = deque(as_ints(inputs).tolist()), []
        while True:
            shown = self._step(words[0] if words else None)
            given += [(self._count - 1, shown["o_data"])] if shown["o_valid"] else []
            if shown["i_ready"] and not words:
                return Outputs(*as_ints(given).reshape(-1, 2).T)
            if shown["i_ready"]:
                self._count += 1
                words.popleft()

    def take(self, count: int) -> Ints:
        if not count:
            return as_ints([])
        while not (shown := self._step(None))["o_valid"]:
            pass
        return np.append(shown["o_data"], self._samples(count - 1))
