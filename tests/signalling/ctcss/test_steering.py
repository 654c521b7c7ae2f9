"""The squelch's steering alone: the manual's rules, random sequences, and its mutants."""

from functools import cache

import numpy as np
import pytest
from numba import njit

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss.receiver import Squelch
from cyclotone.hdl.signalling.ctcss.squelch import SquelchSteering
from cyclotone.sim.models.signalling.ctcss.squelch import Guards, decide, retune, start
from decisions import Bench, flickering, held, phases, recorded, steering_clocks
from mutation import Mutants
from support import slow

LOW, HIGH, PATIENT = (
    CtcssReceiverSpec(100),
    CtcssReceiverSpec(203.5),
    CtcssReceiverSpec(100, response=0.5),
)
TUNABLE = CtcssReceiverSpec(tunable=True)
CHANNELS = "centre", "below", "above", "trace"
GUARDS = "loud", "unmasked", "unspoken", "kept"


@njit
def run_model(state, confirm, settle, steps):
    words, states = np.empty((2, len(steps)), np.int64)
    for n, p in enumerate(steps):
        state[0].heard[:] = p.centre, p.below, p.above, p.trace
        guards = Guards(p.loud > 0, p.unmasked > 0, p.unspoken > 0 or not p.voiced, p.kept > 0)
        tick = p.tick > 0
        words[n] = (
            retune(state[0]) if p.retuned else decide(state[0], confirm, settle, tick, guards)
        )
        states[n] = state[0].state
    return words, states


def script(spec, given):
    """With the model's words. Channels hear nothing for a while after a change of tone."""
    steps = np.zeros(len(given["tick"]), int)
    given = {"retuned": steps, "voiced": steps + bool(spec.talking)} | given
    cleared = np.convolve(given["retuned"], np.ones(400, int))[: len(steps)] > 0
    given |= {name: given[name] * ~cleared for name in CHANNELS}
    words, states = run_model(start(), spec.confirm_ticks, spec.settle_ticks, recorded(**given))
    changes = [
        (
            np.where(np.diff(given[name], prepend=0) * (1 - given["retuned"]), channel, -1),
            given[name],
        )
        for channel, name in enumerate(CHANNELS)
    ]
    is_open = np.isin(states, [Squelch.OPEN, Squelch.MASKED])
    pins = {"state": states, "open": is_open, "latch": ~is_open}
    rng = np.random.default_rng(0)
    found = steering_clocks(rng, SquelchSteering(spec), changes, given, words, pins)
    if spec.tunable:
        settled = np.isin(
            np.append(Squelch.LISTENING, states[:-1]), [Squelch.LISTENING, Squelch.OPEN]
        )
        given["limit"] = (
            np.where(settled, spec.confirm_ticks, spec.settle_ticks) >> spec.timer_shift
        )
        clocks = len(found.inputs["step"]) // len(steps)
        found.inputs.update(
            {n: np.repeat(given[n], clocks) for n in ("retuned", "voiced", "limit")}
        )
    return found, words


@cache
def random_script(spec, count=200_000):
    rng = np.random.default_rng(spec.confirm_ticks)
    heard = held(rng, count, [0b1001] * 24 + [0] * 4 + list(range(16)), 2, 30, 600)
    given = {name: heard >> place & 1 for place, name in enumerate(CHANNELS)}
    given |= {name: flickering(rng, count, [0, 0.9, 1, 1, 1], 10, 1000) for name in GUARDS}
    if spec.tunable:
        given |= {
            "retuned": np.int64(rng.random(count) < 0.0005),
            "voiced": held(rng, count, [0, 1], 2000),
        }
    found, words = script(spec, given | {"tick": flickering(rng, count, [0.25, 1, 1], 500)})
    assert (words == 1).sum() > 10 and set(found.expected["state"]) >= set(Squelch)
    return found


@cache
def bench(spec):
    return Bench(SquelchSteering(spec), ["state"])


@pytest.mark.parametrize(
    "spec", [LOW, HIGH, PATIENT, TUNABLE], ids=["low", "high", "patient", "tunable"]
)
def test_gateware_and_model_agree_on_random_sequences(spec):
    assert bench(spec).difference(random_script(spec)) is None


