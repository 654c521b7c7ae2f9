import os
import re

import numpy as np
import pytest
import soundfile

from cyclotone.tools.host import connection, diagnosis
from support import recording, save, virtual


def test_a_recording_played_to_the_virtual_board(cli):
    with virtual("dtmf") as (_, port):
        for _ in range(2):
            assert cli("host", "play", recording("dtmf/123.wav"), *port) == "123\n"
            assert cli.err == ""
            # The next host comes in after half a message.
            stray = os.open(port[1], os.O_WRONLY | os.O_NOCTTY)
            os.write(stray, b"\x80\x12")
            os.close(stray)


def test_the_tone_design(cli):
    cli("encode", "tone", "--freq", 1750, "--duration", 0.1, "-o", "a.wav")
    with virtual("tone", "--freq", "1750") as (_, port):
        assert cli("host", "play", "a.wav", *port) == "tone on\ntone off\n"
        assert "nothing to send" in cli.refuses("host", "send", "1", *port)
        assert "cannot be retuned" in cli.refuses("host", "tune", 100, *port)


def test_the_ctcss_design(cli):
    cli("encode", "ctcss", "--freq", 250.3, "--duration", 0.25, "-o", "a.wav")
    with virtual("ctcss", "--freq", "250.3") as (_, port):
        assert cli("host", "play", "a.wav", *port) == "open\nclosed\n"
        assert cli.err == ""
        cli("encode", "ctcss", "--freq", 131.8, "--duration", 0.25, "-o", "b.wav")
        cli("host", "tune", "131,8", *port)
        assert cli("host", "play", "a.wav", *port) == ""
        assert cli("host", "play", "b.wav", *port) == "open\nclosed\n"
        assert "nearest is 131.8" in cli.refuses("host", "tune", 132, *port)


def test_the_ctcss_design_retunes_what_it_plays_too(cli):
    with virtual("ctcss", "--freq", "250.3", "--input", "loopback") as (_, port):
        cli("host", "tune", 203.5, *port)
        cli("host", "record", "-o", "got.wav", "--seconds", 0.5, *port)
        assert cli("decode", "ctcss", "got.wav").startswith("203.5 Hz")
        cli("host", "tune", "none", *port)
        cli._run(["host", "check", "--seconds", 0.05, *port])
        assert re.search(rb"tone +none", cli.raw)


@pytest.mark.parametrize(
    "design, text", [("dtmf", "4#D"), ("modem", "Hello" * 30)], ids=["dtmf", "modem"]
)
def test_what_it_sends_it_hears_in_loopback(cli, design, text):
    with virtual(design, "--input", "loopback") as (_, port):
        # The command ends as the last word is taken, so a few more follow those that count.
        assert cli("host", "send", text + "111", *port).startswith(text)
        assert set(cli("host", "listen", "--seconds", 0.1, *port)) <= set("1\n")
        assert "--input serial" in cli.refuses("host", "play", recording("dtmf/123.wav"), *port)


def test_ports_that_do_not_work(cli, monkeypatch):
    assert "no such port" in cli.refuses("host", "listen", "--port", "missing")
    monkeypatch.setattr(connection, "_PATIENCE", 1)
    _, silent = os.openpty()
    assert "nothing answers" in cli.refuses("host", "listen", "--port", os.ttyname(silent))
    monkeypatch.setattr(connection.list_ports, "comports", list)
    assert "plug the board in" in cli.refuses("host", "listen")


def test_check_and_record_show_what_the_receiver_gets(cli):
    time = np.arange(20 * 8000) / 8000
    # Key 9, with each tone at -20 dBm0.
    save("key.wav", 2283 * (np.sin(2 * np.pi * 852 * time) + np.sin(2 * np.pi * 1477 * time)), 8000)
    with virtual("dtmf", "--audio-in", "key.wav", "--gain", "6") as (_, port):
        cli("host", "record", "-o", "got.wav", "--seconds", 0.2, *port)
        assert cli.err == ""
        report = cli("host", "check", "--seconds", 0.1, *port)
    assert (
        "self-test  passed" in report and "-11 dBm0, and" in report and "0.0% of samples" in report
    )
    got, rate = soundfile.read("got.wav")
    assert (len(got), rate) == (1600, 8000) and cli("decode", "dtmf", "got.wav") == "9\n"
    # With no sample lost or repeated, the two tones are all that there is.
    turns = 2 * np.pi * np.outer(time[:800], (852, 1477))
    rest = np.linalg.lstsq(np.hstack([np.sin(turns), np.cos(turns)]), got[800:])[1]
    assert rest[0] < 1e-3 * np.sum(got[800:] ** 2)


def test_a_silent_board_says_why_and_a_fast_one_records_a_share(cli):
    with virtual("tone", "--freq", "1750", "--input", "comparator") as (_, port):
        assert cli._run(["host", "check", "--seconds", 0.05, *port]) == 1
        assert "never changes" in cli.err and b"+0.0% at the pin" in cli.raw
        cli("host", "record", "-o", "got.wav", "--seconds", 0.03, *port)
        assert "one sample in 3" in cli.err and soundfile.info("got.wav").samplerate == 6667


SINE = np.sin(np.arange(8000))


@pytest.mark.parametrize(
    "samples, pin, input, advice",
    [
        (0 * SINE, 0 * SINE - 1, "pdm", "stuck low"),
        (0 * SINE, 0 * SINE + 1, "comparator", "stuck high"),
        (0 * SINE, 0 * SINE, "i2s", "L/R"),
        (50 * SINE, 0.01 * SINE - 0.05, "i2s", "add up to 36 dB"),
        (np.clip(60_000 * SINE, -32768, 32767), 0.2 * SINE, "comparator", "clips"),
        (np.clip(40_000 * SINE, -32768, 32767), np.sign(SINE), "comparator", None),
        (3000 * SINE, 0.1 * SINE - 0.5, "comparator", None),
    ],
)
def test_each_fault_of_an_input_gets_its_advice(samples, pin, input, advice):
    problems = diagnosis.judge(samples.astype(np.int64), pin, 8000, input)[1]
    assert [advice in problem for problem in problems] == [True] * bool(advice)
