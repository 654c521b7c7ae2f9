"""`cyclotone tapeout`: whole projects, their own tests, and the folder that they go into."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from mutants import replaced

from cyclotone.boards.tapeout.chip import Chip
from cyclotone.boards.tapeout.pinout import tiles_for
from cyclotone.design import CyclotoneError, LeanDtmfReceiverSpec, LeanFskReceiverSpec
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.tools.tapeout import folder
from support import need, program, run, slow

MODEM = "fsk-rx --lean --standard bell103"
LIBRARY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells")


def make(*variables):
    """The project's own test, as its owner would run it. Returns whether it passed."""
    program("iverilog")
    env = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    env |= {"HOME": os.environ["HOME"]}
    results = Path("chip/test/results.xml")
    results.unlink(missing_ok=True)
    done = subprocess.run([program("make"), "-C", "chip/test", *variables], env=env, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)  # fmt: skip
    assert "TESTS=1" in done.stdout, done.stdout[-3000:]
    passed = "PASS=1" in done.stdout
    assert passed == (done.returncode == 0) == ("<failure" not in results.read_text())
    return passed


def contents(root):
    return {path: path.read_bytes() for path in Path(root).rglob("*") if path.is_file()}


@slow
@pytest.mark.parametrize(
    "core, words",
    [("dtmf-rx --lean", [16 + 15, 15]), (MODEM, [*b"Hi"]), ("dtmf-tx --tone 40 --pause 10", None)],
)
def test_a_project_passes_its_own_test_as_source_and_as_cells(cli, core, words):
    cli("tapeout", *core.split(), "-o", "chip")
    assert yaml.safe_load(Path("chip/info.yaml").read_text())["project"]["tiles"] == "1x1"
    assert words in (None, json.loads(Path("chip/test/vectors.json").read_text())["outputs"])
    lint = [program("verilator"), "--lint-only", "-Wall", "-Wno-DECLFILENAME"]
    run([*lint, "chip/src/project.v", "chip/src/core.v"])
    assert make()
    need(LIBRARY.with_suffix(".lib").exists(), "Debian's qflow-tech-osu018")
    assert make(f"LIBERTY={LIBRARY}.lib", f"CELLS={LIBRARY}.v")
    mapped = Path("chip/test/sim_build/osu018_stdcells/mapped.v").read_text()
    assert "DFFPOSX1" in mapped and "always" not in mapped


@slow
@pytest.mark.parametrize("core", ["ctcss-tx --freq 100", "fsk-rx", "generator --freq 440 --pcm"])
def test_so_does_one_with_memory_or_with_pcm_at_its_output(cli, core):
    cli("tapeout", *core.split(), "-o", "chip")
    assert make()


@slow
@pytest.mark.parametrize(
    "core, pattern, fault",
    [
        (MODEM, r"uo_out\[1\], uo_out\[0\]", "uo_out[0], uo_out[1]"),
        (MODEM, r"\.carrier\((.*)\),", r".carrier(),"),
        ("fsk-tx --lead-in 5", r"ui_in\[1\], ui_in\[0\]", "ui_in[0], ui_in[1]"),
    ],
)
def test_its_test_finds_a_wrong_wire(cli, core, pattern, fault):
    cli("tapeout", *core.split(), "-o", "chip")
    assert core == MODEM or make()
    wrapper = Path("chip/src/project.v")
    wrapper.write_text(replaced(wrapper.read_text(), pattern, fault))
    assert not make()


@slow
def test_info_yaml_and_the_data_sheet_agree_with_the_wrapper(cli):
    options = "--name", "ada_modem", "--author", 'Ada "Å" #1: L', "--clock", "1.56M"
    said = cli("tapeout", *MODEM.split(), *options, "--tiles", "1x2", "-o", "new/chip")
    info = yaml.safe_load(Path("new/chip/info.yaml").read_text(encoding="utf-8"))
    project, wrapper = info["project"], Path("new/chip/src/project.v").read_text()
    assert info["yaml_version"] == 6 and project["author"] == options[3]
    assert (project["clock_hz"], project["tiles"]) == (1_560_000, "1x2")
    assert project["top_module"] == "tt_um_ada_modem" and "tt_um_ada_modem" in said
    assert "module tt_um_ada_modem (" in wrapper
    assert all(Path("new/chip/src", name).exists() for name in project["source_files"])
    wired = dict.fromkeys((f"{bank}[{n}]" for bank in ("ui", "uo", "uio") for n in range(8)), "")
    sheet = Path("new/chip/docs/info.md").read_text()
    for name, wires in re.findall(r"\.(?!clk|rst)(\w+)\((.*)\)", wrapper):
        pins = re.sub("_in|_out|[{},]", "", wires).split()[::-1]
        wired |= {pin: f"{name}[{n}]" if pins[1:] else name for n, pin in enumerate(pins)}
        assert f"| `{name}` " in sheet
    assert info["pinout"] == wired and wired["ui[0]"] == "comparator"
    assert re.findall("(?m)^## (.*)", sheet) == ["How it works", "How to test", "External hardware"]
    for path in Path("new/chip/.github/workflows").iterdir():
        assert yaml.safe_load(path.read_text())["jobs"]
    assert json.loads(Path("new/chip/src/config.json").read_text())["CLOCK_PORT"] == "clk"


