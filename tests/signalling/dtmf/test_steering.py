"""The Touch-Tone steering alone: the manual's rules, random sequences, and its mutants."""

from functools import cache

import numpy as np
import pytest
from numba import njit

from cyclotone.design import DtmfReceiverSpec
from cyclotone.design.signalling.dtmf.receiver import Key
from cyclotone.hdl.bank.steered import Steering
from cyclotone.hdl.signalling.dtmf.steering import DtmfSteering
from cyclotone.sim.models.signalling.dtmf.steering import Guards, decide, hear, start
from decisions import Bench, flickering, held, phases, recorded, steering_clocks
from mutation import Mutants
from support import slow

USUAL = DtmfReceiverSpec()
STRICT = DtmfReceiverSpec(lenient=False)
QUICK = DtmfReceiverSpec(min_tone=0.024, min_pause=0.015)
PATIENT = DtmfReceiverSpec(min_tone=0.05)
GUARDS = "strong even prominent clean noisy steady following full fresh".split()


@njit
def run_model(state, timers, lenient, steps):
    words, states = np.empty(len(steps), np.int64), np.empty(len(steps), state.dtype)
    for n, p in enumerate(steps):
        for channel, heard in ((p.first, p.first_heard), (p.second, p.second_heard)):
            if channel >= 0:
                hear(state[0], channel, heard)
        pure, others = p.clean | p.noisy, (p.steady > 0, p.following > 0, p.full > 0, p.fresh > 0)
        guards = Guards(p.strong > 0, p.even > 0, p.prominent > 0, pure > 0, *others)
        words[n], states[n] = decide(state[0], timers, lenient, p.tick > 0, guards), state[0]
    return words, states


def script(spec, given):
    """With the model's words. `row` and `column` are the channel that each group hears, or -1."""
    changes = []
    for name, base in (("row", 0), ("column", 4)):
        now, before = given[name], np.append(-1, given[name][:-1])
        channel = np.where(now == before, -1, base + np.where(now < 0, before, now))
        changes.append((channel, now >= 0))
    if "stray" in given:  # a channel that has been overtaken loses its tone
        channel, heard = changes[1]
        changes[1] = np.where(channel < 0, given["stray"], channel), heard & (channel >= 0)
    (first, first_heard), (second, second_heard) = changes
    steps = recorded(
        first=first, first_heard=first_heard, second=second, second_heard=second_heard,
        **{name: given[name] for name in (*GUARDS, "tick")},
    )  # fmt: skip
    words, s = run_model(start(), spec.timers, spec.lenient, steps)
    pins = {name: s[name] for name in ("state", "est", "latch")}
    pins |= {"q": s["keys"][:, 0], "std": s["state"] == Key.DOWN}
    rng = np.random.default_rng(0)
    return steering_clocks(rng, DtmfSteering(spec), changes, given, words, pins), words


