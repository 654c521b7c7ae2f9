import numpy as np
import pytest

from cyclotone.design import (
    SignalGeneratorSpec,
    SignalReceiverSpec,
    SignalTable,
    Symbol,
    preset_table,
)
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.signal import chord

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


def test_the_receiver_equals_its_model():
    spec = SignalReceiverSpec(preset_table("mf"))
    audio = np.pad(chord((700, 1100), (-7, -12), 0.03, np.random.default_rng(0)), (0, 200))
    audio = np.append(signals.pcm(audio), [32767, -32768] * 5)
    assert cross_check(spec, audio, stalls=0.3, resets=[5, 900], compiled=True) == [3, 2]


@pytest.mark.parametrize("table", [MIXED, preset_table("eea")], ids=["mixed", "eea"])
def test_both_engines_agree_on_any_tones_for_any_time(table):
    rng, spec = np.random.default_rng(0), SignalReceiverSpec(table)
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


def test_the_generator_equals_its_model_and_ignores_a_number_beyond_its_table():
    spec = SignalGeneratorSpec(MIXED, sample_rate=16_000)
    words = cross_check(spec, [0, 15, 3, 10], stalls=0.3, compiled=True)
    assert len(words) == 16 * (32 + 30 + 30) and not any(words[16 * 30 : 16 * 32])
    assert (max(words[: 16 * 30]), max(words[16 * 32 :])) == (4, 2)
    cross_check(spec, [2, 0], stalls=0.3, resets=[3, 700], compiled=True)
