import json

import numpy as np
import pytest
import soundfile

from cyclotone.sim.line import signals
from support import events, recording, save


def heard(cli, audio, *options, rate=8000):
    return events(cli("decode", "tone", save("in.wav", audio, rate), "--json", *options))


def test_design(cli):
    design = json.loads(cli("design", "--order", 12, "--cycles", 7, "--json"))
    assert design["feedback"] == [0, 1, 0, -1]
    assert design["weights"] == [1, 2, 1]
    assert design["pulse_train"] == [1, 2, 2, 2, 1, 0, -1, -2, -2, -2, -1, 0]
    assert design["word_length"] == 8
    assert "F30 = x^8 + x^7 - x^5 - x^4 - x^3 + x + 1" in cli("design", "--order", 30)
    assert "- 2x^41" in cli("design", "--order", 105)


def test_tables(cli):
    assert "| 30     | 4   | 720 | 768 | 11  | 8   | 1980 | 1440 | 3630 |" in cli("tables")
    assert len(json.loads(cli("tables", "--json"))["table_i"]) == 12


@pytest.mark.parametrize("name", ["overdrive.wav", "sine.wav"])
def test_a_real_recording_on_both_engines(cli, name):
    command = ("decode", "tone", recording(f"tone/{name}"), "--json")
    for engine in ("model", "rtl"):
        found = events(cli(*command, "--freq", 1000, "--engine", engine))
        # Half of the 32 ms window fills before the core hears it, and it never loses it.
        times = {"heard_at": pytest.approx(0.016, abs=0.005), "lost_at": None}
        assert found == [{"start": pytest.approx(0, abs=0.005), "end": 1, "freq": 1000, **times}]
        assert cli(*command, "--freq", 1200, "--engine", engine) == ""


@pytest.mark.parametrize("window", ["block", "sliding"])
@pytest.mark.parametrize("freq", [440, 1000, 2100])
@pytest.mark.parametrize("rival", ["noise", 0.7, 1.3])
def test_one_event_beside_equal_noise_or_a_second_tone(cli, freq, rival, window):
    tone = signals.sine(freq, -16, 5, 8000)
    if rival == "noise":
        other = signals.noise(-16, len(tone), 8000, np.random.default_rng(2), signals.VOICE_BAND)
    else:
        other = signals.sine(rival * freq, -16, 5, 8000, 0.3)
    options = ("--freq", freq, "--cycles", 40, "--window", window)
    (event,) = heard(cli, tone + other, *options)
    assert event["start"] < 60 / freq and event["end"] == 5
    assert heard(cli, other, *options) == []


@pytest.mark.parametrize(
    "options",
    [
        (),
        ("--window", "sliding"),
        ("--weighting", "output"),
        ("--front-end", "delta"),
        ("--front-end", "linear", "--threshold", 0.12),
        ("--order", 30, "--weighting", "exact-rom"),
    ],
)
def test_start_and_end_times(cli, options):
    gap = signals.silence(0.3, 8000)
    low, high = (signals.sine(freq, -10, 0.5, 8000) for freq in (800, 1500))
    found = heard(cli, [*gap, *low, *gap, *high, *gap], "--freq", 1500, "--freq", 800, *options)
    assert [event["freq"] for event in found] == [800, 1500]
    times = [time for event in found for time in (event["start"], event["end"])]
    assert times == pytest.approx([0.3, 0.8, 1.1, 1.6], abs=32 / 800)  # one window


def test_nothing_is_heard_in_silence_or_below_the_dead_band(cli):
    faint = signals.sine(1000, -60, 1, 8000)
    assert heard(cli, 0 * faint, "--freq", 1000) == heard(cli, faint, "--freq", 1000) == []
    assert len(heard(cli, faint, "--freq", 1000, "--dead-band", 4)) == 1


def test_a_tone_at_a_third_of_the_frequency_is_not_heard(cli):
    assert heard(cli, signals.sine(400, -10, 1, 8000), "--freq", 1200) == []


@pytest.mark.parametrize("options", [(), ("--order", 2), ("--order", 6), ("--engine", "rtl")])
def test_encode_gives_the_level_frequency_and_length_asked_for(cli, options):
    cli("encode", "tone", "--freq", 697, "--freq", 3000, "--duration", 2, "-o", "t.wav", *options)
    audio, rate = soundfile.read("t.wav")
    assert len(audio) == 2 * rate
    spectrum = 2 * np.abs(np.fft.rfft(audio)) / len(audio)
    assert spectrum[[2 * 697, 2 * 3000]] == pytest.approx(10 ** (-13.14 / 20), rel=0.01)
    assert np.delete(spectrum, [2 * 697, 2 * 3000]).max() < 0.001


@pytest.mark.parametrize(
    "command, cause",
    [
        ("design --order 1", "order"),
        ("design --order 99999999999", "order"),
        ("design --order 12 --cycles 0", "cycles"),
        ("design --order 12 --keep 3", "resonant"),
        ("design --order twelve", "--order"),
        ("encode tone --freq 30000 -o t.wav", "Nyquist"),
        ("encode tone --freq nan -o t.wav", "frequency"),
        ("encode tone --freq 1000 --level 9 -o t.wav", "level"),
        ("encode tone --freq 1000 --duration -1 -o t.wav", "duration"),
        ("encode tone --freq 1000 -o missing/t.wav", "cannot write"),
        ("encode tone --freq 1000 -o t.docx", ".docx"),
        ("encode tone --freq 1000 --rate 9000 -o t.mp3", "9000 Hz"),
        ("verilog detector --dead-band 3 -o t.v", "--freq"),
        ("verilog detector --freq 1000 --clock 100k -o t.v", "too slow"),
        ("verilog detector --name 9x -o t.v", "name"),
        ("size detector --cycles 99999999", "cycles"),
    ],
)
def test_bad_options_leave_one_line_and_no_file(cli, tmp_path, command, cause):
    assert cause in cli.refuses(*command.split())
    assert list(tmp_path.iterdir()) == []