# A tone fills the windows in about 150 ms. The times, in ms, are those that follow.
TONE = {"centre": 1, "trace": 1}
JUMP = {"below": 1, "above": 1, "trace": 1}
SPEECH = {"unmasked": 0, "unspoken": 0}
HIDDEN = [(100, TONE), (5, TONE | SPEECH), (300, {"trace": 1} | SPEECH)]
RULES = {
    "it opens 60 ms before its 250 are up": (LOW, [(100, TONE)], [46]),
    "above 160 Hz, 40 ms before": (HIGH, [(100, TONE)], [65]),
    "and 60 ms before 500 are up": (PATIENT, [(400, TONE)], [296]),
    "a break restarts the wait": (LOW, [(40, TONE), (1, {}), (100, TONE)], [87]),
    "even in its last sample": (LOW, [(LOW.confirm_ticks / 2, TONE), (1, {})], []),
    "a side channel keeps it shut": (
        LOW, [(300, TONE | {"below": 1}), (300, TONE | {"above": 1})], []),
    "too weak a tone keeps it shut": (LOW, [(300, TONE | {"loud": 0})], []),
    "one side does not close it": (LOW, [(100, TONE), (300, TONE | {"above": 1})], [46]),
    "both sides close it at once": (LOW, [(100, TONE), (1, TONE | JUMP)], [46, 100]),
    "so does the centre's fall": (LOW, [(100, TONE), (1, {"trace": 1})], [46, 100]),
    "it rests for 240 ms": (LOW, [(100, TONE), (1, JUMP), (400, TONE)], [46, 100, 387]),
    "it holds on under speech": (LOW, [*HIDDEN, (100, TONE)], [46]),
    "until no trace is left and the level has fallen": (
        LOW, [(100, TONE), (5, TONE | SPEECH), (50, SPEECH), (1, {"kept": 0})], [46, 155]),
    "or a rest's time has passed": (
        LOW, [(100, TONE), (5, TONE | SPEECH), (300, SPEECH)], [46, 345]),
    "above 160 Hz, a burst is ignored during speech": (
        HIGH, [(100, TONE), (100, JUMP | {"unspoken": 0}), (1, {"kept": 0})], [65, 200]),
    "below, it is not": (LOW, [(100, TONE), (100, JUMP | {"unspoken": 0})], [46, 100]),
    "a new tone closes it, and needs no rest": (
        TUNABLE, [(100, TONE), (0.5, {"retuned": 1}), (199.5, {}), (100, TONE)], [46, 100, 346]),
    "a tunable one ignores such a burst on a high tone": (
        TUNABLE, [(100, TONE), (100, JUMP | {"unspoken": 0})], [46]),
    "and not on a low one": (
        TUNABLE, [(100, TONE), (100, JUMP | {"unspoken": 0, "voiced": 0})], [46, 100]),
}  # fmt: skip


def example(spec, parts):
    usual = dict.fromkeys(CHANNELS, 0) | dict.fromkeys((*GUARDS, "tick"), 1)
    usual |= {"retuned": 0, "voiced": 1} if spec.tunable else {}
    return script(spec, phases(usual, *((round(2 * ms), part) for ms, part in parts)))


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_of_the_manual(rule):
    spec, parts, times = RULES[rule]
    found, words = example(spec, parts)
    assert words[words >= 0].tolist() == [1, 0, 1][: len(times)]
    assert (np.flatnonzero(words >= 0) / 2).tolist() == pytest.approx(times, abs=1.5)
    assert bench(spec).difference(found) is None


@slow
def test_no_term_can_be_dropped():
    mutants = Mutants(SquelchSteering)
    cases = []
    for spec in (HIGH, LOW, PATIENT, TUNABLE):
        examples = [example(spec, parts)[0] for own, parts, _ in RULES.values() if own is spec]
        cases.append((mutants.SquelchSteering(spec), [random_script(spec), *examples]))
    assert mutants.survivors(cases, ["state"]) == []
