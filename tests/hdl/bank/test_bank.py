from dataclasses import replace

import numpy as np
import pytest

from cyclotone.design import BankSpec, ParameterError
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.line import signals

FREQS = (697, 1000, 1633)
RATE = 52_000


def medley(seconds):
    rng = np.random.default_rng(3)
    tones = [signals.sine(freq, -10, seconds, RATE) for freq in (1000, 697, 2500, 1633, 1000)]
    audio = np.concatenate([*tones, tones[0] + tones[1], 0 * tones[0], 0 * tones[0]])
    return signals.pcm(audio + signals.noise(-22, len(audio), RATE, rng))


@pytest.mark.parametrize("window", ["block", "sliding"])
@pytest.mark.parametrize("order", [2, 6, 9, 12, 30])
def test_a_bank_equals_separate_detectors(order, window):
    spec = BankSpec(FREQS, sample_rate=RATE, order=order, window=window, cycles=(7, 10, 16))
    audio = medley(0.1)
    after, words = simulate(spec, "rtl").feed(audio)
    assert np.array_equal((after, words), simulate(spec).feed(audio))
    for index, detector in enumerate(spec.channels.channels):
        own = words >> 1 == index
        alone = simulate(detector).feed(audio)
        assert len(alone.values) >= 2
        assert np.array_equal((after[own], words[own] & 1), alone)


@pytest.mark.parametrize(
    "spec",
    [
        BankSpec(FREQS, sample_rate=RATE, window="sliding", cycles=4),
        BankSpec(FREQS, sample_rate=RATE, order=30, cycles=3, confirm=True),
        BankSpec([1000], sample_rate=RATE, cycles=4, release=0.5),
    ],
    ids=["sliding", "confirmed", "single"],
)
def test_gateware_equals_model(spec):
    audio = medley(0.008)
    assert len(cross_check(spec, audio, stalls=0.3, resets=[7, 3001, 3002], compiled=True)) >= 4
    cross_check(spec, audio[:40], stalls=0.3, resets=[500])


def test_the_presets_equal_their_models():
    pair = signals.sine(700, -7, 0.03, 8000) + signals.sine(1100, -7, 0.03, 8000)
    audio = signals.pcm([*pair, *0 * pair])
    assert cross_check(BankSpec.preset("mf"), audio, stalls=0.3, resets=[900], compiled=True)
    quick = replace(
        BankSpec.preset("ctcss"), freqs=(100, 250), cycles=(4, 10), threshold=0.5, release=0.4
    )
    audio = signals.pcm(signals.sine(250, -20, 0.09, 8000))
    assert cross_check(quick, audio, stalls=0.3, resets=[900], compiled=True) == [3]
    cross_check(BankSpec.preset("ctcss"), audio[:100], compiled=True)


def test_quick_windows_equal_their_model():
    """The tone is named before its slow window is half over, and lost once the band is silent."""
    spec = replace(
        BankSpec.preset("ctcss"), freqs=(100, 180, 250), cycles=250, threshold=0.9, release=0.5
    )
    audio = signals.pcm(np.pad(signals.sine(250, -30, 0.29, 8000), (0, 600)))
    assert cross_check(spec, audio, stalls=0.3, resets=[900], compiled=True) == [5, 4]


def test_a_bank_that_would_step_twice_per_sample_is_refused():
    with pytest.raises(ParameterError, match="above 24000 Hz"):
        BankSpec([2000], sample_rate=16_000)
