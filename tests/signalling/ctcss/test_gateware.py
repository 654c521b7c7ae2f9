import numpy as np
import pytest
from scipy.signal import hilbert

from cyclotone.design import CtcssReceiverSpec, CtcssTransmitterSpec
from cyclotone.design.numbers import amplitude
from cyclotone.sim import cross_check, simulate
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.ctcss.signals import transmission


def test_the_squelch_equals_its_model_through_a_reverse_burst():
    spec = CtcssReceiverSpec(254.1)
    audio = stimulus_for(spec).inputs
    assert cross_check(spec, audio, stalls=0.3, resets=[5, 2222], compiled=True) == [1, 0]
    cross_check(CtcssReceiverSpec(60), [32767, -32768] * 3, stalls=0.3, resets=[700])


@pytest.mark.parametrize("freq, response", [(67, 0.25), (203.5, 0.25), (254.1, 0.45)])
def test_both_engines_agree_when_a_rival_masks_the_tone_now_and_then(freq, response):
    rng, spec = np.random.default_rng(0), CtcssReceiverSpec(freq, response=response)
    sent = [
        np.pad(transmission(freq, -24, rng.uniform(0.2, 1.2), 0, 1 / 3, rng.choice([0, 0.2])), 900)
        for _ in range(8)
    ]
    tones = np.concatenate(sent)
    rival = signals.sine(freq + 9, -16, len(tones) / 8000, 8000)
    audio = signals.pcm(tones + Line(loss=0.8, packet=0.12)(rival))
    outputs = simulate(spec).feed(audio)
    assert len(outputs.values) >= 6
    assert np.array_equal(simulate(spec, "rtl").feed(audio), outputs)


@pytest.mark.parametrize("phase", [0, 120, 240])
def test_the_encoder_equals_its_model(phase):
    spec = CtcssTransmitterSpec(254.1, burst=0.002, burst_phase=phase)
    speech = np.random.default_rng(0).choice([-32768, 32767, 100], 150)

    def drive(cycle):
        return {"ptt": cycle % 16_000 < 9000 or cycle % 32_000 // 1000 == 11}

    words = cross_check(spec, speech, stalls=0.3, resets=[900], drive=drive, compiled=True)
    assert {-32768, 0, 32767} < set(words)
    assert np.array_equal(simulate(spec, "rtl").feed(speech), simulate(spec).feed(speech))


def spectrum(audio):
    """In dB against 0 dBm0, a bin per hertz."""
    window = np.blackman(8000)
    sizes = 2 * np.abs(np.fft.rfft(audio[-8000:] * window)) / window.sum()
    return 20 * np.log10(sizes / amplitude(0) + 1e-9)


@pytest.mark.parametrize("freq, level", [(60, -13.3), (100, -30), (151, -6), (260, -20)])
def test_the_tone_has_its_level_and_stays_out_of_the_voice_band(freq, level):
    audio = simulate(CtcssTransmitterSpec(freq, level=level)).feed(np.zeros(12_000)).values
    levels = spectrum(audio)
    assert levels.argmax() == freq and levels[freq] == pytest.approx(level, abs=0.3)
    assert levels[320:].max() < max(level - 38, -65)


def test_speech_is_high_passed_and_keeps_its_level():
    speech = sum(signals.sine(f, -20, 1.5, 8000) for f in (130, 220, 250, 320, 1000, 3000))
    levels = spectrum(simulate(CtcssTransmitterSpec(88.5)).feed(signals.pcm(speech)).values)
    assert levels[[320, 1000, 3000]] == pytest.approx(-20, abs=1.2)
    assert levels[[130, 220, 250]].max() < -50


@pytest.mark.parametrize("phase", [120, 180, 240])
def test_a_reverse_burst_has_its_phase_and_length_and_closes_our_squelch(phase):
    encoder = simulate(CtcssTransmitterSpec(125, burst_phase=phase))
    speech = signals.pcm(signals.sine(800, -10, 0.5, 8000))
    talking = encoder.feed(speech).values
    encoder.ptt = False
    ending = encoder.feed(speech).values
    assert ending[1270:1280].any() and not ending[1280:].any()

    audio = np.append(talking, ending)
    tone = hilbert(audio) * np.exp(-2j * np.pi * 125 * np.arange(8000) / 8000)
    jump = np.angle(tone[4640:5120].mean() / tone[3360:4000].mean(), deg=True)
    assert jump % 360 == pytest.approx(phase, abs=6)
    assert np.abs(ending[400:]).max() < 1.1 * amplitude(-13.3)  # the speech is muted
    after, words = simulate(CtcssReceiverSpec(125)).feed(audio)
    assert words.tolist() == [1, 0] and 4000 < after[1] < 4000 + 800
