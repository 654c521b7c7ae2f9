"""Model of `FskReceiver`."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from cyclotone.design import FskReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.modem import receiver
from cyclotone.design.signalling.modem.tuning import Cold
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import Clocks, Outputs, Pins, as_ints
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work
from cyclotone.sim.models.signalling.modem.envelopes import Balance, EnvelopesModel, lead, learnt

_NONE = -1
_FIELDS = "phase nudge waits balance at_edge raw raw_valid score carrier "
_FIELDS += (
    "count bits first after_mark settled noisy risen alive dipped broken faded ring age fits "
)
_FIELDS += "had_space"
_STATE = np.dtype([(name, np.int64) for name in _FIELDS.split()])
_PARITIES = "NEOMS"


class _Limits(NamedTuple):
    margin: int
    feedback: int
    tone_level: int
    space_level: int
    bridges: bool
    narrow: bool
    balance: Balance
    increment: int
    paces: Ints
    period: int
    edge_phase: int
    warm_phase: int
    cold_phase: int
    cold: int
    enough: int
    data_bits: int
    parity: int
    sync: int
    boundary: Ints
    search_bits: int


@njit(cache=True)
def _character(bits: int, data_bits: int, parity: int) -> int:
    """From the last 16 bits, of which the newest is the stop bit: the data and its error bit."""
    bits >>= 15 - data_bits - (parity > 0)
    data, check = bits & (1 << data_bits) - 1, bits >> data_bits & 1
    odd = sum([data >> n & 1 for n in range(data_bits)]) % 2
    stop = bits >> data_bits + (parity > 0)
    return data | (not stop or check != (check, odd, 1 - odd, 1, 0)[parity]) << 8


@njit(cache=True)
def _reframes(s: Any, limits: _Limits, length: int, again: bool) -> bool:
    """Whether the newest bit is a better start bit than the last one was.

    Bit n of `ring` says that every boundary has fitted at the place which comes n bits on.
    """
    fits = s.ring & 1
    for age, bit in enumerate(limits.boundary[::-1]):
        fits &= (s.bits >> 15 - age & 1) == bit
    better = fits and s.age == limits.search_bits and not s.fits
    s.ring, s.age = s.ring >> 1 | fits << length, min(s.age + 1, limits.search_bits)
    if s.first or better:
        s.fits = fits
    if again:
        s.ring, s.age, s.fits = (2 << length) - 1, 0, 1
    return bool(better)


@njit(cache=True)
def _slice(steps: Ints, limits: _Limits, state: np.ndarray) -> Ints:
    """For each step (mark, space, present, rising): a character with its error bit, or _NONE.

    `count` is 0 between frames, and otherwise the place in its frame of the bit that comes next.
    """
    s, synchronous = state[0], limits.sync != _NONE
    length = 8 if synchronous else 2 + limits.data_bits + (limits.parity > 0)
    out = np.full(len(steps), _NONE)
    for n in range(len(steps)):
        mark, space, audible, rising = steps[n]
        present = audible or s.alive
        ahead = lead(mark, space, s.balance, limits.balance)
        bit = int(ahead >= (limits.feedback if s.raw else -limits.feedback))
        tonal, idle = mark >= limits.tone_level or space >= limits.space_level, s.count == 0
        had_carrier, trusted = s.carrier, s.score >= receiver.SCORE_RISING
        afresh = rising and (not trusted or (limits.narrow and not s.risen and not had_carrier))
        s.risen = rising or (s.risen and not idle)
        sudden = rising and s.settled and not s.noisy
        cold = limits.cold == Cold.ONLY or (limits.cold == Cold.RISING and sudden)
        edge = s.after_mark and limits.cold != Cold.ONLY
        shows = not synchronous and (edge or (tonal and cold))
        starting = idle and -ahead > limits.margin and present and shows and not afresh

        if s.phase < limits.edge_phase:
            s.at_edge = bit
        s.phase += (1 + s.nudge) * limits.increment if s.nudge else limits.paces[s.waits]
        s.waits = min(max(s.waits - s.nudge, 0), len(limits.paces) - 1)
        if s.nudge and trusted and not limits.narrow:
            s.balance = learnt(s.balance, (s.nudge > 0) == (s.raw == 1), limits.balance)
        if not audible:
            s.balance = 0
        s.nudge = 0
        s.raw_valid = middle = s.phase >= limits.period and not (starting or afresh)
        s.phase %= limits.period
        if starting or afresh:
            s.phase = limits.cold_phase if starting and not edge else limits.warm_phase

        s.carrier |= s.score >= limits.enough
        if middle:
            if bit != s.raw and not s.first:
                s.nudge = 1 if s.at_edge == bit else -1
            s.raw, s.bits = bit, s.bits >> 1 | bit << 15
            excused = rising or not (s.settled and audible)
            excused |= idle and s.after_mark and not (synchronous or had_carrier)
            change = 1 if tonal else 0 if excused else -receiver.SCORE_LOST
            s.score = min(receiver.SCORE_MAX, s.score + change)
        if afresh:
            s.score = receiver.SCORE_RISING
        if middle if not idle else bit and s.settled and (tonal or had_carrier):
            s.after_mark = bit
        s.noisy = present and (s.noisy or (s.settled and not rising))
        paused = trusted and (had_carrier or not s.settled or limits.narrow)
        s.settled = present and not afresh and (s.settled or middle)
        lost = s.score < 0 or not present
        if lost:
            s.score, s.carrier = receiver.SCORE_RISING if paused else 0, 0
        if not present or (synchronous and (lost or afresh)):
            s.waits = len(limits.paces) // 2

        word, better = 0, False
        if middle and s.count == length and not synchronous:
            word = _character(s.bits, limits.data_bits, limits.parity) | s.faded << 8
        if middle and len(limits.boundary):
            again = (s.first and not had_carrier) or (s.count == length and not bit and not s.ring)
            better = _reframes(s, limits, length, again)
        if limits.bridges:
            s.alive = audible or (s.alive and not (middle and s.dipped and idle))
            s.dipped = not audible and (s.dipped or middle)
            s.faded = not idle and (s.faded or (middle and s.broken and not tonal))
            s.broken = not audible or (s.broken and not middle)

        if middle and (s.count == length or s.bits == 257 * limits.sync):
            if had_carrier and s.had_space and not lost:
                out[n] = s.bits >> 8 if synchronous else word
            s.count = synchronous
        elif middle and s.count:
            s.count = 0 if s.first and bit else s.count + 1
        elif starting:
            s.count = 1
        if better:
            s.count = 2
        s.had_space |= middle and tonal and not bit
        if afresh or lost:
            s.count = s.after_mark = s.ring = s.had_space = 0
        s.first = starting or (s.first and not middle)
    return out


def limited(sensed: Sensed) -> Ints:
    """The channels' inputs."""
    return sensed.bits("limiter") & sensed.bits("present")


