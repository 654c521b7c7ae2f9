"""Model of `FskSlicer`, with its bit clock, carrier detect and frame search."""

from typing import Any, NamedTuple

import numpy as np

from cyclotone.design import FskReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.modem.receiver import (
    SCORE_LOST,
    SCORE_MAX,
    SCORE_RISING,
    Frame,
    Level,
)
from cyclotone.design.signalling.modem.tuning import Cold
from cyclotone.sim.models.base import NONE, as_ints, new_state
from cyclotone.sim.models.compiling import compiled, inlined

_PARITIES = "NEOMS"


class Rules(NamedTuple):
    """The parameters, in a form that compiles. `length` is a frame's, with one stop bit."""

    bridges: bool
    narrow: bool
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
    length: int
    sync: int
    boundary: Ints
    search_bits: int

    @classmethod
    def of(cls, spec: FskReceiverSpec) -> "Rules":
        clock, framing = spec.bit_clock, spec.standard.frame
        return cls(
            bridges=spec.bridges,
            narrow=spec.narrow,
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
            length=2 + framing.checked_bits if framing.sync is None else 8,
            sync=NONE if framing.sync is None else framing.sync,
            boundary=as_ints(spec.boundary),
            search_bits=spec.search_bits if spec.boundary else 0,
        )


def start(rules: Rules) -> np.ndarray:
    """The state after a reset. While framing, `count` is the next bit's place in its frame."""
    state = new_state(
        "phase nudge waits at_edge raw raw_valid learn long_marks "  # the bit clock
        "level score carrier risen "  # carrier detect
        "alive dipped broken faded "  # fades
        "ring age fits "  # the frame search
        "state count bits first had_space"
    )
    state["waits"], state["level"] = len(rules.paces) // 2, Level.SILENT
    return state


@compiled
def _character(bits: int, data_bits: int, parity: int) -> int:
    """From the last 16 bits, of which the newest is the stop bit: the data and its error bit."""
    bits >>= 15 - data_bits - (parity > 0)
    data, check = bits & (1 << data_bits) - 1, bits >> data_bits & 1
    odd = sum([data >> n & 1 for n in range(data_bits)]) % 2
    stop = bits >> data_bits + (parity > 0)
    return data | (not stop or check != (check, odd, 1 - odd, 1, 0)[parity]) << 8


@compiled
def _reframes(s: Any, rules: Rules, again: bool) -> bool:
    """Whether the newest bit is a better start bit than the last one was.

    Bit n of `ring` says that every boundary has fitted at the place which comes n bits on.
    """
    fits = s.ring & 1
    for age, bit in enumerate(rules.boundary[::-1]):
        fits &= (s.bits >> 15 - age & 1) == bit
    better = fits and s.age == rules.search_bits and not s.fits
    s.ring, s.age = s.ring >> 1 | fits << rules.length, min(s.age + 1, rules.search_bits)
    if s.first or better:
        s.fits = fits
    if again:
        s.ring, s.age, s.fits = (2 << rules.length) - 1, 0, 1
    return bool(better)


@inlined
def _time_bit(s: Any, rules: Rules, bit: int, restart: int) -> bool:
    """Step the bit clock, or set it to the phase `restart`. True in the middle of a bit."""
    if s.phase < rules.edge_phase:
        s.at_edge = bit
    s.phase += (1 + s.nudge) * rules.increment if s.nudge else rules.paces[s.waits]
    s.waits = min(max(s.waits - s.nudge, 0), len(rules.paces) - 1)
    middle = s.phase >= rules.period and restart == NONE
    s.phase = s.phase & rules.period - 1 if restart == NONE else restart
    s.nudge, s.raw_valid = 0, middle
    if middle:
        if bit != s.raw and not s.first:
            s.nudge = 1 if s.at_edge == bit else -1
        s.raw, s.bits = bit, s.bits >> 1 | bit << 15
    return middle


