import numpy as np
import pytest

from cyclotone.design import (
    SignalGeneratorSpec,
    SignalReceiverSpec,
    SignalTable,
    Symbol,
    parse_table,
    preset_table,
)
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.catalogue import model_for
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.table.signals import chord

# Lone tones and pairs, two lengths of one pair, and too many tones to decode in gates.
MIXED = SignalTable(
    (
        Symbol("short", (700, 1100), duration=0.03, length=0.03, pause=0.002),
        Symbol("long", (700, 1100), duration=0.08, dropout=0.005),
        *(
            Symbol(str(hz), (hz,), duration=0.03, length=0.03, pause=0)
            for hz in range(500, 2200, 200)
        ),
    )
)


# Three lengths of one tone, a call that may run on into another, and a cadence.
CALLS = parse_table("""version = 2
    gap_ms = 30
    [symbols]
    a = { tones = 700, duration_ms = 20, length_ms = 25, pause_ms = 0 }
    b = { tones = 700, duration_ms = 55, length_ms = 65, pause_ms = 0 }
    g = { tones = 700, duration_ms = 120, length_ms = 140 }
    x = { tones = 1100, duration_ms = 20, length_ms = 25, pause_ms = 0 }
    y = { tones = 1500, duration_ms = 20, length_ms = 25, pause_ms = 0 }
    [calls]
    xb = ["x", "b"]
    ay = ["a", "y"]
    group = ["g"]
    beeps = { symbols = ["y"], cadence_ms = [40, 40], repeats = 2, tolerance_percent = 30 }""")


def test_the_receiver_equals_its_model():
    spec = SignalReceiverSpec(preset_table("mf"))
    audio = np.pad(chord((700, 1100), (-7, -12), 0.03, np.random.default_rng(0)), (0, 200))
    audio = np.append(signals.pcm(audio), [32767, -32768] * 5)
    assert cross_check(spec, audio, stalls=0.3, resets=[5, 900], compiled=True) == [3, 2]


@pytest.mark.parametrize(
    "spec",
    [SignalReceiverSpec(MIXED), SignalReceiverSpec(preset_table("eea"), fragments=True)],
    ids=["mixed", "eea"],
)
def test_both_engines_agree_on_any_tones_for_any_time(spec):
    rng, table = np.random.default_rng(0), spec.table
    parts = [
        np.pad(
            chord(symbol.tones, rng.uniform(-24, -18, 2), rng.uniform(0.005, 0.1), rng), (0, gap)
        )
        for n in [*rng.integers(len(table.symbols), size=30), *[0] * 12]
        for symbol, gap in [(table.symbols[n], rng.choice([0, 40, 300]))]
    ]
    audio = np.concatenate(parts)
    audio = signals.pcm(audio + signals.noise(-30, len(audio), 8000, rng))
    outputs = simulate(spec).feed(audio)
    assert len(set(outputs.values)) > 16 and {1, 3} <= set(outputs.values)
    assert np.array_equal(simulate(spec, "rtl").feed(audio), outputs)


def test_a_receiver_with_calls_equals_its_model():
    spec, rng = SignalReceiverSpec(CALLS, calls=True), np.random.default_rng(0)
    sent = simulate(SignalGeneratorSpec(CALLS, calls=True, sample_rate=8000, pcm_level=-10))
    audio = np.pad(sent.feed("xb ay").values, (0, 200))
    words = cross_check(spec, audio, stalls=0.3, resets=[5, 900], compiled=True)
    assert [CALLS.words[word >> 1] for word in words if word >> 1 > 4] == ["xb", "ay"]
    audio = sent.feed(rng.integers(len(CALLS.words), size=120)).values
    audio = signals.pcm(audio + signals.noise(-25, len(audio), 8000, rng))
    outputs = simulate(spec).feed(audio)
    assert set(outputs.values >> 1) == set(range(len(CALLS.words)))
    assert np.array_equal(simulate(spec, "rtl").feed(audio), outputs)


@pytest.mark.parametrize("preset", ["zvei1", "progress"])
def test_no_sample_takes_more_clocks_than_are_promised(preset):
    spec = SignalReceiverSpec(preset_table(preset))
    clocks, since, longest = model_for(spec).clocks(), 0, 0
    shown = next(clocks)
    for _ in range(60 * spec.clocks_per_sample):
        since, longest = (1, max(since, longest)) if shown["i_ready"] else (since + 1, longest)
        shown = clocks.send({"i_valid": 1, "i_data": 0, "o_ready": 1})
    assert 0.9 * spec.clocks_per_sample < longest <= spec.clocks_per_sample


def test_a_generator_with_calls_equals_its_model_and_plays_each_as_its_symbols():
    spec = SignalGeneratorSpec(CALLS, calls=True, sample_rate=16_000)
    words = cross_check(spec, [5, 9, 8], stalls=0.3, compiled=True)
    symbols = simulate(SignalGeneratorSpec(CALLS, sample_rate=16_000)).feed("x b").values
    assert words[: len(symbols)] == symbols.tolist()
    sounding = np.reshape(words[len(symbols) :], (4, 16 * 40)).any(axis=1)
    assert sounding.tolist() == [True, False, True, False]


def test_the_generator_equals_its_model_and_ignores_a_number_beyond_its_table():
    spec = SignalGeneratorSpec(MIXED, sample_rate=16_000)
    words = cross_check(spec, [0, 15, 3, 10], stalls=0.3, compiled=True)
    assert len(words) == 16 * (32 + 30 + 30) and not any(words[16 * 30 : 16 * 32])
    assert (max(words[: 16 * 30]), max(words[16 * 32 :])) == (4, 2)
    cross_check(spec, [2, 0], stalls=0.3, resets=[3, 700], compiled=True)
