import numpy as np
import pytest
import soundfile
import soxr

from cyclotone.design.signalling.dtmf.keypad import COLUMNS, KEYPAD, ROWS
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.dtmf.signals import CASES, Case, Press
from cyclotone.tools.bench import corpus, peers
from cyclotone.tools.bench.signalling.dtmf import ASTERISK, errors, heard_keys
from support import events, peer, recording, save, slow

ANSWERS = {
    "dtmf/0-9-8Khz.wav": "0123456789",
    "dtmf/123.wav": "123",
    "dtmf/12345678.mp3": "12345678",
    "dtmf/one-8kHz.wav": "1111",
    "dtmf/1n.wav": "1",
    "dtmf/one_distorted.wav": "1",
    "dtmf/two.wav": "2",
    "dtmf/complete-sequence-8kHz.wav": "1234567890*#ABCD",
    "dtmf/all-characters.wav": "0123456789ABCD*#",
    "speech/voice.wav": "",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_conformance(case):
    audio, keys = case.render(seed=1)
    assert heard_keys(audio) == keys


def test_far_off_tones_are_rejected_however_long_they_last():
    presses = [
        Press(errors=e, bursts=(3,)) for far in (-0.035, 0.035) for e in ((far, 0), (0, far))
    ]
    assert heard_keys(Case("", tuple(presses)).render()[0]) == ""


@pytest.mark.parametrize("package", corpus.FOLDERS)
def test_talk_off(package):
    assert heard_keys(peer(corpus.load, package)) == ""


@slow
@pytest.mark.parametrize("pitch", [0.6, 0.75, 0.87, 1.15, 1.3])
def test_talk_off_at_other_pitches(pitch):
    assert heard_keys(corpus.shifted(peer(corpus.load, ASTERISK[1]), pitch)) == ""


def test_talk_off_from_a_deep_voice_with_one_strong_harmonic_in_the_high_band():
    english = peer(corpus.load, ASTERISK[0])
    assert heard_keys(corpus.shifted(english[-1_000_000:], 0.6)) == ""


@pytest.mark.parametrize("name", ANSWERS)
def test_recordings_on_both_engines_and_in_other_forms(cli, name):
    path = recording(name)
    assert cli("decode", "dtmf", path) == (ANSWERS[name] and ANSWERS[name] + "\n")
    assert cli("decode", "dtmf", path, "--json") == cli(
        "decode", "dtmf", path, "--json", "--engine", "rtl"
    )
    audio, rate = soundfile.read(path)
    for new_rate, file, subtype in [
        (8000, "a.wav", "ULAW"),
        (11_025, "a.wav", "PCM_U8"),
        (44_100, "a.mp3", None),
        (48_000, "a.ogg", None),
        (96_000, "a.flac", None),
    ]:
        save(file, 25_000 * soxr.resample(audio, rate, new_rate), new_rate, subtype=subtype)
        assert cli("decode", "dtmf", file).strip() == ANSWERS[name], file


def test_event_times(cli):
    cli("encode", "dtmf", "5", "#", "--tone", 120, "--pause", 80, "-o", "a.wav")
    found = events(cli("decode", "dtmf", "a.wav", "--json"))
    assert [event["key"] for event in found] == ["5", "#"]
    times = [event[edge] for event in found for edge in ("start", "end")]
    assert times == pytest.approx([0.08, 0.2, 0.28, 0.4], abs=0.008)
    # The core is sure of a key after 36 ms or so, and of a pause after 40.
    late = [event[edge] for event in found for edge in ("heard_at", "lost_at")]
    assert late == pytest.approx([0.116, 0.24, 0.316, 0.44], abs=0.008)


@pytest.mark.parametrize(
    "press, options",
    [
        (Press(levels=(-20, -10), errors=(0.015, -0.015)), ["--preset", "radio"]),
        (Press(levels=(-10, -22)), ["--twist", 12]),
        (Press(levels=(-45, -45)), ["--min-level", -45]),
        (Press(bursts=(0.03,)), ["--min-tone", 30]),
    ],
)
def test_options_widen_the_limits(cli, press, options):
    save("a.wav", Case("", (press,)).render()[0], 8000)
    assert len(cli("decode", "dtmf", "a.wav")) < 16
    assert cli("decode", "dtmf", "a.wav", *options) == KEYPAD + "\n"


def test_a_longer_pause_joins_presses_and_another_dial_tone_is_heard_through(cli):
    audio = Case("", (Press(bursts=(0.05, 0.05, 0.05)),)).render()[0]
    audio = audio + signals.sine(425, -13, len(audio) / 8000, 8000)
    save("a.wav", audio, 8000)
    assert (
        cli("decode", "dtmf", "a.wav", "--dial-tone", 425) == "".join(2 * k for k in KEYPAD) + "\n"
    )
    assert cli("decode", "dtmf", "a.wav", "--dial-tone", 425, "--min-pause", 75) == KEYPAD + "\n"


@pytest.mark.parametrize("hear", [peers.spandsp_dtmf, peers.multimon_dtmf])
def test_peers_read_what_we_send(cli, hear):
    cli("encode", "dtmf", "123A 456b (789) C-*0#d 11", "-o", "a.wav", "--engine", "rtl")
    assert peer(hear, soundfile.read("a.wav", dtype="int16")[0]) == KEYPAD + "11"


@pytest.mark.parametrize("place", range(16))
def test_frequencies_level_and_purity(cli, place):
    cli("encode", "dtmf", KEYPAD[place], "--tone", 1000, "--pause", 10, "-o", "a.wav")
    audio = soundfile.read("a.wav")[0][80:8080]
    assert 10 * np.log10(audio.var()) + 3.14 == pytest.approx(-10, abs=0.1)
    power = np.abs(np.fft.rfft(audio * np.blackman(8000))) ** 2
    wanted = np.zeros(len(power), bool)
    for freq in (ROWS[place // 4], COLUMNS[place % 4]):
        peak = freq - 30 + power[freq - 30 : freq + 30].argmax()
        assert peak == pytest.approx(freq, rel=0.005)
        wanted[peak - 4 : peak + 5] = True
    assert power[300:3400][~wanted[300:3400]].sum() < power[wanted].sum() / 1000


def test_bad_keys_and_limits(cli):
    assert "'E' is not a key" in cli.refuses("encode", "dtmf", "12E", "-o", "a.wav")
    assert "no keys" in cli.refuses("encode", "dtmf", " ", "-o", "a.wav")
    assert "twist" in cli.refuses("verilog", "dtmf-rx", "--twist", 40)
    assert "too slow" in cli.refuses("verilog", "dtmf-rx", "--clock", "4M")


def test_errors_are_counted_as_edits():
    assert [errors(heard, "kitten") for heard in ("kitten", "sitting", "", "kittens")] == [
        0,
        3,
        6,
        1,
    ]


@pytest.mark.parametrize("engine, rate", [("model", 44_100), pytest.param("rtl", 8000, marks=slow)])
def test_each_channel_is_a_line(cli, engine, rate):
    numbers, columns = ["159#", "", "A0,,,77"], []
    for level, number in zip((-5, -10, -30), numbers, strict=True):
        cli("encode", "dtmf", number or "1", "--level", level, "--rate", rate, "-o", "one.wav")
        columns.append(soundfile.read("one.wav")[0] * bool(number))
    longest = max(map(len, columns))
    frames = np.column_stack([np.pad(column, (0, longest - len(column))) for column in columns])
    soundfile.write("trunk.wav", frames, rate)

    command = "decode", "dtmf", "trunk.wav", "--engine", engine
    assert cli(*command, "--lines") == "line 2: A0\nline 0: 159#\nline 2: 77\n"
    keys = events(cli("decode", "dtmf", "trunk.wav", "--lines", "--json"))
    for line in range(3):
        alone = events(cli("decode", "dtmf", "trunk.wav", "--channel", line + 1, "--json"))
        assert [key for key in keys if key["line"] == line] == [k | {"line": line} for k in alone]


def test_lines_name_their_refusals_and_what_they_cannot_do(cli):
    weak = signals.sine(697, -47, 0.2, 8000) + signals.sine(1209, -47, 0.2, 8000)
    save("two.wav", np.column_stack([0 * weak, weak]), 8000)
    assert cli("decode", "dtmf", "two.wav", "--lines") == ""
    assert "on line 1: too weak" in cli.err
    assert "--channel" in cli.refuses("decode", "dtmf", "two.wav", "--lines", "--channel", 1)
    assert "one line" in cli.refuses("decode", "dtmf", "two.wav", "--lines", "--plot", "p.png")
    save("many.wav", np.zeros((100, 33)), 8000)
    assert "33 channels" in cli.refuses("decode", "dtmf", "many.wav", "--lines")
