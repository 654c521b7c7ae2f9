from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from cyclotone.design import FskStandard
from cyclotone.design.signalling.modem.fsk import BELL_202, STANDARDS
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.modem.field import SITUATIONS
from cyclotone.sim.signalling.modem.signals import frames, modulate, with_noise
from cyclotone.tools.bench import corpus, peers
from cyclotone.tools.bench.signalling.modem import heard, share_wrong
from cyclotone.tools.bench.signalling.senders import PROSE, streams_joined
from support import field_case, on_a_terminal, peer, program, recording, run, save

EVERY_BYTE = bytes(np.random.default_rng(0).permutation(256).tolist()) + b"\0\0\0\xff\xff\xff"
MODES = [(name, band) for name, bands in STANDARDS.items() for band in bands]
RATES = [8000, 44_100, 48_000]
ALL = pytest.mark.parametrize("standard", [FskStandard.named(*mode) for mode in MODES], ids=str)


def at_8k(path):
    audio, rate = soundfile.read(path)
    return signals.pcm(32768 * soxr.resample(audio, rate, 8000))


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("name, band", MODES)
def test_every_byte_passes_both_ways_with_a_peer(cli, name, band, rate):
    standard = FskStandard.named(name, band)
    Path("bytes").write_bytes(EVERY_BYTE)
    cli("encode", name, "--band", band, "-i", "bytes", "--rate", rate, "-o", "ours.wav")
    if name.startswith("bell"):
        assert peer(peers.minimodem_read, Path("ours.wav"), standard) == EVERY_BYTE
        # minimodem rounds a bit to whole samples, which at 8 kHz makes Bell 202 4.8% slow.
        peers.minimodem_write(Path("theirs.wav"), standard, EVERY_BYTE, rate)
    else:
        assert peer(peers.spandsp_fsk_read, at_8k("ours.wav"), standard) == EVERY_BYTE
        audio = peers.spandsp_fsk_write(frames(EVERY_BYTE), standard)
        save("theirs.wav", soxr.resample(audio.astype(float), 8000, rate), rate)
    cli("decode", name, "--band", band, "theirs.wav")
    assert cli.raw == EVERY_BYTE


@pytest.mark.parametrize(
    "mode",
    [
        *MODES,
        ("bell103", "originate", "--mark", 2125, "--space", 2295, "--baud", 45.45),
        ("v23", "originate", "--space", 1700, "--baud", 600),
        ("v23", "originate", "--mark", 7000, "--space", 5000, "--baud", 2400),
    ],
    ids=str,
)
def test_a_round_trip_on_both_engines(cli, mode):
    options = (mode[0], "--band", *mode[1:])
    for engine in ("model", "rtl"):
        cli(
            "encode", *options, "Hé 76", "--engine", engine, "--rate", 48_000, "-o", f"{engine}.wav"
        )
        cli("decode", *options, "model.wav", "--engine", engine)
        assert cli.raw == "Hé 76".encode()
    assert Path("model.wav").read_bytes() == Path("rtl.wav").read_bytes()


@ALL
@pytest.mark.parametrize(
    "levels", [(-3, -3), (-40, -40), (-3, -9), (-9, -3), (-34, -40), (-40, -34)]
)
def test_level_twist_baud_tones_and_hum_at_once(standard, levels):
    for speed, mark_off, space_off in product((0.98, 1.02), (-1, 1), (-1, 1)):
        mark, space = (
            tone + off * (10 if standard.baud == 300 else tone / 100)
            for tone, off in ((standard.mark, mark_off), (standard.space, space_off))
        )
        audio = modulate(
            frames(EVERY_BYTE), FskStandard(mark, space, standard.baud * speed), levels
        )
        for harmonic, level in ((1, -14), (3, -34)):
            audio += signals.sine(harmonic * (55 + 5 * mark_off), level, len(audio) / 8000, 8000)
        assert heard(standard, audio) == EVERY_BYTE, (speed, mark_off, space_off)


@ALL
@pytest.mark.parametrize("noise, lead_in", [(-90, 4), (-55, 4), (-42, 20)])
def test_short_bursts(standard, noise, lead_in):
    rng = np.random.default_rng(0)
    gaps = (np.zeros(rng.integers(400, 2000)) for _ in range(0, len(EVERY_BYTE), 3))
    bursts = (
        modulate(frames(EVERY_BYTE[n : n + 3], lead_in, 2), standard) for n in range(0, 262, 3)
    )
    audio = np.concatenate([part for pair in zip(gaps, bursts, strict=True) for part in pair])
    assert heard(standard, audio + signals.noise(noise, len(audio), 8000, rng)) == EVERY_BYTE


