import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from cyclotone.design import FskStandard
from cyclotone.design.signalling.modem.same import PREAMBLE
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.modem.signals import frames, modulate
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.signalling.senders import alerts_read
from cyclotone.tools.modes.modem.same import headers
from support import events, field_case, peer, recording, save, slow

HEADER = "ZCZC-WXR-RWT-020103-020209+0030-3650000-KEAX/NWS-"


def bursts(*texts, snr=40, pause=1):
    rng, same = np.random.default_rng(0), FskStandard.named("same")
    bits = (frames(PREAMBLE + text.encode(), 0, 0, same.framing) for text in texts)
    audio = np.concatenate([np.pad(modulate(each, same), round(4000 * pause)) for each in bits])
    return save("a.wav", audio + signals.noise(-20 - snr, len(audio), 8000, rng), 8000)


def test_multimon_and_we_read_what_we_send(cli):
    cli("encode", "same", HEADER[:-1], "-o", "a.wav")
    audio, rate = soundfile.read("a.wav")
    assert set(peer(peers.multimon, "EAS", 32768 * audio, rate)) == {HEADER, "NNNN"}
    first, end = events(cli("decode", "same", "a.wav", "--json"))
    assert (first["header"], first["event"], first["places"]) == (
        HEADER,
        "RWT",
        ["020103", "020209"],
    )
    assert first["confirmed"] and end["header"] == "NNNN"


@pytest.mark.parametrize("engine", ["model", "rtl"])
def test_a_real_weekly_test(cli, engine):
    assert cli("decode", "same", recording("same/weekly-test.ogg"), "--engine", engine) == (
        "ZCZC-WXR-RWT-020103-020209-020091-020121-029047-029165-029095-029037+0030-3650000-"
        "KEAX/NWS-\nNNNN\n"
    )


def test_three_damaged_copies_outvote_each_other_in_noise(cli):
    copies = [HEADER[:n] + "7" + HEADER[n + 1 :] for n in (14, 22, 30)]
    text = cli("decode", "same", bursts(*copies, *[HEADER] * 3, *["NNNN"] * 3, snr=5))
    assert text.split() == [HEADER, HEADER, "NNNN"]


def test_a_lone_copy_is_told_with_a_warning_and_two_that_differ_are_not(cli):
    assert cli("decode", "same", bursts(HEADER)) == HEADER + "\n" and "one copy" in cli.err
    assert cli("decode", "same", bursts(HEADER, HEADER.replace("RWT", "TOR"))) == ""
    assert "too damaged" in cli.err


@pytest.mark.parametrize("pause", [0, 0.05, 0.15, 0.3])
def test_short_pauses_lose_nothing(cli, pause):
    audio = bursts(*[HEADER] * 3, *["NNNN"] * 3, snr=20, pause=pause)
    found = events(cli("decode", "same", audio, "--json"))
    assert [(e["header"], e["confirmed"]) for e in found] == [(HEADER, True), ("NNNN", True)]


@pytest.mark.parametrize(
    "field, odd",
    [("3650000", "650000"), ("+0030", "+030"), ("020103", "0201033"), ("/NWS", "/NOAA")],
)
def test_a_field_of_odd_length_is_told_with_a_warning_only_if_the_copies_agree(cli, field, odd):
    header = HEADER.replace(field, odd)
    (found,) = events(cli("decode", "same", bursts(header, header), "--json"))
    assert (found["header"], found["event"]) == (header, "RWT") and "wrong length" in cli.err
    assert cli("decode", "same", bursts(header)) == "" and "too damaged" in cli.err


def test_a_short_sender_is_padded(cli):
    cli("encode", "same", HEADER.replace("KEAX/NWS-", "WXYZ"), "--no-end", "-o", "a.wav")
    assert cli("decode", "same", "a.wav") == HEADER.replace("KEAX/NWS", "WXYZ    ") + "\n"


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=slow)])
@pytest.mark.parametrize("name", ["slow", "fast", "short-pauses", "odd-time"])
def test_a_field_file_gives_its_answer(cli, name, engine):
    arguments, answer = field_case(f"same-{name}.wav")
    assert cli("decode", *arguments, "--engine", engine).splitlines() == answer.split(" | ")
    assert bool(cli.err) == (name == "odd-time")


@pytest.mark.parametrize("tones_too", [False, True])
@pytest.mark.parametrize("share", [-0.04, 0.04])
def test_a_sender_that_is_off_its_rate_is_followed(share, tones_too):
    assert alerts_read(share, tones_too, 20, np.random.default_rng(3)) >= 19


@given(st.lists(st.one_of(st.binary(), st.just(HEADER.encode()), st.just(b"NNNN"), st.none())))
def test_any_bytes_give_only_well_formed_headers(parts):
    words, time = [], 0
    for part in parts:
        time += part is None
        words += [(time := time + 0.015, byte) for byte in part or b""]
    assert all(
        event.text.isprintable() and event.text[:4] in ("ZCZC", "NNNN") for event in headers(words)
    )


def test_refusals(cli):
    assert "such as ZCZC" in cli.refuses("encode", "same", "hello", "-o", "a.wav")
