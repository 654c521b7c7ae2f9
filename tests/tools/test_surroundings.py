"""Closed and full streams, a home that cannot be written, odd headers, and help that is true."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from cyclotone.hdl.export import caches
from cyclotone.sim.line import signals
from cyclotone.tools.cli import make_parser
from cyclotone.tools.commands.decode import show
from cyclotone.tools.console import streams
from cyclotone.tools.modes.base import Event
from support import PROGRAM, ROOT, need, run, save, slow

KEYS = "1234567890"


def shell(words, **environment):
    """The status, output and messages of the program, with the shell's redirections in `words`."""
    command = ["sh", "-c", f'"$@" {words}', "sh", *PROGRAM]
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    return result.returncode, result.stdout, result.stderr


@pytest.fixture
def call(cli):
    """Keys in call.wav and call.flac. In cut.wav they end in the middle of a sample."""
    for name in ("call.wav", "call.flac"):
        cli("encode", "dtmf", KEYS, "-o", name)
    cli("decode", "dtmf", "call.wav")  # so that no later run has to compile
    Path("cut.wav").write_bytes(Path("call.wav").read_bytes()[:-3])


@pytest.mark.parametrize(
    "words, cause",
    [
        ("decode dtmf call.wav call.flac >&-", "it is closed"),
        ("--version >&-", "it is closed"),
        pytest.param("encode dtmf 1 -o - >&-", "it is closed", marks=slow),
        pytest.param("tables >/dev/full", "No space left on device", marks=slow),
    ],
)
def test_output_that_cannot_be_written_is_one_line(call, words, cause):
    need("/dev/full" not in words or Path("/dev/full").exists(), "/dev/full")
    assert shell(words) == (1, "", f"error: cannot write standard output: {cause}\n")


@slow
def test_closed_streams_that_are_not_needed_do_no_harm(call):
    assert shell(f"encode dtmf {KEYS} -o again.wav <&- >&- 2>&-") == (0, "", "")
    assert Path("again.wav").read_bytes() == Path("call.wav").read_bytes()
    assert "missing.wav" in shell("decode dtmf missing.wav >&-")[2]
    assert shell("encode bell202 -o a.wav <&-") == (1, "", "error: there are no bytes to send\n")


@pytest.mark.parametrize("messages", ["2>&-", pytest.param("2</dev/null", marks=slow)])
def test_the_result_survives_without_standard_error(call, messages):
    expected = f"call.flac: {KEYS}\ncut.wav: {KEYS}\n"
    assert shell(f"decode dtmf call.flac cut.wav {messages}") == (0, expected, "")


@slow
def test_python_decodes_without_standard_error(call):
    script = "from cyclotone.tools import decode; print(len(decode('dtmf', 'call.flac')))"
    assert run(["sh", "-c", '"$@" 2>&-', "sh", sys.executable, "-c", script]) == b"10\n"


def test_a_cut_wav_warns_once_and_after_the_keys(call):
    warning = "warning: cut.wav is cut short or damaged; decoding what it holds"
    assert shell("decode dtmf cut.wav 2>&1") == (0, f"{KEYS}\n{warning}\n", "")


@pytest.mark.parametrize("endless, expected", [(False, "12\nlate\n"), (True, "1\nlate\n2\n")])
def test_a_message_gets_a_line_of_its_own(capsys, monkeypatch, endless, expected):
    def keys():
        yield Event(0, 0, {}, "1")
        streams.say("late")
        yield Event(1, 1, {}, "2")

    monkeypatch.setattr(os.path, "sameopenfile", lambda *descriptors: True)
    monkeypatch.setattr("sys.stderr", sys.stdout)
    show(keys(), "text", as_json=False, endless=endless)
    assert capsys.readouterr().out == expected


@pytest.mark.parametrize(
    "words",
    [
        "impair slow.wav --codec gsm -o out.wav",
        "impair fine.wav --speech slow.wav -o out.wav",
        "host play slow.wav",
        pytest.param("virtual dtmf --audio-in slow.wav", marks=slow),
    ],
)
def test_a_header_that_says_1_hz(cli, words):
    save("fine.wav", signals.sine(1000, -10, 1, 8000), 8000)
    save("slow.wav", signals.sine(1000, -10, 1, 8000), 1)
    assert "slow.wav claims a sample rate of 1 Hz" in cli.refuses(*words.split())


def test_a_small_file_that_is_hours_long_for_a_codec(cli):
    save("slow.wav", np.zeros(1 << 20), 100)
    assert "too long" in cli.refuses("impair", "slow.wav", "--codec", "gsm", "-o", "out.wav")


def test_help_names_only_options_that_the_command_has():
    parsers, strays = [make_parser()], {}
    for parser in parsers:
        options = {name for action in parser._actions for name in action.option_strings}
        texts = [parser.description, *(action.help for action in parser._actions)]
        if named := set(re.findall(r"--[a-z][\w-]*", " ".join(filter(None, texts)))) - options:
            strays[parser.prog] = named
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                parsers += action.choices.values()
    assert len(parsers) > 100 and strays == {}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mode", ["rtty", "tdd", "same"])
def test_text_that_cannot_be_sent_is_reported_with_its_line(cli, mode, end):
    Path("text").write_bytes(end.join(["NNNN", "", "½ OFF", "NNNN"]).encode())
    error = cli.refuses("encode", mode, "-i", "text", "-o", "out.wav")
    assert error.startswith("error: line 3: ") and "'½" in error


@pytest.fixture
def homeless(tmp_path):
    """An environment with no cache folder. Its temporary one has the tools compiled already."""
    Path(tmp_path, "file").touch()
    spare = tmp_path / f"cyclotone-{os.getuid()}"
    spare.mkdir(mode=0o700)
    (spare / "YoWASP").symlink_to(caches.tools_environment()["YOWASP_CACHE_DIR"])
    nowhere = str(tmp_path / "file" / "cache")  # not even root can make this
    names = "HOME", "XDG_CACHE_HOME", "YOWASP_CACHE_DIR"
    return dict.fromkeys(names, nowhere) | {"TMPDIR": str(tmp_path)}


@pytest.mark.parametrize(
    "words, result",
    [
        ("verilog generator --freq 1000", "endmodule"),
        pytest.param("build tone --board icestick", "meets timing", marks=slow),
        pytest.param("encode tone --freq 1000 --engine rtl -o a.wav", "", marks=slow),
    ],
)
def test_the_tools_work_with_no_cache_folder(cli, homeless, words, result):
    status, out, err = shell(words, **homeless)
    assert status == 0 and result in out, err
    assert "cannot write the cache folder" in err


@slow
def test_the_models_work_where_neither_the_package_nor_the_home_can_be_written(cli, homeless):
    for layer in ("design", "hdl", "sim", "boards", "tools"):
        copy = Path("cyclotone", layer)
        shutil.copytree(ROOT / layer, copy, ignore=shutil.ignore_patterns("__pycache__"))
        for module in copy.rglob("__init__.py"):
            module.with_name("__pycache__").touch()  # a file, where Numba wants a folder
    cli("encode", "tone", "--freq", 1000, "-o", "a.wav")
    status, out, err = shell("decode tone a.wav --freq 1000", PYTHONPATH=".", **homeless)
    assert status == 0 and out == cli("decode", "tone", "a.wav", "--freq", 1000), err
    assert list(Path(f"cyclotone-{os.getuid()}", "numba").rglob("*.nbi"))


def test_a_spare_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    usual = caches.spare_folder.__wrapped__()
    assert caches.spare_folder.__wrapped__() == usual
    usual.chmod(0o777)
    assert caches.spare_folder.__wrapped__() != usual