@inlined
def _next_level(level: int, rising: bool, afresh: bool, middle: bool) -> int:
    if level == Level.SILENT and middle:
        level = Level.EMERGING.value
    elif level == Level.EMERGING and afresh:
        level = Level.SILENT.value
    elif (level == Level.EMERGING and not rising) or (level == Level.SETTLING and middle):
        level = Level.STEADY.value
    elif level == Level.STEADY and afresh:
        level = Level.SETTLING.value
    return level


@compiled
def _read_bit(s: Any, rules: Rules, bit: int, had_carrier: bool) -> int:
    """Frame the bit whose middle has come. The result is a character that it completes, or NONE."""
    framing, word = s.state == Frame.FRAMING, NONE
    last = framing and s.count == rules.length
    if rules.sync != NONE:
        if last or s.bits == 257 * rules.sync:
            word, s.state, s.count = s.bits >> 8, Frame.FRAMING.value, 0
        s.count += 1
        return word
    if last:
        word = _character(s.bits, rules.data_bits, rules.parity) | s.faded << 8
    if last or (framing and s.first and bit):
        s.state = Frame.IDLE.value if bit else Frame.HUNTING.value
    s.count += 1
    again = (s.first and not had_carrier) or (last and not bit and not s.ring)
    if len(rules.boundary) and _reframes(s, rules, bool(again)):
        s.state, s.count = Frame.FRAMING.value, 2
    return word


@inlined
def decide(
    s: Any, rules: Rules, bit: int, spacing: bool, tonal: bool, audible: bool, rising: bool
) -> int:
    """One step: a character with its error bit, or NONE. `spacing` is the slicer's `start`."""
    present, had_carrier = audible or s.alive != 0, s.carrier != 0
    framing, idle = s.state == Frame.FRAMING, s.state == Frame.IDLE
    settled = s.level == Level.EMERGING or s.level == Level.STEADY
    trusted, synchronous = s.score >= SCORE_RISING, rules.sync != NONE
    afresh = rising and (not trusted or (rules.narrow and not s.risen and not had_carrier))
    s.risen = rising or (s.risen != 0 and framing)

    emerging = rising and s.level == Level.EMERGING
    cold = tonal and (rules.cold == Cold.ONLY or (rules.cold == Cold.RISING and emerging))
    edge = idle and rules.cold != Cold.ONLY
    starting = spacing and present and (edge or cold) and not (framing or afresh or synchronous)
    s.learn = s.nudge != 0 and trusted and not rules.narrow
    s.long_marks = (s.nudge > 0) == (s.raw == 1)
    restart = rules.cold_phase if starting and not edge else rules.warm_phase
    middle = _time_bit(s, rules, bit, restart if starting or afresh else NONE)

    s.carrier |= s.score >= rules.enough
    if afresh:
        s.score = SCORE_RISING
    elif middle and tonal:
        s.score = min(SCORE_MAX, s.score + 1)
    elif middle and settled and audible and not rising and (had_carrier or not idle):
        s.score -= SCORE_LOST
    lost = s.score < 0 or not present
    if lost:
        paused = trusted and (had_carrier or not settled or rules.narrow)
        s.score, s.carrier = SCORE_RISING if paused else 0, 0
    s.level = _next_level(s.level, rising, afresh, middle) if present else Level.SILENT.value
    if not present or (synchronous and (lost or afresh)):
        s.waits = len(rules.paces) // 2

    if not (framing or synchronous) and bit and settled and (tonal or had_carrier):
        s.state = Frame.IDLE.value
    word = _read_bit(s, rules, bit, had_carrier) if middle else NONE
    if starting:
        s.state, s.count = Frame.FRAMING.value, 1
    if lost or not (had_carrier and s.had_space):
        word = NONE
    s.had_space |= middle and tonal and not bit
    if afresh or lost:
        s.state, s.ring, s.had_space = Frame.HUNTING.value, 0, 0
    s.first = starting or (s.first != 0 and not middle)
    if rules.bridges:
        s.alive = audible or (s.alive != 0 and not (middle and s.dipped and not framing))
        s.dipped = not audible and (s.dipped != 0 or middle)
        s.faded = framing and (s.faded != 0 or (middle and s.broken != 0 and not tonal))
        s.broken = not audible or (s.broken != 0 and not middle)
    return word
