"""The packet slicer and its deframer alone: their rules, random sequences, and their mutants."""

from functools import cache

import numpy as np
import pytest
from numba import njit

from cyclotone.design import PacketReceiverSpec
from cyclotone.hdl.signalling.packet.hdlc import Deframer
from cyclotone.hdl.signalling.packet.slicer import PacketSlicer
from cyclotone.sim.models.signalling.packet.slicer import DeframerModel, decide, frame_check, start
from decisions import ANY, Bench, Script, flickering, held, recorded
from mutation import Mutants
from support import slow

SPEC = PacketReceiverSpec(min_bytes=3)
CLOCK = SPEC.bit_clock.increment, 1 << SPEC.bit_clock.fraction_bits
FLAG, GOOD, BAD = "01111110", 0x300, 0x100


def stuffed(data):
    return "".join(f"{byte:08b}"[::-1] for byte in data).replace("11111", "111110")


def frame(data):
    return stuffed(data + frame_check(data))


def deframed(bits):
    deframer = DeframerModel(SPEC.min_bytes)
    words = (deframer(bit) if bit >= 0 else None for bit in bits.tolist())
    return np.array([ANY if word is None else word for word in words])


def random_bits(rng, count):
    text = ""
    while len(text) < count:
        data = bytes(rng.choice([0, 0xFF, 0x7E, 0x3E, *b"abc"], rng.integers(7)).tolist())
        noise = "".join(map(str, rng.integers(2, size=rng.integers(40))))
        ends = [FLAG] * 5 + [FLAG * 8, "1" + FLAG, "0" + FLAG, FLAG[:-1] + "1", "1" * 30, noise]
        text += rng.choice([frame(data)] * 3 + [stuffed(data)]) + rng.choice(ends)
    return np.array(list(text), int)


@cache
def deframer_script():
    rng = np.random.default_rng(0)
    bits = random_bits(rng, 100_000)
    words = deframed(bits)
    assert {GOOD, BAD} < set(words)
    offered, noise = (
        {"o_valid": words != ANY, "o_data": words},
        rng.integers(2, size=(2, len(bits))),
    )
    return Script.of_steps(
        len(bits),
        ({"step": 1, "bit": bits}, {"o_valid": 0}),
        ({"bit": noise[0]}, offered),
        ({"bit": noise[1], "o_ready": 1}, offered),
    )


@njit
def run_model(state, increment, period, steps):
    bits, states = np.empty(len(steps), np.int64), np.empty(len(steps), state.dtype)
    for n, p in enumerate(steps):
        a, b, c = p.ahead > 0, p.stays_mark > 0, p.becomes_mark > 0
        bits[n], states[n] = decide(state[0], increment, period, a, b, c), state[0]
    return bits, states


def script(ahead, stays, becomes):
    """With the model's words, and its carrier after each step."""
    given = {"ahead": ahead, "stays_mark": stays, "becomes_mark": becomes}
    bits, s = run_model(start(), *CLOCK, recorded(**given))
    words, rng = deframed(bits), np.random.default_rng(0)
    noise = {name: rng.integers(2, size=len(ahead)) for name in given}
    learnt = {"learn": s["learn"], "long_marks": np.where(s["learn"], s["long_marks"], ANY)}
    offered = {"o_valid": words != ANY, "o_data": words, "learn": 0, "carrier": s["carrier"]}
    found = Script.of_steps(
        len(ahead),
        (noise | {"step": 1}, {"o_valid": 0, "learn": 0}),
        (given, learnt),
        (noise, offered),
        (noise | {"o_ready": 1}, offered),
    )
    return found, words[words != ANY].tolist(), s["carrier"]


def tones(bits, paces):
    """NRZI, for each step."""
    places = np.cumsum(paces * CLOCK[0] / CLOCK[1]).astype(int)
    return (np.cumsum(1 - bits) % 2)[places[places < len(bits)]]


@cache
def random_script(count=300_000):
    rng = np.random.default_rng(1)
    mark = tones(random_bits(rng, count // 10), held(rng, count, [1, 1, 0.96, 1.04, 1.1], 8000))
    noisy = flickering(rng, count, [0] * 6 + [0.03, 0.3], 100, 2000)
    lean = flickering(rng, count, [0, 0, 0, 0.2], 2000)
    found, words, carrier = script(mark ^ noisy, (mark ^ noisy) & ~lean, (mark ^ noisy) | lean)
    assert {GOOD, BAD} < set(words) and np.diff(carrier).nonzero()[0].size > 10
    return found


@cache
def bench():
    return Bench(PacketSlicer(SPEC))


def test_gateware_and_model_agree_on_random_sequences():
    assert bench().difference(random_script()) is None
    assert Bench(Deframer(SPEC.min_bytes)).difference(deframer_script()) is None


def example(text, pace=1):
    bits = np.array(list(FLAG * 8 + text + "00"), int)
    found, words, carrier = script(*[tones(bits, np.full(50 * len(bits), pace))] * 3)
    assert bench().difference(found) is None
    return words, carrier


# 0x906E is the published check of "123456789" for CRC-16/X-25.
RULES = {
    "a frame comes without its check": (
        stuffed(b"123456789\x6e\x90") + FLAG,
        [*b"123456789", GOOD],
    ),
    "a wrong check ends it as bad": (stuffed(b"123456789\x6e\x91") + FLAG, [*b"123456789", BAD]),
    "stuffed zeros are removed": (frame(b"\xff\xff~") + FLAG, [255, 255, 126, GOOD]),
    "one flag parts two frames": ((frame(b"abc") + FLAG) * 2, [*b"abc", GOOD] * 2),
    "too short a frame is bad": (frame(b"ab") + FLAG, [*b"ab", BAD]),
    "so is one with a bit left over": (frame(b"abc") + "0" + FLAG, [*b"abc", ord("%"), BAD]),
    "seven ones abort it": (frame(b"abc") + "01111111", [*b"abc", BAD]),
    "flags alone give nothing": (FLAG * 4, []),
}


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_of_the_manual(rule):
    text, expected = RULES[rule]
    words, _ = example(text)
    assert words[:3] + words[-1:] == expected[:3] + expected[-1:] and len(words) == len(expected)


@pytest.mark.parametrize("pace", [0.96, 1.04])
def test_the_bit_clock_follows_the_senders_rate(pace):
    assert example(FLAG * 20 + frame(b"abc" * 9) + FLAG, pace)[0][-28:] == [*b"abc" * 9, GOOD]


def test_carrier_sense_follows_flags_and_not_a_steady_tone():
    _, carrier = example("1" * 30)
    assert carrier[len(carrier) * 2 // 3] and not carrier[-1]


@slow
def test_no_term_can_be_dropped():
    mutants = Mutants(Deframer, PacketSlicer)
    cases = [
        (mutants.Deframer(SPEC.min_bytes), [deframer_script()]),
        (mutants.PacketSlicer(SPEC), [random_script()]),
    ]
    assert mutants.survivors(cases) == []
