import numpy as np
import pytest
import soundfile

from cyclotone.design import BankSpec
from cyclotone.design.presets import CTCSS_TONES, MF_SIGNALS, MF_TONES
from cyclotone.sim import signals, simulate
from cyclotone.tools.bench import corpus
from cyclotone.tools.bench.hearing import ctcss_trial
from cyclotone.tools.bench.peers import Spandsp
from support import events, peer, recording, save

ALL_MF = "*1234567890#ABC"


def test_spandsp_reads_our_mf(cli):
    cli("encode", "mf", "KP 1234567890 st ST' ST'' ST'''", "-o", "a.wav")
    audio = soundfile.read("a.wav", dtype="int16")[0]
    assert peer(Spandsp, "bell_mf_rx", None, None).read_digits(audio) == ALL_MF


@pytest.mark.parametrize("engine", ["model", "rtl"])
def test_we_read_spandsps_mf(cli, engine):
    sender = peer(Spandsp, "bell_mf_tx")
    sender.call("_put", (ALL_MF + "55").encode(), -1)
    save("a.wav", sender.speak(), 8000)
    assert cli("decode", "mf", "a.wav", "--engine", engine) == ALL_MF + "55\n"
    first = events(cli("decode", "mf", "a.wav", "--json"))[0]
    assert first["name"] == "KP" and first["end"] - first["start"] == pytest.approx(0.1, abs=0.012)


@pytest.mark.parametrize(
    "levels, error, seconds, heard",
    [
        ((-7, -13), 0, 0.05, True),
        ((-28, -22), 0, 0.05, True),
        ((-3, -6), 0.015, 0.05, True),
        ((-7, -7), -0.015, 0.035, True),
        ((-7, -7), 0, 0.01, False),
        ((-7, -99), 0, 0.1, False),
        ((-60, -60), 0, 0.1, False),
    ],
)
def test_mf_limits(cli, levels, error, seconds, heard):
    rng = np.random.default_rng(0)
    parts = []
    for key in ALL_MF:
        tones = zip(MF_SIGNALS[key], levels, strict=True)
        pair = sum(
            signals.sine(f * (1 + error), db, seconds, 8000, rng.random()) for f, db in tones
        )
        parts += [pair, signals.silence(0.04, 8000)]
    assert cli("decode", "mf", save("a.wav", np.concatenate(parts), 8000)).strip() == ALL_MF * heard


def test_the_mf_core_reports_nothing_in_silence():
    assert not len(simulate(BankSpec.preset("mf")).feed(np.zeros(4000, np.int64)).values)


def test_the_mf_core_holds_only_the_two_tones_sent_for_10_ms():
    rng = np.random.default_rng(0)
    for pair in [*MF_SIGNALS.values()] * 8:
        tones = sum(signals.sine(f, rng.uniform(-13, -7), 0.068, 8000, rng.random()) for f in pair)
        audio = signals.pcm(np.pad(tones, (rng.integers(200, 500), 300)))
        after, words = simulate(BankSpec.preset("mf")).feed(audio)
        held = [
            freq
            for channel, freq in enumerate(MF_TONES)
            for start, end in after[words >> 1 == channel].reshape(-1, 2)
            if end - start >= 80
        ]
        assert held == list(pair)


def named(audio):
    """When each tone was named, and which."""
    after, words = simulate(BankSpec.preset("ctcss")).feed(signals.pcm(audio))
    return [(n / 8000, CTCSS_TONES[w >> 1]) for n, w in zip(after, words, strict=True) if w & 1]


@pytest.mark.parametrize("high_passed, seconds", [(True, 2.5), (False, 8)])
@pytest.mark.parametrize("package", list(corpus.FOLDERS)[:2])
def test_every_ctcss_tone_is_named_under_speech_15_db_louder(package, high_passed, seconds):
    voice, rng = peer(corpus.load, package), np.random.default_rng(0)
    for freq in CTCSS_TONES:
        names, times = zip(*ctcss_trial(freq, voice, high_passed, rng), strict=True)
        assert set(names) == {freq} and times[0] <= seconds
        # A voice among the tones may hide one for a while, so that it is named again.
        assert len(names) == 1 or not high_passed


@pytest.mark.parametrize("package", [*list(corpus.FOLDERS)[:2], "codec2-examples"])
def test_speech_alone_names_no_ctcss_tone(package):
    assert named(peer(corpus.load, package)) == []


@pytest.mark.parametrize("error", [-0.003, -0.002, -0.001, 0, 0.001, 0.002, 0.003])
def test_a_loud_clean_tone_is_never_its_neighbour(error):
    for freq in CTCSS_TONES:
        assert [name for _, name in named(signals.sine(freq * (1 + error), 0, 4, 8000))] == [freq]


@pytest.mark.parametrize("freq", [67.0, 69.3, 254.1])
def test_ctcss_on_both_engines(cli, freq):
    cli("encode", "ctcss", "--freq", freq, "--duration", 4.9, "--rate", 48_000, "-o", "a.wav")
    tone = soundfile.read("a.wav")[0]
    voice = soundfile.read(recording("speech/voice.wav"))[0][: len(tone)]
    save("b.wav", 6000 * (tone + voice * tone.std() / voice.std() * 10 ** (15 / 20)), 48_000)
    text = cli("decode", "ctcss", "b.wav", "--json")
    assert [event["freq"] for event in events(text)] == [freq]
    assert cli("decode", "ctcss", "b.wav", "--json", "--engine", "rtl") == text


def test_refusals(cli):
    assert "nearest is 88.5" in cli.refuses("encode", "ctcss", "--freq", 88, "-o", "a.wav")
    assert "not an MF signal" in cli.refuses("encode", "mf", "12D", "-o", "a.wav")
    assert "--cycles" in cli.refuses("verilog", "bank", "--preset", "mf", "--cycles", 9)
    assert "--preset" in cli.refuses("verilog", "bank")
