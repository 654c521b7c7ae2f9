from pathlib import Path

import numpy as np
import pytest
import soundfile

from cyclotone.sim.line import Line, Radio, signals
from cyclotone.tools.commands import impair
from support import save

TONE = signals.pcm(signals.sine(1000, -20, 0.5, 16_000))
EVERYTHING = (
    "--square 5% --cube 2 --loudspeaker 300 --room 0.3 --direct 12 --echo 20:10 --echo 50ms:14 "
    "--pre-emphasis --ctcss 100:-30 --tone 425:-35 --de-emphasis --hum 50:-40 --noise -45 "
    "--colour pink --noise-band 300:3400 --codec opus --bitrate 24 --loss 10 --packet 10 --dc 3 "
    "--radio --radio-high-pass 250 --radio-order 4 --radio-emphasis 0.8 --radio-clip 2 "
    "--radio-band 300:3400 --clip -17 --speech voice.wav --speech-level -38 --seed 7"
)


def test_every_option_reaches_the_line_simulator(cli):
    voice = signals.pcm(signals.sine(220, -10, 0.3, 16_000))
    save("voice.wav", voice, 16_000)
    cli("impair", save("a.wav", TONE, 16_000), "-o", "b.flac", *EVERYTHING.split())
    line = Line(
        square=0.05,
        cube=0.02,
        loudspeaker=300,
        room=0.3,
        direct=12,
        echoes=((0.02, 10), (0.05, 14)),
        radio=Radio(high_pass=250, order=4, emphasis=0.8, clip=2, band=(300, 3400)),
        pre_emphasis=True,
        tones=((100, -30), (425, -35)),
        de_emphasis=True,
        hum=(50, -40),
        noise=-45,
        colour="pink",
        noise_band=(300, 3400),
        codec="opus",
        bitrate=24,
        loss=0.1,
        packet=0.01,
        dc=0.03,
        clip=-17,
        speech=voice,
        speech_level=-38,
    )
    audio, rate = soundfile.read("b.flac", dtype="int16")
    assert rate == 16_000 and np.array_equal(audio, signals.pcm(line(TONE, rate, seed=7)))


def test_our_own_keys_survive_a_radio(cli):
    cli("encode", "dtmf", "555-0123#", "--level", -18, "-o", "a.wav")
    cli("impair", "a.wav", "-o", "b.wav", "--ctcss", "88.5:-22", "--de-emphasis", "--noise", -40)
    assert cli("decode", "dtmf", "b.wav") == "5550123#\n"
    assert cli("decode", "dtmf", "b.wav", "--strict") == ""


def test_stereo_is_mixed_one_sample_is_enough_and_clipping_is_reported(cli):
    cli("impair", save("a.wav", [[1000, 3000]], 8000), "-o", "b.wav", "--dc", 100)
    assert soundfile.read("b.wav", dtype="int16")[0].tolist() == [32_767]
    assert "clipped" in cli.err
    cli("impair", "a.wav", "-o", "b.wav", *EVERYTHING.partition("--speech")[0].split())


@pytest.mark.parametrize(
    "options, reason",
    [
        ("--hum 50", "not a pair"),
        ("--echo 20:-3", "echo's loss"),
        ("--tone 9000:-20", "Nyquist"),
        ("--loss 120", "packet loss must be from 0 to 100"),
        ("--codec g729", "the codec must be one of"),
        ("--codec amr --bitrate 9", "AMR's bitrate"),
        ("--codec gsm --bitrate 13", "take a bitrate"),
        ("--colour pink", "--colour needs --noise"),
        ("--noise -30 --noise-band 9k:10k", "is empty"),
        ("--radio-clip 2", "--radio-clip needs --radio"),
        ("--radio --radio-clip 0", "clipping level"),
        ("--radio --radio-band 3k:300", "is empty"),
        ("--radio --radio-band 9k:10k", "Nyquist"),
        ("--room 0", "reverberation time"),
        ("--speech missing.wav", "missing.wav"),
        ("--seed -1", "the seed"),
        ("-o a.wav", "destroy an input"),
    ],
)
def test_refusals_leave_nothing_behind(cli, options, reason):
    before = Path(save("a.wav", TONE, 16_000)).read_bytes()
    output = [] if options.startswith("-o") else ["-o", "b.wav"]
    assert reason in cli.refuses("impair", "a.wav", *output, *options.split())
    assert [path.name for path in Path().iterdir()] == ["a.wav"]
    assert Path("a.wav").read_bytes() == before


def test_a_recording_that_is_too_long_is_refused(cli, monkeypatch):
    monkeypatch.setattr(impair, "_MOST_SAMPLES", 4800)
    assert "0.005 minutes" in cli.refuses("impair", save("a.wav", TONE, 16_000), "-o", "b.wav")
