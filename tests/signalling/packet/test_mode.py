from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cyclotone.design import FskStandard, ParameterError
from cyclotone.design.signalling.packet import ax25
from cyclotone.sim.line import Line
from cyclotone.sim.signalling.packet.signals import nrzi_audio, transmission
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.signalling.modem import AO_27, frames_heard, pass_heard, short_wave_heard
from cyclotone.tools.bench.signalling.senders import packets_read
from support import events, field_case, peer, recording, save, slow

LINES = [
    "N0CALL>APRS:plain",
    "N0CALL-15>APZ001-1,WIDE1-1*,WIDE2-2:~~~~ stuffing <0x0d><0x00><0x1b>[2J",
    "A>B,C,D,E,F,G,H,I,J:" + "long " * 50 + ".",
]


def test_we_hear_more_than_dire_wolf_and_no_fewer_when_tilted(tmp_path):
    (_, ours, theirs, _), *tilted = peer(list, frames_heard(tmp_path))
    assert ours > theirs > 60
    assert all(ours >= theirs > 55 for _, ours, theirs, _ in tilted), tilted


@slow
def test_we_hear_no_fewer_than_dire_wolf_at_300_baud(tmp_path):
    ours, theirs = peer(short_wave_heard, tmp_path)
    assert ours >= theirs > 60


@slow
@pytest.mark.parametrize("noise_first", [False, True])
def test_we_hear_no_fewer_than_dire_wolf_from_a_satellite_whose_tones_are_off(
    tmp_path, noise_first
):
    ours, theirs = peer(pass_heard, tmp_path, AO_27, noise_first, 3)
    assert ours >= theirs > 10


@pytest.mark.parametrize("tones_too", [False, True])
@pytest.mark.parametrize("share", [-0.04, 0.04])
def test_a_sender_that_is_off_its_rate_is_followed(share, tones_too):
    assert packets_read(share, tones_too, 20, np.random.default_rng(3)) >= 19


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=slow)])
@pytest.mark.parametrize("name", ["1240-baud", "300-baud"])
def test_a_field_file_gives_its_frame(cli, name, engine):
    arguments, answer = field_case(f"ax25-{name}.wav")
    assert cli("decode", *arguments, "--engine", engine) == answer + "\n"


def test_dire_wolf_and_we_read_what_we_send_at_300_baud(cli):
    cli("encode", "ax25", "\n".join(LINES[:2]), "--baud", 300, "-o", "a.wav")
    assert peer(peers.direwolf_read, Path("a.wav"), 300) == LINES[:2]
    first, _ = events(cli("decode", "ax25", "a.wav", "--baud", 300, "--json"))
    assert first["end"] - first["start"] == pytest.approx((21 + 3) * 8 / 300, abs=0.03)


@pytest.mark.parametrize(
    "tones", ["--mark 2100 --space 1300", "--baud 300 --mark 2110 --space 2310"]
)
def test_a_round_trip_on_other_tones(cli, tones):
    cli("encode", "ax25", LINES[0], *tones.split(), "-o", "a.wav")
    assert cli("decode", "ax25", "a.wav", *tones.split()) == LINES[0] + "\n"


@pytest.mark.parametrize("engine", ["model", "rtl"])
def test_real_satellites(cli, engine):
    two = cli("decode", "ax25", recording("packet/swiatowid.wav"), "--engine", engine)
    assert [line[:9] for line in two.splitlines()] == ["SR6SAT-6>"] * 2
    assert cli("decode", "ax25", recording("packet/tanusha3.wav"), "--engine", engine) == (
        "RS8S>ALL:This is SWSU satellite TANUSHA-3 from Russia, Kursk<0x0d>\n"
    )


@pytest.mark.parametrize("rate", [8000, 44_100])
def test_dire_wolf_and_we_read_every_frame_that_we_send(cli, rate):
    Path("a.txt").write_text("\r\n\r\n".join(LINES), encoding="utf-8-sig")
    cli("encode", "ax25", "-i", "a.txt", "--rate", rate, "-o", "a.wav")
    assert peer(peers.direwolf_read, Path("a.wav")) == LINES
    assert cli("decode", "ax25", "a.wav", "--plot", "a.png").splitlines() == LINES


@pytest.mark.parametrize("dbm0", [-5, -34])
@pytest.mark.parametrize("speed", [0.99, 1.01])
@pytest.mark.parametrize("tilt", ["pre_emphasis", "de_emphasis"])
def test_frames_back_to_back_through_a_radio_with_hum_and_a_squelch_tone(cli, dbm0, speed, tilt):
    bits = transmission(map(ax25.compose, LINES))
    audio = nrzi_audio(bits, dbm0, standard=FskStandard(1200, 2200, 1200 * speed))
    line = Line(hum=(50, dbm0 - 10), tones=((254.1, dbm0 - 12),), noise=dbm0 - 25, **{tilt: True})
    save("a.wav", line(np.pad(audio, 800)), 8000)
    assert cli("decode", "ax25", "a.wav").splitlines() == LINES


def test_other_kinds_of_frame_and_their_times(cli):
    head = ax25.compose("A>B:")[:-2]
    sent = [head + b"\x3f", head + b"\x21", head + b"\x22\xf0hi", b"\x1b" * 15]
    save("a.wav", np.pad(nrzi_audio(transmission(sent, 15)), (8000, 0)), 8000)
    assert cli("decode", "ax25", "a.wav").split() == [
        *("A>B:(SABM)", "A>B:(RR)", "A>B:(I)hi"),
        "?>?:" + "<0x1b>" * 15,
    ]
    first = events(cli("decode", "ax25", "a.wav", "--json"))[0]
    assert [first["start"], first["end"]] == pytest.approx([1.1, 1.1 + 18 * 8 / 1200], abs=0.005)


@given(st.binary(max_size=120), st.booleans())
def test_any_bytes_print_as_one_line_of_ascii(data, addressed):
    line = str(ax25.parse(ax25.compose("A>B:")[:14] * addressed + data))
    assert line.isascii() and line.isprintable()


@given(st.one_of(st.binary(), st.just(b"<0x41>")))
def test_any_text_reads_back(info):
    assert ax25.parse(ax25.compose("A>B:" + ax25.escaped(info))).info == info


@given(st.text("A1->,*:<0x é", max_size=20))
def test_any_line_is_a_frame_or_is_refused(line):
    try:
        assert ax25.parse(ax25.compose(line)).source != "?"
    except ParameterError as error:
        assert "is not a" in str(error)


def test_refusals(cli):
    assert "line 2: 'TOOLONG1'" in cli.refuses("encode", "ax25", "A>B:\nTOOLONG1>B:", "-o", "a.wav")
    assert "such as" in cli.refuses("encode", "ax25", "hello", "-o", "a.wav")
    assert "no frames" in cli.refuses("encode", "ax25", "\n", "-o", "a.wav")
    assert "apart" in cli.refuses("verilog", "packet-tx", "--baud", 300, "--space", 1700)
    assert "to 2500 Hz" in cli.refuses("verilog", "packet-rx", "--space", 3000)
