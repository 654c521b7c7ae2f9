"""The model of the lean Touch-Tone receiver."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import LeanDtmfReceiverSpec
from cyclotone.design.numbers import PCM_BITS, Ints
from cyclotone.design.signalling.dtmf import lean
from cyclotone.design.signalling.dtmf.keypad import CODES
from cyclotone.design.signalling.dtmf.lean import (
    CHANNELS,
    FLOOR,
    HIGH,
    HIGH_PEAKS,
    INCREMENTS,
    LOW,
    LOW_PEAKS,
    MISSES,
    PHASE_STEP,
    THRESHOLDS,
    WINDOWS,
)
from cyclotone.sim.models.base import NONE, Clocks, Outputs, as_ints, new_state
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.multiplexed import MultiplexedModel

_SHORTEST, _LONGEST = (tuple(each[end] for each in lean.HALF_CYCLES) for end in (0, -1))
_NO_TRACE = np.zeros((0, 0), np.int64)


def start() -> np.ndarray:
    """The state after a reset. `key` has its row and its column."""
    pairs = dict.fromkeys(("w1", "w2", "y", "limited", "half_cycle", "key"), 2)
    loops = dict.fromkeys(("phase", "x1", "x2", "levels"), CHANNELS)
    numbers = "count elapsed found channel peaks group column down misses code"
    state = new_state(numbers, **pairs, **loops)
    state["group"] = HIGH
    return state


@compiled
def _step_loops(s: np.void) -> None:
    """The loops hear the limiter's bit of the sample before."""
    group = s["group"]
    for n in range(CHANNELS - 1, -1, -1):
        if s["x1"][n] >= THRESHOLDS[n]:
            s["found"], s["channel"] = 1, n
        s["phase"][n] += INCREMENTS[group][n]
        while s["phase"][n] >= PHASE_STEP:
            s["phase"][n] -= PHASE_STEP
            s["x1"][n], s["x2"][n] = s["x1"][n] - s["x2"][n] + s["limited"][group], s["x1"][n]
        s["levels"][n] = s["x1"][n]


@compiled
def _split(s: np.void, x: int) -> bool:
    """Filter and limit both bands. Returns whether their half cycles are regular."""
    regular = True
    for band in (LOW, HIGH):
        w1, w2 = s["w1"][band], s["w2"][band]
        if band == LOW:
            common = x + (w2 >> 1) + 1
            w, y = common - w2 + w1 + (w1 >> 2), common + (w1 >> 2) + (w1 >> 3) + 1
        else:
            common = x + (w2 >> 2) + (w2 >> 3) + 1
            w, y = common - w2 + w1 - (w1 >> 2) - 1, common - w1 + (w1 >> 3)
        s["w1"][band], s["w2"][band], s["y"][band] = w, w1, y
        s["half_cycle"][band] += 1
        if (y >= 0) != s["limited"][band]:
            regular &= s["half_cycle"][band] >= _SHORTEST[band]
            s["half_cycle"][band] = 0
        elif s["half_cycle"][band] == _LONGEST[band]:
            regular = False
            s["half_cycle"][band] = 0
        s["limited"][band] = y >= 0
    return regular


@compiled
def guarded(s: np.void) -> bool:
    """Whether an irregular half cycle closes the present window."""
    return not s["down"] or s["group"] == LOW or s["misses"] == MISSES - 1


@compiled
def steer(s: np.void, heard: bool, channel: int) -> int:
    """Act on a window's verdict, and choose the next. Returns the word that this gives, if any."""
    group, was_down = s["group"], s["down"]
    s["group"] = LOW if heard and group == HIGH else HIGH
    if group == HIGH:
        s["column"] = channel
    if was_down:
        s["misses"] = 0 if heard else s["misses"] + 1
        if s["misses"] == MISSES or (heard and channel != s["key"][group]):
            s["down"] = s["misses"] = 0
            s["group"] = HIGH
    elif heard and group == LOW:
        s["key"][LOW], s["key"][HIGH], s["down"] = channel, s["column"], 1
        s["code"] = CODES[CHANNELS * channel + s["column"]]
    return s["code"] + 16 * s["down"] if s["down"] != was_down else NONE


@compiled
def _hear(samples: Ints, state: np.ndarray, trace: Ints) -> Ints:
    """A word for each sample, or `NONE`. `trace` is as in `LeanDtmfReceiverModel.feed`."""
    s, words = state[0], np.full(len(samples), NONE)
    for n, x in enumerate(samples):
        _step_loops(s)
        group, broken = s["group"], not _split(s, x) and guarded(s)
        if len(trace):
            trace[n, CHANNELS * group : CHANNELS * (group + 1)] = s["levels"]
            trace[n, -1] = broken
        peak = s["y"][1 - group] > max(x, ~x) | FLOOR
        s["count"] += 1
        s["elapsed"] += 1
        if broken or s["elapsed"] == WINDOWS[group]:
            # The high band's result comes too late for a window that closes in its sample.
            peaks = s["peaks"] + (peak and group == HIGH)
            even = peaks >= (LOW_PEAKS if group == HIGH else HIGH_PEAKS[s["column"]])
            words[n] = steer(s, s["found"] > 0 and even and not broken, s["channel"])
            s["elapsed"] = s["peaks"] = s["found"] = 0
            s["x1"][:] = s["x2"][:] = 0
        else:
            s["peaks"] += peak
    return words


def pins(s: np.void) -> dict[str, int]:
    early = s["group"] == LOW or (s["down"] and not s["misses"])
    return {"q": int(s["code"]), "est": int(early), "std": int(s["down"])}


class LeanDtmfReceiverModel(MultiplexedModel):
    probes = "band", "levels"

    def __init__(self, spec: LeanDtmfReceiverSpec) -> None:
        self._state = start()
        super().__init__(lean.FRAME, **pins(self._state[0]))

    def feed(self, inputs: ArrayLike, trace: Ints = _NO_TRACE) -> Outputs:
        """`trace` gets a row for each sample: the eight loops' x, and whether a window broke."""
        first = int(self._state["count"][0])
        words = _hear(as_ints(inputs) >> PCM_BITS - lean.INPUT_BITS, self._state, trace)
        (given,) = np.nonzero(words != NONE)
        return Outputs(first + given, words[given])

    def clocks(self) -> Clocks[None]:
        state, bits = self._state[0], lean.LOOP.word_length
        while True:
            sample = (yield from self._accept())["i_data"]
            words = self.feed([sample]).values.tolist()
            yield from self._finish_frame()
            yield from self._wait(lean.FRAME)
            low, high = state["y"].tolist()
            yield from self._shift(low, lean.FILTER_BITS, "band")
            yield from self._shift(high, lean.FILTER_BITS - 1, "band")
            in_slots = (int(state["levels"][-slot]) % (1 << bits) for slot in range(CHANNELS))
            levels = sum(x << bits * slot for slot, x in enumerate(in_slots))
            yield from self._clock(band=high < 0, levels=levels)
            self.levels = pins(state)
            for word in words:
                yield from self._offer(word)