def test_running_it_again_keeps_edits_and_refuses_to_overwrite_them(cli):
    command = "tapeout", "generator", "--freq", 1000, "-o", "chip"
    cli(*command)
    info = Path("chip/info.yaml")
    info.write_text(replaced(info.read_text(), 'author: ""', 'author: "Ada"'))
    before = contents("chip")
    cli(*command)
    assert "Keeping your edits to info.yaml" in cli.err and contents("chip") == before
    assert "your own info.yaml" in cli.refuses(*command, "--clock", "4.8M")
    assert contents("chip") == before


def test_only_untouched_files_are_brought_up_to_date(tmp_path):
    folder.write(tmp_path, {"a": "1\n", "sub/b": "1\n", "c": "1\n", "d": "1\n"})
    (tmp_path / "a").write_text("mine")
    (tmp_path / "c").unlink()
    (tmp_path / "d").write_bytes(b"1\r\n")
    for _ in range(2):
        folder.write(tmp_path, {"a": "1\n", "sub/b": "2\n", "c": "1\n", "d": "2\n"})
        found = [(tmp_path / name).read_text() for name in ("a", "sub/b", "c", "d")]
        assert found == ["mine", "2\n", "1\n", "2\n"]


@pytest.mark.parametrize("record", [None, b"[1]", b"\xff", b"7"])
def test_a_file_that_it_did_not_write_is_never_replaced(tmp_path, record):
    (tmp_path / "b").write_text("mine")
    if record:
        (tmp_path / folder.RECORD).write_bytes(record)
    before = contents(tmp_path)
    with pytest.raises(CyclotoneError, match="your own b "):
        folder.write(tmp_path, {"a": "1", "b": "1"})
    assert contents(tmp_path) == before


def test_nothing_is_written_if_something_is_in_the_way(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder").mkdir()
    for name, cause in (("file/b", "not a folder"), ("folder", "not a file")):
        with pytest.raises(CyclotoneError, match=cause):
            folder.write(tmp_path, {"a": "1", name: "1"})
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize(
    "words, cause",
    [
        ("detector --order 6", "give --freq"),
        ("dtmf-rx --lines 2", "one line"),
        ("signal-tx --preset mf --companding ulaw", "one line"),
        ("dtmf-rx --lean --clock 1M", "too slow"),
        ("dtmf-rx --lean --clock 60M", "too fast"),
        ("dtmf-rx --lean --name a-b", "not a module's name"),
        ("dtmf-tx --clock 2M", "try 2016000"),
        ("dtmf-tx --tiles 3x3", "tiles"),
        ("signal-rx --preset eea --address 5", "no pins left"),
        pytest.param("fsk-rx --tiles 1x2", "need 4 tiles, and 1x2 has 2", marks=slow),
    ],
)
def test_refusals(cli, words, cause):
    assert cause in cli.refuses("tapeout", *words.split(), "-o", "chip")
    assert not Path("chip").exists()


def test_tiles():
    sizes = [tiles_for(gates) for gates in (2500, 2501, 5380, 40_000)]
    assert sizes == ["1x1", "1x2", "2x2", "8x2"]
    with pytest.raises(CyclotoneError, match="does not fit"):
        tiles_for(40_001)


def played(pins, clocks, **columns):
    rows = np.stack([np.broadcast_to(columns.get(name, 0), clocks) for name in pins.inputs], 1)
    return dict(zip(pins.outputs, pins.run(rows).T, strict=True))


def shown(out):
    return out["word"][np.flatnonzero(np.diff(out["fresh"]))].tolist()


@pytest.mark.parametrize("bits, clock", [(16, 1), (24, 1.3), (32, 1), (32, 2.37)])
def test_i2s_of_any_width_and_any_faster_clock(bits, clock):
    """`clock` is as a multiple of the slowest. The stream is joined in the middle of a word."""
    chip = Chip(LeanDtmfReceiverSpec())
    left = np.pad(stimulus_for(chip.spec).inputs, 2) << bits - 16
    noise = np.random.default_rng(0).integers(1 << bits, size=len(left))
    data = (np.stack([left, noise], 1)[..., None] >> np.arange(bits)[::-1] & 1).ravel()
    time = np.arange(5, len(data) - 1, 2 * bits / chip.sample_clocks / clock)
    bit = time.astype(int)
    out = played(
        CompiledPins(chip), len(bit), sck=time % 1 >= 0.5, ws=(bit + 1) // bits % 2, sd=data[bit]
    )
    assert shown(out) == [16 + 15, 15]


def test_a_paced_word_waits_until_the_last_is_seen():
    chip = Chip(LeanFskReceiverSpec("bell103"))
    pins, bits = CompiledPins(chip), np.repeat(stimulus_for(chip.spec).inputs, chip.sample_clocks)
    assert shown(played(pins, len(bits), comparator=bits, paced=1)) == [ord("H")]
    assert shown(played(pins, 10, paced=1, seen=1)) == [ord("i")]