@cache
def random_script(spec, count=250_000):
    rng = np.random.default_rng(spec.timers)
    pair = held(rng, count, [0, 0, 0, 1, 4, 5, 10, 15, 16, 16, 17], 3, 30, 100, 300)
    given = {
        "row": np.where(pair == 16, -1, pair // 4 % 4),
        "column": np.where(pair > 15, -1, pair % 4),
    }
    given["stray"] = np.where(rng.random(count) < 0.004, rng.integers(8, size=count), -1)
    for name in GUARDS:
        shares = [0, 0.5, 0.97, 1, 1, 1, 1] if name in GUARDS[:3] else [0, 0, 0.5, 0.97, 1]
        given[name] = flickering(rng, count, shares, 10, 100, 300)
    found, words = script(spec, given | {"tick": flickering(rng, count, [0.25, 1, 1], 500)})
    assert len(set(words)) > 8 and set(found.expected["state"]) >= set(Key)
    return found


@cache
def bench(spec):
    return Bench(DtmfSteering(spec), ["state"])


@pytest.mark.parametrize(
    "spec", [USUAL, STRICT, QUICK, PATIENT], ids=["usual", "strict", "quick", "patient"]
)
def test_gateware_and_model_agree_on_random_sequences(spec):
    assert bench(spec).difference(random_script(spec)) is None


# The times are those for which the channels hear a pair, in ms. A clean 40 ms key gives 19 or more.
ONE, TWO, THREE, FOUR = ({"row": n // 3, "column": n % 3} for n in range(4))
GONE = {"full": 0}
IMPURE = {"clean": 0, "noisy": 0}
WEAKER = {"full": 0, "fresh": 0}
RULES = {
    "a short key": ([(20, ONE)], "1"),
    "too short a key": ([(17, ONE)], ""),
    "one tone is no key": ([(200, {"row": 0})], ""),
    "too weak a key": ([(200, ONE | {"strong": 0})], ""),
    "noise does no harm if nobody has spoken": ([(20, ONE | {"clean": 0})], "1"),
    "a break restarts a short key": ([(15, ONE), (1, {}), (15, ONE)], ""),
    "twist needs 30 ms more": ([(48, ONE | {"even": 0}), (50, {}), (52, TWO | {"even": 0})], "2"),
    "speech needs 30 ms more": ([(48, ONE | IMPURE), (50, {}), (52, TWO | IMPURE)], "2"),
    "a break of under 22 ms only pauses a long key": (
        [(30, ONE | IMPURE), (20, {}), (30, ONE | IMPURE)], "1"),
    "a longer break restarts it": ([(30, ONE | IMPURE), (24, {}), (30, ONE | IMPURE)], ""),
    "more sound is allowed within 280 ms of a key": (
        [(20, ONE), (150, GONE), (60, TWO | IMPURE | {"steady": 0})], "12"),
    "but not later": ([(20, ONE), (290, GONE), (200, TWO | IMPURE | {"steady": 0})], "1"),
    "a weak pair after a loud sound is its tail": ([(200, ONE | {"prominent": 0})], ""),
    "unless it follows a key": ([(20, ONE), (100, GONE), (20, TWO | {"prominent": 0})], "12"),
    "a fall of 33 ms releases a key, though an echo fills it": (
        [(20, ONE), (35, ONE | GONE), (20, ONE)], "11"),
    "a shorter fall does not": ([(20, ONE), (31, ONE | GONE), (20, ONE)], "1"),
    "speech cannot split a key for 63 ms": ([(20, ONE), (61, {}), (20, ONE)], "1"),
    "but then it is released": ([(20, ONE), (65, {}), (20, ONE)], "11"),
    "another key needs no pause": ([(20, ONE), (21, TWO)], "12"),
    "a weaker return within 130 ms is a tail": (
        [(20, ONE), (125, GONE), (300, ONE | GONE)], "1"),
    "a later one is a key": ([(20, ONE), (140, GONE), (20, ONE | GONE)], "11"),
    "a return within 280 ms that is 12 dB down is an echo": (
        [(20, ONE), (270, GONE), (50, ONE | WEAKER)], "1"),
    "a later one is no echo": ([(20, ONE), (290, GONE), (20, ONE | WEAKER)], "11"),
    "the last three keys have echoes": (
        [(21, ONE), (21, TWO), (21, THREE), (50, GONE), (50, ONE | WEAKER)], "123"),
    "the fourth has none": (
        [(21, ONE), (21, TWO), (21, THREE), (21, FOUR), (50, GONE), (50, ONE | WEAKER)], "12341"),
}  # fmt: skip


def example(spec, parts):
    usual = dict.fromkeys((*GUARDS, "tick"), 1) | {"row": -1, "column": -1}
    return script(
        spec, phases(usual, *((round(2 * ms), part) for ms, part in [*parts, (70, GONE)]))
    )


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_of_the_manual(rule):
    parts, keys = RULES[rule]
    found, words = example(USUAL, parts)
    assert words[words >= 0].tolist() == [int(key) + down for key in keys for down in (16, 0)]
    assert bench(USUAL).difference(found) is None


def test_strict_judges_every_key_as_a_short_one():
    found, words = example(STRICT, [(300, ONE | IMPURE), (300, TWO | {"even": 0}), (20, THREE)])
    assert words[words >= 0].tolist() == [16 + 3, 3]
    assert bench(STRICT).difference(found) is None


JUST_IN_TIME = [(20, ONE), (63, {}), (20, ONE)]


def test_a_key_that_is_back_in_the_sample_of_its_release_stays_down():
    found, words = example(USUAL, JUST_IN_TIME)
    assert words[words >= 0].tolist() == [16 + 1, 1]
    assert bench(USUAL).difference(found) is None


@slow
def test_no_term_can_be_dropped():
    mutants = Mutants(Steering, DtmfSteering)
    cases = [
        (mutants.DtmfSteering(spec), [random_script(spec)]) for spec in (QUICK, PATIENT, STRICT)
    ]
    cases += [(mutants.DtmfSteering(USUAL), [example(USUAL, JUST_IN_TIME)[0]])]
    assert mutants.survivors(cases, ["state"]) == []
