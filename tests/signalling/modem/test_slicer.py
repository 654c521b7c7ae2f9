"""The modem's slicer alone: the manual's rules, random sequences, and its mutants."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numba import njit

from cyclotone.design import FskReceiverSpec, FskStandard
from cyclotone.hdl.signalling.modem.bit_clock import BitClock
from cyclotone.hdl.signalling.modem.carrier import CarrierDetect
from cyclotone.hdl.signalling.modem.frame_search import FrameSearch
from cyclotone.hdl.signalling.modem.slicer import FskSlicer
from cyclotone.sim.models.signalling.modem.slicer import Rules, decide, start
from decisions import ANY, Bench, Script, flickering, held, recorded
from mutation import Mutants
from support import slow


def receiver(name, framing=None):
    standard = FskStandard.named(name)
    return FskReceiverSpec(replace(standard, framing=framing) if framing else standard)


SPECS = {
    "bell202": receiver("bell202"),
    "v23 7E1": receiver("v23", "7E1"),
    "bell103 8N2": receiver("bell103", "8N2"),
    "rtty": receiver("rtty"),
    "tdd": receiver("tdd"),
    "same": receiver("same"),
}
INPUTS = "mark", "start", "tonal", "present", "rising"
PROBES = "state", "level"
ERROR, OVERRUN = 0x100, 0x200


@njit
def run_model(state, rules, steps):
    """For each step: the word that is on offer after it, and the state."""
    offers, states = np.empty(len(steps), np.int64), np.empty(len(steps), state.dtype)
    offer, missed = ANY, False
    for n, p in enumerate(steps):
        word = decide(
            state[0], rules, p.mark, p.start > 0, p.tonal > 0, p.present > 0, p.rising > 0
        )
        offer = ANY if p.o_ready else offer
        if word >= 0:
            offer, missed = word + OVERRUN * missed if offer == ANY else offer, offer != ANY
        offers[n], states[n] = offer, state[0]
    return offers, states


def script(spec, given):
    """With the words that are offered. Each is taken before a step in which `o_ready` is high."""
    rules, rng, count = Rules.of(spec), np.random.default_rng(0), len(given["mark"])
    offers, s = run_model(start(rules), rules, recorded(**given))
    learnt = {"learn": s["learn"], "long_marks": np.where(s["learn"], s["long_marks"], ANY)}
    shown = {name: s[name] for name in (*PROBES, "carrier", "raw", "raw_valid")}
    shown |= {"o_valid": offers != ANY, "o_data": offers, "learn": 0}
    noise = {name: rng.integers(2, size=count) for name in INPUTS}
    ready = np.append(given["o_ready"][1:], 1)
    found = Script.of_steps(
        count,
        ({name: given[name] for name in INPUTS} | {"step": 1}, learnt | {"raw_valid": 0}),
        (noise | {"o_ready": ready}, shown),
    )
    return found, offers[(offers != ANY) & (ready > 0)].tolist(), s


def steps_per_bit(spec):
    return (1 << spec.bit_clock.fraction_bits) / spec.bit_clock.increment


@cache
def random_script(name, count=600_000):
    """Text at about the right pace, in which each input now and then goes wrong."""
    spec, rng = SPECS[name], np.random.default_rng(list(name.encode()))
    form, bit, bits = spec.standard.frame, round(steps_per_bit(spec)), []
    while len(bits) < 2 * count / bit:
        data = rng.choice([rng.integers(256), rng.integers(128), form.sync or ord("e")])
        body = [data >> n & 1 for n in range(form.checked_bits)]
        pause = round(form.stop_bits) + rng.choice([0] * 8 + [1, 20])
        bits += body if form.sync else [0, *body, *[1] * pause]
    pace = held(rng, count, [1, 1, 1, 0.97, 1.03, 0.9], 200 * bit) / steps_per_bit(spec)
    mark = np.array(bits)[np.cumsum(pace).astype(int)]
    trouble = held(rng, count, [0, 1], 5 * bit, 20 * bit, 100 * bit) > 0

    def faults(rarity):
        return trouble & flickering(rng, count, [0] * rarity + [0.1, 0.5, 1, 1], 3, bit, 3 * bit)

    mark = mark ^ faults(30)
    given = {"mark": mark, "start": (mark == 0) ^ faults(60), "tonal": ~faults(8)}
    given |= {"present": ~faults(50), "rising": faults(25)}
    given["o_ready"] = flickering(rng, count, [0, 0.1, 1, 1], 20 * bit)
    found, words, _ = script(spec, given)
    assert len(words) > 20
    return found


@cache
def bench(spec):
    return Bench(FskSlicer(spec), PROBES)


@pytest.mark.parametrize("name", SPECS)
def test_gateware_and_model_agree_on_random_sequences(name):
    assert bench(SPECS[name]).difference(random_script(name)) is None


# A letter stands for a bit's time: its mark, tonal, present and rising.
LETTERS = {
    "1": (1, 1, 1, 0), "0": (0, 1, 1, 0),  # clear tones
    "i": (1, 0, 1, 0), "o": (0, 0, 1, 0),  # unclear ones
    "^": (1, 1, 1, 1), "v": (0, 1, 1, 1),  # the level is rising
    ".": (1, 0, 0, 0),  # silence
}  # fmt: skip
A, B = "0 10000010 1", "0 01000010 1"
LEAD = "..^^11"
SYNC = "11010101"
RULES = {
    "a burst with two bits of lead-in keeps its first byte": ("bell202", f"..^^ {A} {B}", [65, 66]),
    "with no rise in level, 22 points are needed": ("bell202", f"11 {A} {A} 1 {B}", [66]),
    "a short pause leaves 16": ("bell202", f"{LEAD} {A} .. 11 {B}", [65, 66]),
    "an unclear bit costs four of 31": ("bell202", f"{LEAD} {A} {A} iiiiii 11 {B}", [65, 65, 66]),
    "so eight lose the carrier": ("bell202", f"{LEAD} {A} {A} iiiiiiiiiiii 11 {B}", [65, 65]),
    "a voice with no clear space gives nothing": ("bell202", f"{LEAD} {'1' * 20} o 11111111 1", []),
    "after one clear space it would": ("bell202", f"{LEAD} {A} 11111 o 11111111 1", [65, 255]),
    "a missing stop bit is flagged": ("bell202", f"{LEAD} 0 10000010 0 11 {B}", [65 + ERROR, 66]),
    "so is a wrong parity": ("v23 7E1", f"{LEAD} {A} 0 1000001 1 1", [65, 65 + ERROR]),
    "a fade ends the carrier": ("bell202", f"{LEAD} 0 100.0010 1", []),
    "but below 100 baud it is flagged": ("rtty", f"{LEAD} 0 10000 11 0 0.000 11", [1, 2 + ERROR]),
    "and between characters it is bridged": ("rtty", f"{LEAD} 0 10000 1.1 0 01000 11", [1, 2]),
    "a text telephone starts from silence": ("tdd", ".. v 10100 11", [5]),
    "one sync byte is not enough": ("same", f"{LEAD} 0000 {SYNC} 10000010 01000010", []),
    "after two, every byte is given": ("same", f"{LEAD} {SYNC} {SYNC} 10000010", [0xAB, 65]),
}


def example(name, text, ready=1):
    spec, letters = SPECS[name], text.replace(" ", "")
    places = np.arange(0, len(letters), 1 / steps_per_bit(spec)).astype(int)
    mark, tonal, present, rising = np.array([LETTERS[letter] for letter in letters])[places].T
    given = dict(zip(INPUTS, (mark, 1 - mark, tonal, present, rising), strict=True))
    found, words, _ = script(spec, given | {"o_ready": np.resize(ready, len(letters))[places]})
    assert bench(spec).difference(found) is None
    return words


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_of_the_manual(rule):
    name, text, words = RULES[rule]
    assert example(name, f"{text} 1") == words


def test_a_byte_that_finds_the_last_one_untaken_is_lost_and_the_next_says_so():
    ready = np.arange(50) > 30
    assert example("bell202", f"{LEAD} {A} {A} {B} {B} 1", ready) == [65, 66 + OVERRUN, 66]


def test_with_two_stop_bits_it_finds_the_frames_of_a_stream_that_it_joins():
    stream = "".join(f"0{f'{byte:08b}'[::-1]}11" for byte in b"the quick brown fox")
    assert bytes(example("bell103 8N2", f"..^^ {stream[2:]}")[-12:]) == b"ck brown fox"


@slow
def test_no_term_can_be_dropped():
    mutants = Mutants(BitClock, CarrierDetect, FrameSearch, FskSlicer)
    cases = ((mutants.FskSlicer(spec), [random_script(name)]) for name, spec in SPECS.items())
    assert mutants.survivors(cases, PROBES) == []