@ALL
def test_silence_and_noise_give_no_bytes(standard):
    rng = np.random.default_rng(0)
    assert heard(standard, np.zeros(80_000)) == b""
    for level, band in product((-60, -45, -35, -10), (None, signals.VOICE_BAND)):
        assert heard(standard, signals.noise(level, 8000 * 30, 8000, rng, band)) == b""


def test_speech_gives_fewer_bytes_than_in_the_first_release():
    speech = peer(corpus.load, "asterisk-core-sounds-en-wav")[: 300 * 8000]
    assert len(heard(BELL_202, speech)) < 200  # that gave 303


def test_a_burst_keeps_a_first_byte_whose_only_space_is_its_start_bit():
    for space in (-32, -20, -8):
        burst = modulate(frames(b"\xff\xff", 12), BELL_202, (-20, space))
        assert heard(BELL_202, np.pad(burst, 400)) == b"\xff\xff"


def test_the_noise_after_a_burst_adds_no_bytes():
    rng, burst = np.random.default_rng(0), modulate(frames(b"abc", 8, 1), BELL_202, (-10, -10))
    audio = np.tile(np.pad(burst, (800, 0)), 1000)
    text = heard(BELL_202, audio + signals.noise(-35, len(audio), 8000, rng))
    assert len(text.replace(b"abc", b"")) <= 1 and text.count(b"abc") >= 999


@pytest.mark.parametrize("level", [-16, -40])
@pytest.mark.parametrize("name, band", MODES[2:])
def test_full_duplex(name, band, level):
    ours = FskStandard.named(name, band)
    (theirs,) = set(STANDARDS[name].values()) - {ours}
    audio = np.pad(modulate(frames(EVERY_BYTE), ours, (level, level)), 2000)
    other = modulate(frames(EVERY_BYTE[::-1] * 2), theirs, (level + 10, level + 10))
    assert heard(ours, audio + other[: len(audio)]) == EVERY_BYTE
    assert heard(ours, other) == b""


@pytest.mark.parametrize("engine", ["model", "rtl"])
@pytest.mark.parametrize(
    "name, text",
    [
        ("lamoureux", "It is so very hard to be grown up."),
        ("lamoureux-2", "What hath God wrought?"),
    ],
)
def test_a_recording_with_no_lead_in_and_phase_jumps(cli, name, text, engine):
    file = recording(f"fsk/{name}.wav")
    assert cli("decode", "bell103", file, "--band", "answer", "--engine", engine) == text


def test_bursts_with_no_lead_in_whose_phase_starts_afresh_in_each_bit():
    rng, standard = np.random.default_rng(3), FskStandard.named("bell103", "answer")
    tones = [signals.sine(tone, -10, 1 / 300, 48_000) for tone in (standard.space, standard.mark)]
    whole = 0
    for _ in range(40):
        sent = bytes(rng.integers(33, 127, 3).tolist())
        audio = np.concatenate([np.zeros(rng.integers(800)), *(tones[b] for b in frames(sent, 0))])
        whole += heard(standard, soxr.resample(audio, 48_000, 8000)) == sent
    assert whole >= 35


@pytest.mark.parametrize("text", [PROSE, PROSE.upper()], ids=["prose", "capitals"])
@pytest.mark.parametrize("name, framing", [("bell103", "8N2"), ("v21", "7E2"), ("bell202", "8N2")])
def test_text_with_two_stop_bits_is_in_frame_within_five_characters(name, framing, text):
    standard = replace(FskStandard.named(name), framing=framing)
    assert streams_joined(standard, text, 50, np.random.default_rng(3)) >= 45


@pytest.mark.parametrize("sent_as", ["8N1", "8N2"])
def test_the_search_for_frames_leaves_binary_bursts_alone(sent_as):
    rng, standard = np.random.default_rng(3), replace(BELL_202, framing="8N2")
    sent = [rng.bytes(12) for _ in range(100)]
    bursts = (np.pad(modulate(frames(data, 4, 2, sent_as), standard), 200) for data in sent)
    text = heard(standard, np.concatenate(list(bursts)))
    assert sum(data in text for data in sent) >= 99


