import numpy as np
import pytest
import soundfile

from cyclotone.design import BankSpec
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, Radio, signals
from cyclotone.sim.signalling.ctcss.signals import high_passed, scanner_traces, transmission
from cyclotone.tools.bench import corpus
from cyclotone.tools.bench.signalling.ctcss import under_speech
from cyclotone.tools.bench.signalling.scanner import first_named, long_trial, named, short_trial
from support import events, field_case, peer, recording, save, slow


@slow
@pytest.mark.parametrize("high_passed, seconds", [(True, 2.5), (False, 8)])
@pytest.mark.parametrize("package", list(corpus.FOLDERS)[:2])
def test_every_ctcss_tone_is_named_under_speech_15_db_louder(package, high_passed, seconds):
    voice, rng = peer(corpus.load, package), np.random.default_rng(0)
    for freq in CTCSS_TONES:
        names, times = zip(*long_trial(freq, voice, high_passed, rng), strict=True)
        assert set(names) == {freq} and times[0] <= seconds
        # A voice among the tones may hide one for a while, so that it is named again.
        assert len(names) == 1 or not high_passed


@slow
@pytest.mark.parametrize("package", [*list(corpus.FOLDERS)[:2], "codec2-examples"])
def test_speech_alone_names_no_ctcss_tone(package):
    assert named(peer(corpus.load, package)) == []


def vowels(pitch, rng):
    """A voice that returns to one pitch for half a second at a time, over a receiver's hiss."""
    envelope = np.tile(np.append(np.hanning(4000), np.zeros(1600)), 8)
    harmonics = (signals.sine(h * pitch, -14, 5.6, 8000, rng.random()) / h for h in range(1, 12))
    return envelope * sum(harmonics)


@pytest.mark.parametrize("pitch", [114.8, 192.8, 241.8])
def test_long_vowels_on_one_pitch_name_nothing_through_a_leaky_radio(pitch):
    radio = Radio(high_pass=250, order=4, clip=4, band=(100, 3000))
    audio = vowels(pitch, np.random.default_rng(0))
    assert named(Line(radio=radio, de_emphasis=True, noise=-30)(audio)) == []


def test_a_mans_voice_names_nothing_high_passed_or_on_the_air():
    speech = peer(corpus.speech, corpus.CZECH_MALE_LEAD, slice(0, 130))
    assert named(high_passed(speech)) == []
    assert named(corpus.on_the_air(speech[:1_000_000], seconds=10)) == []


def test_the_limiters_third_harmonic_of_mains_hum_is_not_named():
    assert named(signals.sine(60, -30, 5, 8000)) == []


@pytest.mark.parametrize("error", [-0.005, -0.003, -0.002, -0.001, 0, 0.001, 0.002, 0.003, 0.005])
def test_a_loud_clean_tone_is_never_its_neighbour(error):
    for freq in CTCSS_TONES:
        assert [name for name, _ in named(signals.sine(freq * (1 + error), 0, 4, 8000))] == [freq]


@pytest.mark.parametrize("freq", [67.0, 69.3, 254.1])
def test_ctcss_on_both_engines(cli, freq):
    cli("encode", "ctcss", "--freq", freq, "--duration", 4.9, "--rate", 48_000, "-o", "a.wav")
    tone = soundfile.read("a.wav")[0]
    voice = soundfile.read(recording("speech/voice.wav"))[0][: len(tone)]
    save("b.wav", 6000 * (tone + voice * tone.std() / voice.std() * 10 ** (15 / 20)), 48_000)
    text = cli("decode", "ctcss", "b.wav", "--json")
    assert [event["freq"] for event in events(text)] == [freq]
    assert cli("decode", "ctcss", "b.wav", "--json", "--engine", "rtl") == text


@pytest.mark.parametrize("level, dc", [(-26, 0), (0, 0), (-34, 0.05)])
def test_a_clean_tone_is_named_within_400_ms(level, dc):
    rng = np.random.default_rng(0)
    for freq in CTCSS_TONES:
        ((name, seconds),) = short_trial(freq, Line(dc=dc), rng, 0.6, level)
        assert name == freq and seconds < 0.4


def test_under_speech_nine_in_ten_are_named_within_800_ms_and_none_wrongly():
    rng, voice = np.random.default_rng(0), peer(corpus.voices)
    trials = [(f, short_trial(f, under_speech(voice, rng), rng)) for f in CTCSS_TONES * 4]
    assert np.mean([first_named(*trial) < 0.8 for trial in trials]) >= 0.9
    assert all([name for name, _ in names] == [freq] for freq, names in trials)


def test_no_loud_tone_in_the_voice_band_is_named():
    """The 11th and 13th harmonics alias onto a channel, and a limiter makes a third harmonic."""
    aliases = [h * f / k for f in CTCSS_TONES[::4] for h in (11, 13, 23, 25) for k in (1, 3)]
    for freq in [660, 1000, 1180, *(f for f in aliases if 300 <= f <= 3900)]:
        assert named(transmission(freq, 0, 2.2)) == [], freq


def test_beeps_between_noise_name_nothing():
    beeps = np.tile(np.pad(transmission(11 * 77, 0, 0.5), (0, 4000)), 5)
    assert named(Line(noise=-25)(beeps, 8000, 0)) == []


def test_one_tone_follows_another_and_their_times_are_right(cli):
    tones = [np.pad(transmission(freq, -20, 0.6), (2400, 0)) for freq in (159.8, 162.2)]
    save("a.wav", np.pad(np.concatenate(tones), (0, 2400)), 8000)
    found = events(cli("decode", "ctcss", "a.wav", "--json", "--plot", "a.png"))
    assert [event["freq"] for event in found] == [159.8, 162.2]
    times = [event[edge] for event in found for edge in ("start", "end")]
    assert times == pytest.approx([0.3, 0.9, 1.2, 1.8], abs=0.05)


@pytest.mark.parametrize("name, freqs", [("one-second", [100]), ("sharp", [250.3]), ("alias", [])])
def test_a_field_file_gives_its_answer_on_both_engines(cli, name, freqs):
    arguments, _ = field_case(f"ctcss-{name}.wav")
    text = cli("decode", *arguments, "--json")
    assert [event["freq"] for event in events(text)] == freqs
    assert cli("decode", *arguments, "--json", "--engine", "rtl") == text


def test_a_real_page_names_no_tone(cli):
    assert cli("decode", "ctcss", recording("paging/two-tone.wav")) == ""


def test_refusals(cli):
    assert "nearest is 88.5" in cli.refuses("encode", "ctcss", "--freq", 88, "-o", "a.wav")


@pytest.mark.parametrize("freq", [67.0, 250.3])
def test_the_scanners_plot_shows_only_the_tone_that_is_there_above_its_threshold(freq):
    audio = signals.pcm(np.pad(transmission(1.005 * freq, -20, 2), (4000, 0)))
    spec = BankSpec.preset("ctcss")
    traces, [named_at] = scanner_traces(spec, audio), simulate(spec).feed(audio)[0]
    [level] = [each for each in traces.levels if each.values.max() >= 1]
    assert level.label == f"{freq:g} Hz"
    assert level.times[np.argmax(level.values >= 1)] == pytest.approx(named_at / 8000, abs=0.02)
    assert traces.objections["not loud"][[3000, 8000]].tolist() == [1, 0]
