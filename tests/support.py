"""What many tests need: outside programs and files, and the command line."""

import json
import os
import pty
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import soundfile

from cyclotone.design.errors import MissingPeerError
from cyclotone.sim.line.signals import pcm

ROOT = Path(__file__).parent.parent
PROGRAM = [sys.executable, "-m", "cyclotone.tools"]


def need(found, what):
    """Skip without something from outside the project; under CI, fail."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


slow = pytest.mark.skipif(not os.environ.get("CI"), reason="is slow, and runs only under CI")


def program(name):
    return need(shutil.which(name), f"the program {name}")


def peer(function, *args):
    """The result of a function that needs another program, library or corpus."""
    try:
        return function(*args)
    except MissingPeerError as error:
        need(False, str(error).removeprefix("this needs "))


def recording(name):
    path = ROOT.parent / "shared" / "recordings" / name
    need(path.exists(), f"../shared/recordings/{name}")
    return path


def field_case(name):
    """The arguments of `decode` for a file in ../shared/field, and its right answer."""
    folder = ROOT.parent / "shared" / "field"
    need((folder / name).exists(), f"../shared/field/{name}")
    rows = (line.split("\t") for line in (folder / "cases.tsv").read_text().splitlines())
    arguments, answer = next(row[1:3] for row in rows if row[0] == name)
    return [*arguments.split(), folder / name], answer.replace("(nothing)", "")


def run(command, **kwargs):
    """Run a program that must succeed, and return its standard output."""
    result = subprocess.run([str(part) for part in command], capture_output=True, **kwargs)
    assert result.returncode == 0, (result.stdout + result.stderr).decode(errors="replace")[-3000:]
    return result.stdout


def on_a_terminal(*words):
    terminal, other_end = pty.openpty()
    subprocess.run([*PROGRAM, *words], stdout=other_end, check=True)
    return os.read(terminal, 1000)


@contextmanager
def virtual(*words):
    """Yields the virtual board's process, and the option that names its port."""
    with subprocess.Popen(
        [*PROGRAM, "virtual", *words], stdout=subprocess.PIPE, text=True
    ) as board:
        try:
            yield board, ("--port", board.stdout.readline().strip())
        finally:
            board.terminate()


def save(path, audio, rate, **kwargs):
    soundfile.write(path, pcm(audio) / np.float64(32768), rate, **kwargs)
    return path


def events(text):
    return [json.loads(line) for line in text.splitlines()]


def top_of(case):
    """The `Top` for the arguments of `cyclotone verilog`, which end with any --bus and --axi."""
    from cyclotone.tools.bench.area.sizes import spec_of
    from cyclotone.tools.export.top import Top

    core, _, bus = case.removesuffix(" --axi").partition(" --bus ")
    return Top(spec_of(core), case.endswith("--axi"), bus or None)
