"""Why the Touch-Tone receiver heard no key where its channels heard a steady pair of tones."""

from operator import add
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import DtmfReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.dtmf.filters import SAMPLE_RATE
from cyclotone.design.signalling.dtmf.guards import meter_readings
from cyclotone.sim.models.base import NONE, Outputs
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.signalling.dtmf.receiver import DtmfReceiverModel
from cyclotone.sim.models.signalling.dtmf.steering import DOWN, ECHO
from cyclotone.sim.traces import Traces, channel_levels

# In order of precedence: a pair gets the first reason that held for most of its time.
REASONS = ("echo", "level", "twist", "reverse twist", "speech")
_FAINTEST = -52  # dBm0; no option reaches below this, and rounding alone can ring like a tone
_BREAK = round(0.030 * SAMPLE_RATE)  # a pair that is back sooner than this is still the same one
# Speech often holds a pair for as long as a short key does. So a pair whose level wavers counts
# as steady only if it lasts this much longer.
_WAVERING_EXTRA = round(0.022 * SAMPLE_RATE)
_TALLIES = 3 + len(REASONS)


class Refusal(NamedTuple):
    """`start` and `end` are in samples."""

    start: int
    end: int
    reason: str


@compiled
def _pairs(
    keys: Ints,
    roles: Ints,
    objections: tuple[np.ndarray, ...],
    levels: tuple[Ints, Ints],
    faintest: tuple[int, int],
) -> Ints:
    """A row for each audible pair: its key, start and end, and a tally as `Witness` keeps."""
    wavering, weak, twist, reverse, impure = objections
    rows, count = np.empty((len(keys), 3 + _TALLIES), np.int64), 0
    for n, key in enumerate(keys):
        if key == NONE or levels[0][n] <= faintest[0] or levels[1][n] <= faintest[1]:
            continue
        if not count or key != rows[count - 1, 0] or n - rows[count - 1, 2] >= _BREAK:
            rows[count] = 0
            rows[count, 0], rows[count, 1], count = key, n, count + 1
        rows[count - 1, 2] = n + 1
        down, echo = roles[n] == DOWN, roles[n] == ECHO
        marks = True, down, wavering[n], echo, weak[n], twist[n], reverse[n], impure[n]
        for place, mark in enumerate(marks):
            rows[count - 1, 3 + place] += mark
    return rows[:count]


class Witness(DtmfReceiverModel):
    """The receiver's model, which also notes the pairs that it refuses."""

    def __init__(self, spec: DtmfReceiverSpec) -> None:
        super().__init__(spec)
        self._faintest = meter_readings(_FAINTEST)
        self._key, self._start, self._end = NONE, 0, 0
        # For the pair under way: its samples in all, then those with it down, wavering, and with
        # each reason.
        self._tally = [0] * _TALLIES
        self._refusals: list[Refusal] = []

    def feed(self, inputs: ArrayLike) -> Outputs:
        first, outputs = self._count, super().feed(inputs)
        keys, roles, sensed, guards = self.insight
        signals = sensed.signals
        weak = np.minimum(signals["low_loud"], signals["high_loud"]) < 0
        impure = ~guards.pure
        if self._spec.lenient:
            wavering = impure & ~guards.steady
        else:
            wavering, impure = impure, impure | (signals["no_voice"] < 0)
        impure = impure | ~guards.prominent
        objections = wavering, weak, signals["twist"] < 0, signals["reverse"] < 0, impure
        levels = signals["low_level"], signals["high_level"]
        pairs = _pairs(keys, roles, objections, levels, self._faintest)
        for key, start, end, *tally in pairs.tolist():
            if key != self._key or first + start - self._end >= _BREAK:
                self._close()
                self._key, self._start = key, first + start
            self._end = first + end
            self._tally = list(map(add, self._tally, tally))
        return outputs

    def _close(self) -> None:
        length, down, wavering, *counts = self._tally
        self._tally = [0] * _TALLIES
        if not down and length > self._spec.accept_samples + _WAVERING_EXTRA * (
            2 * wavering > length
        ):
            reasons = (reason for reason, n in zip(REASONS, counts, strict=True) if 2 * n > length)
            if reason := next(reasons, None):
                self._refusals.append(Refusal(self._start, self._end, reason))

    def refusals(self) -> list[Refusal]:
        """The refusals so far, oldest first. Call it when the audio has ended."""
        self._close()
        return self._refusals


def traces(spec: DtmfReceiverSpec, audio: Ints) -> Traces:
    witness = Witness(spec)
    witness.feed(audio)
    objections = {reason: np.zeros(len(audio), np.int64) for reason in REASONS}
    for start, end, reason in witness.refusals():
        objections[reason][start:end] = 1
    words = witness.insight.sensed.words
    return Traces(channel_levels(spec.channels, words), objections)
