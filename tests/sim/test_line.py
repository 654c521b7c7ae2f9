"""Each fault of the line simulator, against a calculation of what it should do."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt, welch

from cyclotone.design.numbers import amplitude
from cyclotone.sim.line import CODECS, Line, Radio, signals
from support import peer

SILENCE = np.zeros(80_000)
CLICK = np.eye(1, 16_000, 100)[0] * 10_000


def level(audio, freq=None, rate=8000):
    """In dBm0: of everything, or of one tone."""
    if freq is None:
        return 20 * np.log10(np.sqrt(2 * np.mean(audio**2)) / amplitude(0))
    wave = np.exp(2j * np.pi * freq * np.arange(len(audio)) / rate)
    return 20 * np.log10(2 * abs(np.mean(audio * wave)) / amplitude(0) + 1e-12)


def gain(line, freq, rate=8000):
    return level(line(signals.sine(freq, -20, 2, rate), rate)[rate:], freq, rate) + 20


def test_a_line_without_faults_changes_nothing():
    assert np.array_equal(Line()(CLICK), CLICK)


def test_a_seed_fixes_everything_and_each_fault_keeps_its_own_numbers():
    noisy, both = Line(noise=-30), Line(noise=-30, hum=(50, -20))
    assert np.array_equal(both(SILENCE, seed=1), both(SILENCE, seed=1))
    assert not np.allclose(both(SILENCE, seed=1), both(SILENCE, seed=2))
    assert np.allclose(both(SILENCE) - noisy(SILENCE), Line(hum=(50, -20))(SILENCE))


def test_hum_and_steady_tones():
    hum = Line(hum=(60, -20))(SILENCE)
    assert level(hum) == pytest.approx(-20)
    falls = [level(hum, 60) - level(hum, 60 * h) for h in (2, 5, 16)]
    assert falls == pytest.approx(20 * np.log10([2, 5, 16]), abs=0.01)
    assert level(hum, 1020) < -100
    tones = Line(tones=((88.5, -26), (425, -10)))(SILENCE)
    assert [level(tones, 88.5), level(tones, 425)] == pytest.approx([-26, -10], abs=0.01)


@pytest.mark.parametrize("rate", [8000, 44_100])
def test_emphasis_is_6_db_an_octave_and_a_ctcss_tone_gets_only_the_second_half(rate):
    pre = Line(pre_emphasis=True)
    assert gain(pre, 1000, rate) == pytest.approx(0, abs=0.05)
    assert gain(pre, 3000, rate) - gain(pre, 1500, rate) == pytest.approx(5.9, abs=0.1)
    radio = Line(pre_emphasis=True, tones=((100, -30),), de_emphasis=True)
    assert gain(radio, 2500, rate) == pytest.approx(0, abs=0.05)
    boost = 10 * np.log10((300**2 + 1000**2) / (300**2 + 100**2))
    assert level(radio(SILENCE), 100) == pytest.approx(-30 + boost, abs=0.05)


@pytest.mark.parametrize(
    "radio", [Radio(), Radio(high_pass=200, order=3, emphasis=0.7, clip=0.8, band=(250, 3400))]
)
def test_the_transmitter_matches_scipys_filters(radio):
    audio = signals.noise(-20, 8000, 8000, np.random.default_rng(0))
    x = sosfilt(butter(radio.order, radio.high_pass, "high", fs=8000, output="sos"), audio)
    x = lfilter([1, -radio.emphasis], 1, x)
    x = np.tanh(x / (radio.clip * x.std()))
    for corner, side in zip(radio.band, ("high", "low"), strict=True):
        x = sosfilt(butter(4, corner, side, fs=8000, output="sos"), x)
    assert np.allclose(Line(radio=radio)(audio), x * 10 ** ((level(audio) - level(x)) / 20), atol=1)


@pytest.mark.parametrize("rate", [8000, 44_100])
def test_the_transmitter_takes_a_voices_pitch_but_not_the_ctcss_tone(rate):
    voice = sum(signals.sine(freq, -20, 2, rate) for freq in (150, 900, 1800))
    sent = Line(radio=Radio(clip=100), tones=((100, -30),))(voice, rate)[rate:]
    tone, pitch, low, high = (level(sent, freq, rate) for freq in (100, 150, 900, 1800))
    assert tone == pytest.approx(-30, abs=0.01) and pitch < low - 80
    assert high - low == pytest.approx(5.4, abs=0.1)  # |1 - 0.9/z| at the two frequencies
    assert not Line(radio=Radio())(SILENCE).any()


@pytest.mark.parametrize("colour, slope", [("white", 0), ("pink", 3), ("brown", 6)])
def test_noise_has_its_level_colour_and_band(colour, slope):
    noise = Line(noise=-25, colour=colour, noise_band=(300, 3400))(SILENCE)
    assert level(noise) == pytest.approx(-25)
    freqs, power = welch(noise, 8000, detrend=False)

    def density(low, high):
        return 10 * np.log10(power[(low <= freqs) & (freqs < high)].mean())

    assert density(500, 750) - density(2000, 3000) == pytest.approx(2 * slope, abs=0.5)
    assert max(density(0, 150), density(3600, 4000)) < density(3000, 3300) - 30


def test_echoes():
    heard = Line(echoes=((0.02, 10), (0.25, 20)))(CLICK)
    assert np.flatnonzero(heard).tolist() == [100, 260, 2100]
    assert heard[[260, 2100]] == pytest.approx([3162.3, 1000], abs=0.1)


def test_a_room_has_its_reverberation_time_and_its_direct_sound():
    heard = Line(room=0.5, direct=6)(CLICK, seed=3)
    assert heard[100] == pytest.approx(10_000) and np.abs(heard[:100]).max() < 1e-6
    remaining = 10 * np.log10(np.cumsum(heard[:100:-1] ** 2)[::-1] + 1e-9)  # Schroeder's integral
    assert remaining[0] == pytest.approx(80 - 6)
    assert remaining[400] - remaining[2400] == pytest.approx(30, abs=1.5)


def test_a_loudspeaker_and_its_distortion():
    speaker = Line(loudspeaker=800)
    assert [gain(speaker, f) for f in (200, 800, 3200)] == pytest.approx([-24.1, -3, 0], abs=0.1)
    heard = Line(square=0.1, cube=0.2)(signals.sine(500, -20, 1, 8000))
    # sin² has half its size at twice the frequency, and sin³ a quarter at three times.
    assert [level(heard, 1000), level(heard, 1500)] == pytest.approx([-46, -46], abs=0.05)


def test_an_offset_comes_before_the_clipping():
    heard = Line(dc=-0.05, clip=-10)(signals.sine(500, -10, 1, 8000))
    assert [heard.min(), heard.max()] == pytest.approx([-amplitude(-10), amplitude(-10) - 1638.4])


def test_whole_packets_are_lost():
    packets = Line(loss=0.05, packet=0.02)(np.ones(800_000)).reshape(-1, 160)
    assert set(packets.mean(axis=1)) == {0, 1}
    assert 1 - packets.mean() == pytest.approx(0.05, abs=0.01)


def test_speech_is_looped_at_its_level():
    heard = Line(speech=signals.pcm(signals.sine(200, 0, 1, 8000)), speech_level=-33)(SILENCE)
    assert level(heard, 200) == pytest.approx(-33, abs=0.01)


@pytest.mark.parametrize("rate", [8000, 48_000])
@pytest.mark.parametrize("codec", CODECS)
def test_a_codec_keeps_a_tone_and_adds_noise(codec, rate):
    heard = peer(Line(codec=codec), signals.sine(1004, -10, 2, rate), rate)
    assert len(heard) == 2 * rate
    steady = heard[rate // 2 : 3 * rate // 2]
    assert level(steady, 1004, rate) == pytest.approx(-10, abs=1)
    assert 1e-5 < 10 ** ((level(steady) - level(steady, 1004, rate)) / 10) - 1 < 0.1


@pytest.mark.parametrize("codec, bitrates", [("amr", (4.75, 12.2)), ("opus", (6, 32))])
def test_a_lower_bitrate_is_noisier(codec, bitrates):
    pair = signals.sine(697, -16, 2, 8000) + signals.sine(1477, -16, 2, 8000)
    heard = (peer(Line(codec=codec, bitrate=rate), pair)[4000:12_000] for rate in bitrates)
    low, high = (np.delete(np.abs(np.fft.rfft(x)) ** 2, [697, 1477]).sum() for x in heard)
    assert low > 2 * high


def test_a_resonance_lifts_its_own_frequency_by_q_and_passes_higher_ones():
    line = Line(resonance=(1000, 3))
    for freq, gain in ((1000, 3), (100, 0.0101), (20_000, 1.002)):
        tone = signals.sine(freq, -20, 1, 48_000)
        assert line(tone, 48_000)[4800:-4800].std() / tone.std() == pytest.approx(gain, rel=0.01)
