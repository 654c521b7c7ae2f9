import os
import pty
import select
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from cyclotone.sim.line import signals
from cyclotone.tools.audio import source
from support import PROGRAM, events, recording, run, save

DECODE = ("decode", "tone", "--freq", "1000", "--json")


def burst(rate=8000, level=-12):
    gap = signals.silence(0.4, rate)
    return np.concatenate([gap, signals.sine(1000, level, 0.5, rate), gap])


def is_the_burst(text):
    times = [[event["start"], event["end"]] for event in events(text)]
    return times == [pytest.approx([0.4, 0.9], abs=0.03)]


@pytest.mark.parametrize(
    "format, subtype, rate",
    [
        *(("WAV", subtype, 8000) for subtype in ("PCM_U8", "ULAW", "ALAW", "GSM610", "G721_32")),
        *(("WAV", subtype, 22_050) for subtype in ("IMA_ADPCM", "MS_ADPCM", "PCM_24", "PCM_32")),
        ("WAV", "FLOAT", 192_000),
        ("WAV", "PCM_16", 3001),
        ("WAVEX", "DOUBLE", 44_100),
        ("RF64", "PCM_16", 48_000),
        ("FLAC", "PCM_24", 96_000),
        ("OGG", "VORBIS", 44_100),
        ("OGG", "OPUS", 48_000),
        ("MP3", "MPEG_LAYER_III", 44_100),
        ("AIFF", "PCM_16", 11_025),
    ],
)
def test_formats_whatever_the_file_is_called(cli, format, subtype, rate):
    save("sound.dat", burst(rate), rate, format=format, subtype=subtype)
    assert is_the_burst(cli(*DECODE, "sound.dat"))
    assert cli.err == ""


def test_files_from_other_programs(cli):
    for path in recording("formats").glob("*.wav"):
        cli(*DECODE, path)
        assert ("cut short" in cli.err) == ("early-eof" in path.name), path
    names = ("le-1ch-4bytes", "be-1ch-4bytes", "le-1ch-4bytes-rf64")
    (answer,) = {cli(*DECODE, recording(f"formats/test-44100Hz-{name}.wav")) for name in names}
    assert len(events(answer)) == 1


def test_stereo(cli):
    save("right.wav", np.stack([0 * burst(), burst()], axis=1), 8000)
    assert is_the_burst(cli(*DECODE, "right.wav")) and cli.err == ""
    assert is_the_burst(cli(*DECODE, "right.wav", "--channel", "right"))
    assert cli(*DECODE, "right.wav", "--channel", 1) == ""
    assert "no channel 3" in cli.refuses(*DECODE, "right.wav", "--channel", 3)

    save("opposed.wav", np.stack([burst(), -burst()], axis=1), 8000)
    assert cli(*DECODE, "opposed.wav") == ""
    assert cli.err.count("cancel") == 1
    assert is_the_burst(cli(*DECODE, "opposed.wav", "--channel", 2))


def test_an_offset_far_larger_than_the_tone(cli):
    assert is_the_burst(cli(*DECODE, save("dc.wav", burst(level=-40) + 15_000, 8000)))


def test_headerless(cli):
    # Its first bytes are those of an MP3 frame.
    np.append(-1025, signals.pcm(burst())).astype("<i2").tofile("a.raw")
    assert is_the_burst(cli(*DECODE, "a.raw", "--rate", 8000))
    assert "--rate" in cli.refuses(*DECODE, "a.raw")
    save("b.raw", np.stack([burst()] * 2, axis=1), 8000, subtype="ULAW")
    assert is_the_burst(cli(*DECODE, "b.raw", "--rate", "8k", "--format", "mulaw", "--channels", 2))
    assert is_the_burst(cli(*DECODE, save("c.wav", burst(), 8000), "--rate", 44_100))
    assert "ignoring --rate" in cli.err


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", "mp3", "aiff"])
def test_a_file_cut_short_gives_what_it_holds(cli, suffix):
    hiss = signals.noise(-40, 160_000, 16_000, np.random.default_rng(0))
    path = Path(save(f"a.{suffix}", np.append(burst(16_000), hiss), 16_000))
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    assert is_the_burst(cli(*DECODE, path))
    assert cli.err.count("\n") == 1 and "cut short" in cli.err


def test_a_wav_whose_recorder_never_filled_in_its_length(cli):
    data = bytearray(Path(save("a.wav", burst(), 8000)).read_bytes())
    data[4:8], data[40:44] = (36).to_bytes(4, "little"), bytes(4)
    Path("a.wav").write_bytes(data)
    assert is_the_burst(cli(*DECODE, "a.wav"))


def test_what_cannot_be_decoded(cli):
    Path("empty.wav").touch()
    Path("notes.wav").write_text("not audio\n" * 500)
    Path("stub.wav").write_bytes(b"RIFF\x24\0\0\0WAVEfmt ")
    save("none.wav", [], 8000)
    save("slow.wav", burst(), 1500)
    soundfile.write("nan.wav", [0.0] * 4000 + [np.nan], 8000, subtype="FLOAT")
    for name, cause in {
        "missing.wav": "No such file",
        ".": "directory",
        "empty.wav": "is empty",
        "notes.wav": "not audio",
        "stub.wav": "not audio",
        "none.wav": "no samples",
        "slow.wav": "Nyquist",
        "nan.wav": "NaN or infinite sample at 0.500 s",
    }.items():
        assert cause in cli.refuses(*DECODE, name)


@pytest.mark.parametrize("header", [True, False])
def test_a_live_pipe_prints_before_it_ends(tmp_path, header):
    data = bytearray(save(tmp_path / "a.wav", np.append(burst(), [0] * 4000), 8000).read_bytes())
    data[4:8] = data[40:44] = b"\xff" * 4
    command = [*PROGRAM, *DECODE, "-", *([] if header else ["--rate", "8000"])]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(data if header else data[44:])
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 120)[0]
        assert is_the_burst(process.stdout.readline())
    assert process.returncode == 0


def test_a_compressed_pipe(tmp_path):
    flac = save(tmp_path / "a.flac", burst(), 8000).read_bytes()
    assert is_the_burst(run([*PROGRAM, *DECODE, "-"], input=flac))


def test_the_progress_bar_is_on_the_terminal_only(tmp_path):
    terminal, other_end = pty.openpty()
    command = [*PROGRAM, *DECODE, save(tmp_path / "a.wav", burst(), 8000)]
    env = os.environ | {"TERM": "xterm"}
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=other_end, env=env, check=True)
    assert is_the_burst(result.stdout)
    assert b"%" in os.read(terminal, 65536)


@pytest.mark.parametrize("name", ["a.flac", "a.ogg"])
def test_a_file_is_read_where_libsndfile_cannot_take_a_descriptor(cli, monkeypatch, name):
    def opened(self, file, original=soundfile.SoundFile.__init__):
        assert not isinstance(file, int)
        original(self, file)

    cli("encode", "dtmf", "123", "-o", name)
    monkeypatch.setattr(source, "_SHARES_DESCRIPTORS", False)
    monkeypatch.setattr(source._Unseekable, "__init__", opened)
    assert cli("decode", "dtmf", name) == "123\n"
