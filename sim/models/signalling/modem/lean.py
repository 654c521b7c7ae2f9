"""The model of the lean FSK receiver."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import LeanFskReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.modem.lean import DEAD_BAND, ORDER, SCORE_BITS
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import NONE, Clocks, Outputs, as_ints, new_state
from cyclotone.sim.models.compiling import compiled
from cyclotone.sim.models.multiplexed import MultiplexedModel

_BEST_SCORE = (1 << SCORE_BITS) - 1


@compiled
def _leads(
    changes: Ints, window: int, cycles: tuple[int, int], leak_bits: int, lead: int, state: Ints
) -> Ints:
    """After each tick: by how much the mark's envelope has lately exceeded the space's."""
    s, leads = state[0], np.empty_like(changes)
    for n, change in enumerate(changes):
        lead -= lead >> leak_bits
        for tone in range(2):
            x = s["x1"][tone] - s["x2"][tone] + s["input"][tone]
            lead += (1 - 2 * tone) * (abs(x) + abs(s["x1"][tone]))
            s["input"][tone] += change
            s["phase"][tone] += ORDER * cycles[tone]
            if s["phase"][tone] >= window:
                s["phase"][tone] -= window
                s["x2"][tone] = s["x1"][tone]
                s["x1"][tone] = x + change
                s["input"][tone] = 0
        leads[n] = lead
    return leads


@compiled
def _characters(
    leads: Ints, clear: int, margin: int, bit_ticks: int, middle: int, length: int, state: Ints
) -> Ints:
    """For each tick, the `length` bits of a character that ends in it, or `NONE`."""
    s, found = state[0], np.full(len(leads), NONE)
    for n, lead in enumerate(leads):
        space, idle = lead < (margin if s["space"] else -margin), s["left"] in (0, length)
        if s["tick"] == middle:
            is_clear = not -clear <= lead < clear
            trusted = is_clear or s["score"] > _BEST_SCORE // 2
            if is_clear:
                s["score"] = min(s["score"] + 1, _BEST_SCORE)
            elif s["score"] > 1:
                s["score"] -= 1 + s["score"] % 2
            if not trusted or (s["left"] == length and not s["space"]):
                s["left"] = 0
            elif s["left"]:
                s["character"] = s["character"] >> 1 | (1 - s["space"]) << length - 1
                s["left"] -= 1
                found[n] = NONE if s["left"] else s["character"] | s["score"] << length
        if space != s["space"]:
            s["tick"] = 0 if idle else s["tick"] >> 1
        else:
            s["tick"] += 1 - bit_ticks * (s["tick"] == middle)
        if space and not s["space"] and not s["left"] and found[n] == NONE:
            s["left"] = length
        s["space"] = space
    return found


class LeanSlicerModel:
    def __init__(self, spec: LeanFskReceiverSpec) -> None:
        self._spec, self._length = spec, spec.standard.frame.checked_bits + 2
        self._state = new_state("space tick score left character")

    @property
    def reads(self) -> bool:
        """Whether the next tick is the middle of a bit."""
        return bool(self._state["tick"][0] == self._spec.middle)

    @property
    def pins(self) -> dict[str, int]:
        state = self._state[0]
        return {"raw": int(not state["space"]), "carrier": int(state["score"] > _BEST_SCORE // 2)}

    def _word(self, character: int) -> int:
        """A character's word, or `NONE` without a carrier. The score is above its bits."""
        framing = self._spec.standard.frame
        byte = character >> 1 & (1 << framing.data_bits) - 1
        odd, parity = byte.bit_count() % 2, character >> framing.data_bits + 1 & 1
        wanted = {"N": parity, "E": odd, "O": 1 - odd, "M": 1, "S": 0}[framing.parity]
        wrong = parity != wanted or not character >> self._length - 1 & 1
        return byte + 256 * wrong if character >> self._length > _BEST_SCORE // 2 else NONE

    def __call__(self, leads: Ints) -> tuple[Ints, np.ndarray]:
        """For each tick: its word or `NONE`, and whether a character ends in it."""
        spec = self._spec
        timing = spec.plan.bit_ticks, spec.middle, self._length
        words = _characters(leads, spec.clear_level, spec.hysteresis, *timing, self._state)
        ends = words != NONE
        words[ends] = [self._word(character) for character in words[ends].tolist()]
        return words, ends


class LeanFskReceiverModel(MultiplexedModel):
    probes = "lead", "levels"

    def __init__(self, spec: LeanFskReceiverSpec) -> None:
        self._spec, self._count, self._lead = spec, 0, 0
        self._limiter = stages.Limiter(DEAD_BAND) if spec.pcm else as_ints
        self._divider, self._slicer = stages.Divider(spec.divider), LeanSlicerModel(spec)
        self._history = np.zeros(spec.plan.window, np.int64)
        self._loops = new_state("", phase=2, x1=2, x2=2, input=2)
        super().__init__(spec.frame, raw_valid=0, **self._slicer.pins)

    def ticks(self, samples: ArrayLike) -> tuple[Ints, Ints]:
        """Each tick's bit, and the index of the sample that it comes from."""
        bits = self._limiter(as_ints(samples))
        sources = np.repeat(np.arange(len(bits)), self._divider(len(bits)))
        return bits[sources], sources

    def leads(self, bits: Ints) -> Ints:
        plan, known = self._spec.plan, np.concatenate([self._history, bits])
        self._history = known[len(bits) :]
        changes, leak_bits = bits - known[: len(bits)], self._spec.leak_bits
        leads = _leads(changes, plan.window, plan.cycles, leak_bits, self._lead, self._loops)
        self._lead = int(leads[-1]) if len(leads) else self._lead
        return leads

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        bits, sources = self.ticks(samples)
        words, _ = self._slicer(self.leads(bits))
        after = self._count + sources
        self._count += len(samples)
        return Outputs(after[words != NONE], words[words != NONE])

    def clocks(self) -> Clocks[None]:
        spec, slicer, size = self._spec, self._slicer, 1 << self._spec.loop.word_length
        while True:
            pins = yield from self._accept()
            for bit in self.ticks([pins["i_data"]])[0]:
                yield from self._finish_frame()
                yield from self._wait(spec.frame - 1)
                reads = slicer.reads
                (word,), (ends,) = slicer(self.leads(as_ints([bit])))
                mark, space = (self._loops["x1"][0] % size).tolist()
                probes = {"lead": self._lead % size, "levels": mark + size * space}
                yield from self._clock(raw_valid=int(reads), **probes)
                self.levels |= slicer.pins
                if ends:
                    yield from self._wait(1) if word == NONE else self._offer(int(word))
