"""Model of `Trunk`: a whole receiver's model for each line, with nothing shared."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import TrunkSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.parts.g711 import LAWS
from cyclotone.sim.models.base import ClockedEngine, Clocks, Model, Outputs, Pins, as_ints


class TrunkModel(Model):
    def __init__(self, spec: TrunkSpec, receivers: Sequence[ClockedEngine]) -> None:
        super().__init__()
        self._spec, self._receivers = spec, receivers
        self.probes = (*receivers[0].probes, *["idle"] * (spec.lanes > 1))
        self._gathered = np.zeros(spec.lanes, np.int64)
        self._count = 0
        self._counts = [0] * spec.lines

    def _split(self, words: Ints) -> tuple[Ints, Ints]:
        """Each word's line, and its sample as PCM."""
        spec = self._spec
        lines = words >> spec.sample_bits & (1 << spec.line_bits) - 1
        if spec.companding:
            return lines, as_ints(LAWS[spec.companding])[words & 0xFF]
        return lines, as_ints(words.astype(np.int16))

    def _closes(self, lines: Ints) -> Ints:
        """Whether each of these lines is the last of its group."""
        return ((lines + 1) % self._spec.lanes == 0) | (lines == self._spec.lines - 1)

    def _in_turns(self, lines: Ints, samples: Ints) -> tuple[Ints, Ints, Ints]:
        """What the lanes hear: each sample's line, value, and the input that started its turn."""
        lanes, known = self._spec.lanes, np.flatnonzero(lines < self._spec.lines)
        if lanes == 1:
            return lines, samples, np.arange(len(lines))
        closes = self._closes(lines[known])
        turns = np.pad(self._gathered[None], ((0, closes.sum()), (0, 0)))
        turns[np.cumsum(closes) - closes, lines[known] % lanes] = samples[known]
        self._gathered, starts = turns[-1], known[closes]
        heard = lines[starts, None] // lanes * lanes + np.arange(lanes)
        return heard.ravel(), turns[:-1].ravel(), np.repeat(starts, lanes)

    def feed(self, inputs: ArrayLike) -> Outputs:
        given = as_ints(inputs)
        lines, samples, starts = self._in_turns(*self._split(given))
        afters, values = [as_ints([])], [as_ints([])]
        for line, receiver in enumerate(self._receivers):
            if len(own := np.flatnonzero(lines == line)):
                after, words = receiver.feed(samples[own])
                afters.append(self._count + starts[own[after - self._counts[line]]])
                values.append(words | line << self._spec.receiver.word_bits)
                self._counts[line] += len(own)
        self._count += len(given)
        order = np.argsort(np.concatenate(afters), kind="stable")
        return Outputs(np.concatenate(afters)[order], np.concatenate(values)[order])

    def _serve(self, first: int, lanes: list[Clocks[None]], shown: list[Pins]) -> Clocks[None]:
        """Until the lanes, which show these outputs now, have all been idle for a clock."""
        spec = self._spec
        while True:
            lane = next((n for n, each in enumerate(shown) if each["o_valid"]), None)
            names = self.probes if spec.lines > 1 else shown[0]  # many lines have no pins
            now = {name: shown[0][name] for name in names if name in shown[0]}
            if lane is not None:
                now["o_data"] = shown[lane]["o_data"] | first + lane << spec.receiver.word_bits
            pins = yield now | {"i_ready": 0, "o_valid": int(lane is not None)}
            if all(each["i_ready"] for each in shown):
                break
            shown = [
                each.send({**pins, "i_valid": 0, "o_ready": pins["o_ready"] and n == lane})
                for n, each in enumerate(lanes)
            ]
        if spec.lines == 1:
            self.levels = dict(shown[0]) | {"i_ready": 0}

    def _turns(self) -> Clocks[None]:
        """The lanes' clocks. A wide trunk's are given the pin `line`, and read `_gathered`."""
        spec, front = self._spec, self._spec.receiver.front
        receivers = [receiver.clocks() for receiver in self._receivers]
        for first in range(0, spec.lines, spec.lanes):
            if spec.lines > 1:
                yield from self._wait(1)
            lanes = receivers[first : first + spec.lanes]
            yield from self._serve(first, lanes, list(map(next, lanes)))
            if spec.lines > 1 and front.channels:
                yield from self._wait(max(0, front.channels.clearing - front.clearing))
            yield from self._wait(spec.saving)
        while True:
            pins = yield from self._accept()
            (line,), samples = self._split(as_ints([pins["i_data"]]))
            if spec.lanes > 1:
                line, samples = pins["line"], self._gathered
            if line < spec.lines:
                first = int(line - line % spec.lanes)
                lanes = receivers[first : first + spec.lanes]
                yield from self._wait(spec.loading)
                pins = yield from self._clock(**{"taking": 1} if spec.lanes > 1 else {})
                shown = [
                    lane.send({**pins, "i_valid": 1, "i_data": sample})
                    for lane, sample in zip(lanes, samples.tolist(), strict=False)
                ]
                yield from self._serve(first, lanes, shown)
                yield from self._wait(spec.saving)

    def _gathering(self, turns: Clocks[None]) -> Clocks[None]:
        """The input goes on filling the lanes for the next turn."""
        shown, line, arrived, full = dict(next(turns)), 0, None, False
        while True:
            ready, taking = arrived is None and not full, shown.pop("taking", 0)
            pins = yield shown | {"i_ready": ready, "idle": ready and shown["i_ready"]}
            shown = dict(turns.send({**pins, "i_valid": full, "line": line}))
            if taking:
                self._gathered, full = np.zeros_like(self._gathered), False
            if arrived is not None:
                self._gathered[line % self._spec.lanes] = arrived
                arrived, full = None, bool(self._closes(as_ints([line]))[0])
            if ready and pins["i_valid"]:
                line, sample = (int(each[0]) for each in self._split(as_ints([pins["i_data"]])))
                arrived = sample if line < self._spec.lines else None

    def clocks(self) -> Clocks[None]:
        return self._gathering(self._turns()) if self._spec.lanes > 1 else self._turns()
