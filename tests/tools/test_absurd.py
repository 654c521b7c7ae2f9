"""Any options, for any command: it succeeds, or it fails with one line."""

import argparse
import os
import random
import resource
import signal
import sys
import traceback
from pathlib import Path

import pytest

from cyclotone.boards import toolchain
from cyclotone.design import CyclotoneError
from cyclotone.hdl.export import netlist
from cyclotone.tools import cli as program
from cyclotone.tools.bench import page
from support import ROOT

SECONDS, MEMORY = 40, 4 << 30
DRAWS = int(os.environ.get("ABSURD_DRAWS", "3"))  # for each command
ABSURD = [
    "0",
    "-1",
    "1e-9",
    "0.001",
    "1e9",
    "1e14",
    "1e400",
    "nan",
    "1000MHz",
    "1,750",
    "",
    "é",
    "9" * 30,
]
# What might be meant, by the option's metavar.
USUAL = {
    "HZ": ["100", "1000", "1750", "8000", "44.1k"],
    "HZ|%": ["1%", "20%", "300"],
    "HZ:HZ": ["300:3400", "0:1e9", "5:1"],
    "HZ:HZ:DB": ["0:100:10", "0:1e9:1e9"],
    "HZ:DBM0": ["50:-20", "1e9:1e9"],
    "MS:DB": ["20:10", "1e14:-1e9"],
    "HZ,HZ": ["350,440", "1e9,1e-6"],
    "H,H": ["1,5", "0,1000000000"],
    "DBM0": ["-20", "3"],
    "MS": ["1", "40"],
    "SECONDS": ["0.1"],
    "SHARE": ["0.5", "1"],
    "NAME": ["pink", "gsm"],
    "FILE": ["in.wav", "table.toml", "missing", ".", "out.png"],
}
# These name what a run writes, opens or waits for. They stay inside the test's own folder.
FIXED = {"--output": "out.wav", "--port": "no-port", "--page": "page.md", "--audio-out": "sent.wav"}


def commands(parser, words=()):
    below = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    if not below:
        yield words, parser
    for action in below:
        for name, child in action.choices.items():
            yield from commands(child, (*words, name))


COMMANDS = dict(commands(program.make_parser()))


def draw(words, chance):
    parser, words = COMMANDS[words], list(words)
    optional = [a for a in parser._actions if a.option_strings and not a.required][1:]
    chosen = chance.sample(optional, min(len(optional), chance.choice([1, 1, 2, 3])))
    chosen += [
        group._group_actions[0] for group in parser._mutually_exclusive_groups if group.required
    ]
    odd = chance.choice(chosen) if chosen else None
    for action in parser._actions:
        name = action.option_strings[-1] if action.option_strings else ""
        usual = [str(choice) for choice in action.choices or USUAL.get(action.metavar, ["1", "6"])]
        if name in FIXED:
            words += [name, FIXED[name]]
        elif name == "--seconds" and words[0] == "virtual":
            words += [name, chance.choice(["0.001", "-1", "1e14"])]
        elif name == "--board":
            words += [name, chance.choice(["icebreaker", "tangnano9k", "no.such"])]
        elif name == "--dry-run":
            words.append(name)
        elif not name:
            words.append(
                "in.wav" if action.metavar == "FILE" else chance.choice(["1", "AB-CD", "é"])
            )
        elif action.nargs == 0 and action in chosen:
            words.append(name)
        elif (
            action.required
            or action in chosen
            or name in ("--accept", "--reject") * (words == ["design"])
        ):
            wild = not action.choices and chance.random() < (0.7 if action is odd else 0.1)
            words.append(f"{name}={chance.choice(ABSURD if wild else usual)}")
    return words


def outcome(words):
    """In a child process, under the caps: its status, and what it said."""
    if not (child := os.fork()):
        try:
            for number, name in enumerate((os.devnull, "stdout", "stderr")):
                os.dup2(os.open(name, os.O_RDWR | os.O_CREAT | os.O_TRUNC), number)
            sys.stdin, sys.stdout, sys.stderr = (open(n, m) for n, m in enumerate("rww"))
            used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_DATA, (used + MEMORY, used + MEMORY))
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(SECONDS)
            status = program.main(words)
        except BaseException:
            traceback.print_exc()
            status = 99
        sys.stderr.flush()
        os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), Path("stderr").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /proc")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_it_succeeds_or_gives_one_clear_line(cli, monkeypatch, words):
    def stop(*args, **options):
        raise CyclotoneError("place and route, and benchmarks, have tests of their own")

    monkeypatch.setattr(toolchain, "find_tool", stop)
    monkeypatch.setattr(page, "rewritten", stop)
    if words[0] in ("size", "tapeout"):  # they write what `verilog` does, and then measure it
        monkeypatch.setattr(netlist, "convert", stop)
    cli("encode", "dtmf", "1", "-o", "in.wav")
    Path("table.toml").write_bytes((ROOT / "examples" / "paging.toml").read_bytes())
    if words[0] == "decode":  # so that the children find its models loaded
        cli._run([*words, "in.wav", *["--freq", 1000] * (words[1] == "tone")])
    chance, failures = random.Random(" ".join(words)), []
    for _ in range(DRAWS):
        status, said = outcome(typed := draw(words, chance))
        errors = [line for line in said.splitlines() if line.startswith("error: ")]
        clear = (
            len(errors) == bool(status) and "enough memory" not in said and "Warning:" not in said
        )
        if status not in (0, 1, 2) or not clear:
            failures.append(f"{' '.join(typed)}: {status} {said[-400:]}")
    assert not failures, "\n".join(failures)
