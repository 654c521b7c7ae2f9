"""The squelch and the encoder whose tone comes from a port."""

import numpy as np
import pytest

from cyclotone.design import CtcssReceiverSpec, CtcssTransmitterSpec, ResampledSpec, TrunkSpec
from cyclotone.design.numbers import amplitude
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.ctcss.signals import transmission
from cyclotone.tools.bench.signalling.ctcss import neighbours_heard, squelch_trial
from support import save, slow

SQUELCH, ENCODER = CtcssReceiverSpec(tunable=True), CtcssTransmitterSpec(tunable=True)
NO_TONE = 63


def restless(seed, clocks):
    """The port keeps each tone for about so many clocks, and has others for a clock at a time."""
    rng = np.random.default_rng(seed)
    tones, glitches = rng.integers(64, size=1000), rng.random(10_007) < 0.02

    def drive(cycle):
        return {"tone": int(tones[cycle % 1000 if glitches[cycle % 10_007] else cycle // clocks])}

    return drive


def test_the_squelch_equals_its_model_whenever_the_tone_changes():
    audio = np.random.default_rng(0).choice([-32768, 32767, 300], 400)
    settings = {"stalls": 0.3, "resets": [3, 2222], "compiled": True}
    cross_check(SQUELCH, audio, drive=restless(0, 9000), **settings)
    cross_check(TrunkSpec(SQUELCH, 1, "alaw"), audio[:40] & 255, drive=restless(1, 900), **settings)
    cross_check(ResampledSpec(SQUELCH, 16_000), audio[:200], drive=restless(2, 900), **settings)


@slow
def test_the_squelch_equals_its_model_as_it_opens_is_retuned_and_opens_again():
    audio = signals.pcm(np.append(*(transmission(freq, -15, 0.25) for freq in (254.1, 151.4))))
    change = 1950 * (SQUELCH.clocks_per_sample - 34)  # about where the first tone ends

    def drive(cycle):
        return {"tone": 49 if cycle < change else 24}

    assert cross_check(SQUELCH, audio, drive=drive, compiled=True) == [1, 0, 1]


@slow
@pytest.mark.parametrize("freq", [67.0, 254.1])
def test_both_engines_agree_when_a_rival_masks_the_tone_now_and_then(freq):
    spec, rng = CtcssReceiverSpec(freq, tunable=True), np.random.default_rng(0)
    sent = (transmission(freq, -24, rng.uniform(0.5, 1.2), 0, 1 / 3, 0.2) for _ in range(6))
    tones = np.concatenate([np.pad(each, 900) for each in sent])
    rival = signals.sine(freq + 9, -16, len(tones) / 8000, 8000)
    audio = signals.pcm(tones + Line(loss=0.8, packet=0.12)(rival))
    outputs = simulate(spec).feed(audio)
    assert len(outputs.values) >= 4
    assert np.array_equal(simulate(spec, "rtl").feed(audio), outputs)


@pytest.mark.parametrize("first", range(0, 50, 10))
def test_each_tone_opens_and_closes_as_the_fixed_squelch_does_and_no_neighbour_does(first):
    for tone, freq in enumerate(CTCSS_TONES[first : first + 10], first):
        fixed, tuned = (
            np.mean([squelch_trial(freq, Line(), rng, tunable=tunable) for _ in range(6)], axis=0)
            for tunable in (False, True)
            for rng in [np.random.default_rng(tone)]
        )
        assert tuned == pytest.approx(fixed, rel=0.1), freq
        assert neighbours_heard(tone, True, np.random.default_rng(tone)) == 0, freq


def test_every_tone_is_heard_at_the_lowest_level_straight_after_any_other():
    squelch, opened = simulate(SQUELCH), []
    for tone in np.random.default_rng(0).permutation(50).tolist():
        squelch.tone, freq = tone, CTCSS_TONES[tone]
        seconds = max(0.25, 25 / freq)
        after, words = squelch.feed(signals.pcm(transmission(freq, -38, seconds)))
        assert words.tolist() == [0, 1][not opened :], freq
        opened.append(after[-1])


def test_a_change_closes_it_in_one_sample_and_no_tone_never_opens_it():
    squelch, audio = simulate(SQUELCH), signals.pcm(transmission(100, -20, 0.5))
    assert squelch.feed(audio).values.tolist() == [1]
    squelch.tone = NO_TONE
    assert [each.tolist() for each in squelch.feed(np.tile(audio, 4))] == [[4000], [0]]
    squelch.tone = CTCSS_TONES.index(100)
    assert squelch.feed(audio).values.tolist() == [1]


@pytest.mark.parametrize("rate, phase", [(8000, 240), (48_000, 120)])
def test_the_encoder_equals_its_model_whenever_the_tone_changes(rate, phase):
    spec = CtcssTransmitterSpec(burst=0.002, burst_phase=phase, sample_rate=rate, tunable=True)
    speech, tone = np.random.default_rng(0).choice([-32768, 32767, 100], 500), restless(3, 2500)

    def drive(cycle):
        return tone(cycle) | {"ptt": cycle % 16_000 < 12_000}

    words = cross_check(spec, speech, stalls=0.3, resets=[900], drive=drive, compiled=True)
    assert len(set(words)) > 50


@pytest.mark.parametrize("rate", [8000, 44_100])
def test_the_encoder_is_within_a_thousandth_of_each_tone(rate):
    encoder = simulate(CtcssTransmitterSpec(sample_rate=rate, tunable=True))
    for encoder.tone, freq in enumerate(CTCSS_TONES):
        audio = encoder.feed(np.zeros(2 * rate)).values
        rises = np.flatnonzero((audio[:-1] < 0) & (audio[1:] >= 0))
        assert (len(rises) - 1) * rate / (rises[-1] - rises[0]) == pytest.approx(freq, rel=0.001)
        assert audio.std() * 2**0.5 == pytest.approx(amplitude(-13.3), rel=0.03)


def test_the_encoder_changes_starts_and_stops_without_a_click():
    encoder, rng, parts = simulate(ENCODER), np.random.default_rng(0), []
    for encoder.tone in rng.integers(64, size=300).tolist():
        parts.append(encoder.feed(np.zeros(rng.integers(1, 300))).values)
        assert encoder.tone < 50 or np.abs(parts[-1][20:]).max(initial=0) <= 8  # the dither
    steepest = 2 * np.pi * 254.1 / 8000 * amplitude(-13.3)
    assert np.abs(np.diff(np.concatenate(parts))).max() < 1.15 * steepest


def test_the_commands(cli):
    save("tone.wav", transmission(88.5, -20, 1), 8000)
    assert cli("decode", "ctcss", "tone.wav", "--freq", 88.5, "--tunable").startswith("88.5 Hz")
    assert "nearest is 88.5" in cli.refuses("verilog", "ctcss-tx", "--tunable", "--freq", 88)
    assert "give --freq, or --tunable" in cli.refuses("verilog", "ctcss-rx")
    assert "one line" in cli.refuses("verilog", "ctcss-rx", "--tunable", "--lines", 2)
    assert "give --freq" in cli.refuses("decode", "ctcss", "tone.wav", "--tunable")
    assert SQUELCH.clocks_per_sample <= 12e6 / 8000