@pytest.mark.parametrize("name, eb_n0", [("bell202", 12), ("bell103", 14)])
def test_we_keep_more_lines_than_minimodem(tmp_path, name, eb_n0):
    standard, rng = FskStandard.named(name), np.random.default_rng(0)
    lines = [bytes(rng.integers(33, 127, 11).tolist()) + b"\n" for _ in range(1000)]
    audio = with_noise(modulate(frames(b"".join(lines)), standard), standard.baud, eb_n0, rng)
    theirs = peer(peers.minimodem_read, save(tmp_path / "a.wav", audio, 8000), standard)
    ours = heard(standard, audio)
    assert sum(line in ours for line in lines) > sum(line in theirs for line in lines) > 400


@pytest.mark.parametrize(
    "label, standard",
    [
        (label, FskStandard.named(*mode))
        for label in SITUATIONS
        for mode in (MODES[2:] if "other band" in label else MODES)
    ],
    ids=str,
)
def test_at_most_two_bytes_in_a_hundred_are_wrong_in_the_field(label, standard):
    assert share_wrong(SITUATIONS[label], standard, trials=4, seed=2) <= 0.02


@pytest.mark.parametrize("name", ["close-bursts", "bursts-in-noise", "twist", "duplex"])
def test_a_field_file_gives_its_bytes_on_both_engines(cli, name):
    arguments, _ = field_case(f"fsk-{name}.wav")
    for engine in ("model", "rtl"):
        cli("decode", *arguments, "--engine", engine)
        assert cli.raw == arguments[-1].with_suffix(".txt").read_bytes()


def test_seven_bits_pass_both_ways_with_minimodem(cli):
    """It knows no parity, so to it 7E1 is eight bits with an even number of ones."""
    text, minimodem = bytes(range(128)), [program("minimodem"), "-q", "-f", "a.wav", "1200"]
    even = bytes(byte | byte.bit_count() % 2 << 7 for byte in text)
    Path("text").write_bytes(text)
    for framing, options, theirs in (("7N1", ["-7"], text), ("7E1", [], even)):
        cli(
            "encode", "bell202", "-i", "text", "--framing", framing, "--rate", 48_000, "-o", "a.wav"
        )
        assert run([*minimodem, "--rx", *options]) == theirs
        run([*minimodem, "--tx", *options], input=theirs)
        cli("decode", "bell202", "a.wav", "--framing", framing)
        assert cli.raw == text
    assert cli("decode", "bell202", "a.wav", "--framing", "7O1") == "" and "128" in cli.err


@pytest.mark.parametrize("framing", ["5N1.5", "6O2", "7-m-1", "8S1", "8E1", "sync:16"])
def test_a_round_trip_in_each_framing(cli, framing):
    data = bytes(range(23, 32)) + bytes(3) + b"\x1f\x1f"
    Path("data").write_bytes(data)
    cli("encode", "v23", "-i", "data", "--framing", framing, "--reverse", "-o", "a.wav")
    cli("decode", "v23", "a.wav", "--framing", framing, "--mark", 2100, "--space", 1300)
    assert cli.raw.lstrip(b"\x16").rstrip(b"\xff") == data


def test_control_characters_never_reach_a_terminal(cli):
    save("text.wav", modulate(frames(b"\x1b[2J\x07x\x7f\x9b\xc2\x9b"), BELL_202), 8000)
    assert on_a_terminal("decode", "bell202", "text.wav") == b"\\x1b[2J\\x07x\\x7f\\x9b\\x9b\r\n"


def test_refusals(cli):
    assert "band" in cli.refuses("encode", "bell202", "x", "--band", "answer", "-o", "a.wav")
    assert "apart" in cli.refuses("verilog", "fsk-rx", "--space", 1210)
    assert "5 to 8" in cli.refuses("verilog", "fsk-rx", "--framing", "9N1")
    assert "0xc3 does not fit" in cli.refuses(
        "encode", "v21", "é", "--framing", "7E1", "-o", "a.wav"
    )
    assert "no bytes" in cli.refuses("encode", "v21", "", "-o", "a.wav")
    assert "No such file" in cli.refuses("encode", "v21", "-i", "missing", "-o", "a.wav")


def test_tones_that_lie_octaves_apart(cli):
    tones = "--mark", 1200, "--space", 8000
    cli("encode", "bell202", "far apart", *tones, "--rate", 48_000, "-o", "a.wav")
    assert cli("decode", "bell202", "a.wav", *tones) == "far apart"