class FskReceiverModel(ReceiverModel):
    def __init__(self, spec: FskReceiverSpec) -> None:
        super().__init__(spec.front, carrier=0, raw=0, raw_valid=0, o_valid=0)
        self._spec = spec
        self.envelopes = EnvelopesModel(spec.envelopes)
        self._thinning = stages.Divider(spec.thinning)
        clock, framing = spec.bit_clock, spec.standard.frame
        self._limits = _Limits(
            margin=spec.start_margin,
            feedback=spec.feedback,
            tone_level=spec.tone_level,
            space_level=spec.space_level,
            bridges=spec.bridges,
            narrow=spec.narrow,
            balance=Balance.of(spec.envelopes),
            increment=clock.increment,
            paces=as_ints(spec.paces),
            period=1 << clock.fraction_bits,
            edge_phase=spec.edge_phase,
            warm_phase=spec.start_phases[0],
            cold_phase=spec.start_phases[1],
            cold=int(spec.cold),
            enough=spec.carrier_score,
            data_bits=framing.data_bits,
            parity=_PARITIES.index(framing.parity),
            sync=_NONE if framing.sync is None else framing.sync,
            boundary=as_ints(spec.boundary),
            search_bits=spec.search_bits if spec.boundary else 0,
        )
        self._state = np.zeros(1, _STATE)
        self._state["waits"] = len(spec.paces) // 2
        self._count = 0
        self._missed = 0
        self._was_full = 0

    def _demodulate(self, sensed: Sensed) -> tuple[Ints, Ints]:
        """The inputs at which the slicer steps, and what it gives at each."""
        bits, present, rising = limited(sensed), sensed.bits("present"), sensed.bits("rising")
        envelopes = self.envelopes(bits)
        used = np.flatnonzero(self._thinning(len(bits)))
        steps = np.stack([column[used] for column in (*envelopes, present, rising)], axis=1)
        return used, _slice(steps, self._limits, self._state)

    def feed(self, inputs: ArrayLike) -> Outputs:
        samples = as_ints(inputs)
        used, words = self._demodulate(self.front(samples))
        found = words != _NONE
        after = self._count + used[found] // self._spec.oversampling
        self._count += len(samples)
        return Outputs(after, words[found])

    def _clock(self, **signals: int) -> Clocks[Pins]:
        pins = yield from super()._clock(**signals)
        self.levels["raw_valid"] = 0
        self._was_full = self.levels["o_valid"]
        if pins["o_ready"]:
            self.levels["o_valid"] = 0
        return pins

    def _work(self, word: Sensed, phase: int) -> Work:
        used, words = self._demodulate(word)
        for probes in self.envelopes.probes():  # noqa: UP028 (it is sent values, and these are not)
            yield probes
        if len(used):
            self.levels.update(
                {name: int(self._state[0][name]) for name in ("carrier", "raw", "raw_valid")}
            )
        if len(used) and words[0] != _NONE:
            if not self._was_full:
                self.levels.update(o_valid=1, o_data=int(words[0]) | self._missed << 9)
            self._missed = self._was_full
