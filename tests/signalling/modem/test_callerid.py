import numpy as np
import pytest
import soundfile
import soxr

from cyclotone.design import FskStandard
from cyclotone.design.signalling.modem.callerid import SEIZURE, compose
from cyclotone.design.signalling.modem.fsk import BELL_202
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.modem.field import caller_id, ringing_caller_id
from cyclotone.sim.signalling.modem.signals import frames, modulate
from cyclotone.tools.bench import peers
from support import events, field_case, peer, recording, save, slow


@pytest.mark.parametrize("rate", [8000, 44_100, 48_000])
@pytest.mark.parametrize("standard", ["bell202", "v23"])
def test_caller_id_both_ways_with_spandsp(cli, standard, rate):
    message = compose("2125550123", "ADA LOVELACE", "12-10 09:41")
    options = ("--number", "2125550123", "--name", "ADA LOVELACE", "--time", "12-10 09:41")
    cli("encode", "callerid", *options, "--standard", standard, "--rate", rate, "-o", "a.wav")
    assert peer(
        peers.spandsp_callerid_read,
        signals.pcm(32768 * soxr.resample(*soundfile.read("a.wav"), 8000)),
        standard,
    ) == [message[:-1]]

    odd = (
        bytes([0x80, 130, 0x60, 128, *range(128)]),
        bytes([0x80, 130, 0x60, 128, *range(128, 256)]),
    )
    parts = [np.pad(peers.spandsp_callerid_write(m, standard), 2000) for m in (message[:-1], *odd)]
    save("b.wav", soxr.resample(np.concatenate(parts).astype(float), 8000, rate), rate)
    call, *others = events(cli("decode", "callerid", "b.wav", "--json"))
    assert (call["number"], call["name"], call["time"]) == options[1::2]
    assert "".join(other["other"]["96"] for other in others) == bytes(range(256)).hex()


def line_audio(*messages):
    ring = np.clip(signals.sine(20, 12, 1, 8000), -32768, 32767)
    parts = []
    for message in messages:
        burst = modulate(frames(SEIZURE, 0, 180) + frames(message, 0, 2), BELL_202, (-25, -25))
        parts += [ring, np.zeros(4000), burst, np.zeros(4000)]
    audio = np.concatenate(parts)
    return audio + signals.noise(-50, len(audio), 8000, np.random.default_rng(0))


@pytest.mark.parametrize("engine", ["model", "rtl"])
def test_several_calls_between_rings(cli, engine):
    good = compose("5550100", None, "01020304", single=True)
    messages = good, good[:-1] + b"?", good[:9], compose("private", "unavailable", "01020305")
    assert cli(
        "decode", "callerid", save("a.wav", line_audio(*messages), 8000), "--engine", engine
    ) == ("01-02 03:04  5550100\n01-02 03:05  (number private)  (name unavailable)\n")
    assert [line.split(": ")[-1] for line in cli.err.splitlines()] == ["bad checksum", "bad length"]


def test_control_characters_never_reach_a_terminal(cli):
    nasty = "\x1b[2J\x07x\x7f"
    save("call.wav", line_audio(compose("1", nasty, "01020304")), 8000)
    assert cli("decode", "callerid", "call.wav").endswith("\\x1b[2J\\x07x\\x7f\n")
    assert cli("decode", "callerid", "call.wav", "--json").strip().isprintable()


@pytest.mark.parametrize(
    "name, number, standard",
    [
        ("withheld", None, "v23"),
        ("dtmf", "2025550147", "dtmf"),
        ("twist", "2025550147", "bell202"),
        ("near-echo", "2025550147", "bell202"),
    ],
)
def test_a_field_file_gives_its_call_on_both_engines(cli, name, number, standard):
    arguments, _ = field_case(f"callerid-{name}.wav")
    text = cli("decode", *arguments, "--json")
    (call,) = events(text)
    assert (call["number"], call["standard"], cli.err) == (number, standard, "")
    assert call.get("number_absent") == (None if number else "private")
    assert cli("decode", *arguments, "--json", "--engine", "rtl") == text
    (found,) = events(cli("decode", "callerid", arguments[-1], "--json", "--plot", "a.png"))
    assert found | {"start": 0, "end": 0} == call | {"start": 0, "end": 0}


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=slow)])
def test_a_real_line_interface_that_rings(cli, engine):
    file = recording("fsk/callerid-simulator.wav")
    (call,) = events(cli("decode", "callerid", file, "--json", "--engine", engine))
    assert (call["number"], call["name"], cli.err) == ("9987654321", "John Smith", "")


@pytest.mark.parametrize(
    "line, standard", [(caller_id, "bell202"), (caller_id, "v23"), (ringing_caller_id, "bell202")]
)
def test_nine_calls_in_ten_are_read_on_a_distorting_line(cli, line, standard):
    rng = np.random.default_rng(2)
    calls = [line(FskStandard.named(standard), rng) for _ in range(60)]
    save("a.wav", np.concatenate([audio for _, audio in calls]), 8000)
    found = events(cli("decode", "callerid", "a.wav", "--json"))
    messages = [compose(call["number"], call["name"], call["time"]) for call in found]
    assert len(messages) == len(set(messages) & {sent for sent, _ in calls}) >= 54
    assert {call["standard"] for call in found} == {standard}


def test_keys_that_are_dialled_are_no_call(cli):
    cli("encode", "dtmf", "5550147#", "-o", "a.wav")
    assert cli("decode", "callerid", "a.wav") == ""
    assert "character set" in cli.refuses("decode", "callerid", "a.wav", "--charset", "hex")
