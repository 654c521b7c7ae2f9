"""Arguments as people type them, those that would lose something, and signals."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
import soundfile

from cyclotone.sim.models.compiling import NOTICE
from cyclotone.tools.cli import make_parser
from support import PROGRAM, events


@pytest.mark.parametrize(
    "command, typed, plain",
    [
        ("design --freq 2000 --accept 100", "--reject 1k", "--reject 1000"),
        ("design --reject 99", "--freq 1.75kHz --accept 25Hz", "--freq 1750 --accept 25"),
        ("design", "--min-gap 0.5s --beside 20dB --snr -3dB", "--min-gap 500 --beside 20 --snr -3"),
        (
            "encode tone -o a --freq 9",
            "--duration 500ms --level -10dBm0",
            "--duration .5 --level -10",
        ),
        ("encode ctcss -o a", "--freq 88,5 --level -3.14dBFS", "--freq 88.5 --level 0"),
        ("encode dtmf 1 -o a", "--level \N{MINUS SIGN}6 --tone 70ms", "--level -6 --tone 70"),
        ("verilog detector", "--threshold 50% --clock 12,000,000", "--threshold .5 --clock 12e6"),
        ("verilog ctcss-tx --freq 99", "--burst-phase 120deg", "--burst-phase 120"),
        ("impair a -o b", "--hum 50Hz:-10dBm0 --room 400ms", "--hum 50:-10 --room 0.4"),
        ("impair a -o b", "--echo 20ms:10dB --bitrate 16kbit/s", "--echo 20:10 --bitrate 16"),
        ("filter --pass 1k:2kHz", "--stop 0Hz:300Hz:20dB", "--stop 0:300:20"),
        ("virtual dtmf", "--gain 18dB --seconds 1min", "--gain 18 --seconds 60"),
        ("host record -o a", "--seconds 1500ms", "--seconds 1.5"),
    ],
)
def test_units(command, typed, plain):
    first, second = (
        vars(make_parser().parse_args(f"{command} {o}".split())) for o in (typed, plain)
    )
    assert first == second


@pytest.mark.parametrize(
    "words, cause",
    [
        ("design --freq 1,750", "1750 or 1.750"),
        ("design --freq 1750 --band 300:3,400", "3400 or 3.400"),
        ("encode dtmf 1 -o a.wav --tone 1,000", "ambiguous"),
        ("encode dtmf 1 -o a.wav --level 3Hz", "not a level"),
        ("verilog detector --freq 1000 --freq 2000", "`bank` hears several"),
        ("decode ctcss a.wav --freq 100 --freq 67", "given twice"),
        ("design --freq 1 --accept 1% --reject 5%", "--sample-rate of at most 10000"),
        ("design --freq 0.001 --accept 1% --reject 5%", "too many samples"),
        ("design --freq 1000 --accept 0 --reject 0.0001", "at least 0.01%"),
        ("design --freq 1000 --accept 10 --reject 50 --sample-rate 1000MHz", "sample rate must be"),
        ("verilog bank" + " --freq 1000" * 10_000, "too many"),
        ("encode tone -o a.wav" + "".join(f" --freq {n}" for n in range(300, 600)), "to 256"),
    ],
    ids=lambda text: text[:50],
)
def test_refusals(cli, words, cause):
    assert cause in cli.refuses(*words.split())


def test_a_setting_given_twice_is_pointed_out(cli):
    cli("encode", "dtmf", "1", "-o", "a.wav", "--level", -10, "--level", -20)
    assert "--level is given twice" in cli.err


def test_no_command_writes_over_its_input(cli):
    cli("encode", "dtmf", "1", "-o", "x.wav")
    os.link("x.wav", "link.wav")
    os.link("x.wav", "link.png")
    before = Path("x.wav").read_bytes()
    for words in (
        "encode bell202 -i x.wav -o x.wav",
        "encode ax25 -i link.wav -o ./x.wav",
        "impair x.wav -o link.wav",
        "decode dtmf x.wav --plot link.png",
        "verilog signal-rx --table x.wav -o x.wav",
        "virtual dtmf --audio-in x.wav --audio-out x.wav",
    ):
        assert "destroy an input" in cli.refuses(*words.split())
    assert "a file each" in cli.refuses("verilog", "detector", "-o", "a.v", "--testbench", "./a.v")
    with Path("x.wav").open() as source:
        result = subprocess.run([*PROGRAM, "encode", "bell202", "-o", "x.wav"], stdin=source)
    assert result.returncode == 1 and Path("x.wav").read_bytes() == before


def test_a_number_as_it_is_written_with_its_pauses(cli):
    cli("encode", "dtmf", "+1 (202) 555\N{NON-BREAKING HYPHEN}0147,,9", "-o", "a.wav")
    heard = events(cli("decode", "dtmf", "a.wav", "--json"))
    assert "".join(event["key"] for event in heard) == "120255501479"
    assert heard[-1]["start"] - heard[-2]["start"] == pytest.approx(2 * 2 + 0.14, abs=0.02)
    assert "'+' is not a key" in cli.refuses("encode", "dtmf", "1+2", "-o", "a.wav")
    assert soundfile.info("a.wav").duration > 5


@pytest.mark.parametrize(
    "name, charset, shown",
    [
        ("Jose\N{COMBINING ACUTE ACCENT} Müßig-Løv", [], "Jose Mussig-Lov"),
        ("José Müller", ["--charset", "utf-8"], "José Müller"),
        ("Jörg", ["--charset", "de"], "Jörg"),
    ],
)
def test_accents_in_a_callers_name(cli, name, charset, shown):
    cli("encode", "callerid", "--number", "5550123", "--name", name, *charset, "-o", "a.wav")
    assert (shown in cli.err) == (not charset)
    assert events(cli("decode", "callerid", "a.wav", "--json", *charset))[0]["name"] == shown
    assert "--charset" in cli.refuses(
        "encode", "callerid", "--number", 1, "--name", "李", "-o", "b"
    )


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT])
def test_a_signal_leaves_nothing_behind(tmp_path, number):
    command = [*PROGRAM, "encode", "tone", "--freq", "1000", "--duration", "9h", "-o", "a.wav"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        while not any(path.stat().st_size for path in tmp_path.glob(".*/result")):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(number)
        assert process.communicate()[1] == b""
    assert process.returncode == 128 + number and not list(tmp_path.iterdir())


@pytest.mark.parametrize("module", ["signal", "numpy", "cyclotone.tools.modes.modem.fsk", "numba"])
def test_ctrl_c_while_it_starts(module):
    script = f"""
import sys
sys.modules.pop("signal", None)
class Interrupter:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            import _signal
            _signal.raise_signal(2)
sys.meta_path.insert(0, Interrupter())
from cyclotone.tools.cli import main
sys.exit(main(["decode", "dtmf", "missing.wav"]))
"""
    result = subprocess.run([PROGRAM[0], "-c", script], capture_output=True)
    assert (result.returncode, result.stderr) == (130, b"")


def test_the_first_decode_says_that_it_compiles(cli, tmp_path):
    cli("encode", "tone", "--freq", 1000, "-o", "a.wav")
    command = [*PROGRAM, "decode", "tone", "a.wav", "--freq", "1000"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    said = [subprocess.run(command, env=environment, capture_output=True).stderr for _ in range(2)]
    assert said == [f"{NOTICE}\n".encode(), b""]
