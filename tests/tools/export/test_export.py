import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
from itertools import product
from pathlib import Path

import platformdirs
import pytest
from cocotb_tools.runner import get_results, get_runner
from mutants import forced, outputs

from cyclotone.design import DtmfReceiverSpec, FskTransmitterSpec
from cyclotone.sim import simulate
from support import ROOT, program, run, slow

CORES = [
    "detector",
    "detector --order 30 --cycles 3 --weighting output",
    "detector --freq 1750 --window sliding --max-freq 2000",
    "detector --freq 1000 --front-end delta",
    "detector --freq 1000 --front-end linear",
    "detector --freq 3100 --accept 200 --reject 600 --beside 10 --min-gap 10",
    "generator",
    "generator --freq 440 --accuracy 10",
    "bank --freq 700 --freq 1000 --cycles 8",
    "bank --preset mf",
    pytest.param("bank --preset ctcss", marks=slow),
    pytest.param("ctcss-rx --freq 250.3", marks=slow),
    "ctcss-tx --freq 88.5",
    "decimator",
    "decimator --sample-rate 11025 --axi",
    "dtmf-rx",
    "dtmf-tx",
    "fsk-rx",
    pytest.param("fsk-rx --standard v21 --band answer", marks=slow),
    "fsk-tx --standard bell103",
    pytest.param("packet-rx", marks=slow),
    "signal-rx --preset mf",
    "signal-tx --preset eea --tone-length 20 --call 12",
    "packet-tx --lead-in 0",
    "generator --freq 1209 --axi",
    "generator --freq 440 --max-freq 4000 --pcm --level -30",
    "fsk-tx --pcm --lead-in 0 --axi",
    "dtmf-tx --pcm --hold --sample-rate 44.1k",
    "ctcss-tx --freq 67 --sample-rate 48k",
    pytest.param("packet-rx --sample-rate 44.1k --axi", marks=slow),
    pytest.param("signal-rx --preset mf --lines 3 --axi", marks=slow),
    pytest.param("signal-rx --preset mf --companding alaw", marks=slow),
]


def icarus(*sources):
    run([program("iverilog"), "-g2005", "-o", "sim", *sources])
    return subprocess.run(["vvp", "sim"], capture_output=True, text=True)


@pytest.mark.parametrize("core", CORES)
def test_a_core_passes_its_test_bench_and_lint(cli, core):
    cli("verilog", *core.split(), "-o", "core.v", "--testbench", "bench.v")
    text = Path("core.v").read_text()
    header, code = text.split("\n\n", 1)
    assert not re.search(r"[^(] \* ", re.sub("//.*", "", code)), "a multiplier"
    assert re.findall(r"lint_off (\w+)", code) == ["DECLFILENAME"]
    run([program("verilator"), "--lint-only", "-Wall", "core.v"])

    # The header has the ports that are there, nothing of Python, and the truth about memory.
    top = re.search(r"^module (\w+) \((.*?)\);", code, re.M | re.S)
    ports = re.findall(r"^//   (\w+)  +(?:in|out)put", header, re.M)
    assert (
        ports
        == re.findall(r"(\w+),?$", top[2].strip(), re.M)
        == re.findall(r"\.(\w+)\(\1\)", header)
    )
    assert not re.search(r"spec\b|Spec|`|\b[io]\.[a-z]|stream\(|signed\(", header)
    assert ("ASIC" in header) == bool(re.search(r"\[\d+\] = ", code))
    assert not re.search(r"unnamed|_part\b|\.(in|out)\(", code)
    assert all(line.startswith("// ") for line in re.findall(r"(.*)\nmodule ", code))
    assert all(name.startswith(top[1]) for name in re.findall(r"^module (\w+)", code, re.M))
    if "relies on no initial value" in " ".join(header.replace("//", "").split()):
        Path("core.v").write_text(re.sub(r"(?s)  initial begin.*?  end\n", "", text))

    if core == "bank --preset ctcss":
        # A second of audio is eight million clocks: minutes in Icarus, seconds in Verilator.
        run(["verilator", "--binary", "-Wno-fatal", "-o", "sim", "core.v", "bench.v"])
        result = run(["obj_dir/sim"]).decode()
    else:
        result = icarus("core.v", "bench.v").stdout
    assert re.match(r"PASS: \d+ words in, [1-9]\d* words out", result), result


def test_a_reviewer_can_find_the_loop_and_make_the_file_again(cli):
    text = cli("verilog", "detector", "--freq", "1kHz", "--name", "ear")
    loop = re.search(r"(?s)module ear_detector_window_loop .*?endmodule", text)[0]
    assert all(f"word_{n} <= " in loop for n in range(1, 5)) and not re.search(
        r"\b_\d+_\b|\\", text
    )
    cli(*shlex.split(re.search(r"//   cyclotone (verilog .*)", text)[1]))
    assert Path("ear.v").read_text() == text
    assert "own words" in cli.refuses("verilog", "detector", "--name", "wire")


def test_a_reviewer_can_read_the_program_and_the_channels(cli):
    spec, text = DtmfReceiverSpec(), cli("verilog", "dtmf-rx")
    # Under each equation stands its first word. It takes one for each step, and one to finish.
    address = 2
    for equation in spec.front.program.equations:
        assert re.search(rf"// {equation.name} = .*\n( *//.*\n)* *ram\[{address}\] = ", text)
        address += len(equation.steps) + 1
    assert re.search(r"// Channel 7: increment \d+.*\n( *//.*\n)* *state\[", text)
    assert re.search(r"// A word has \[0\] increment, ", text)
    assert "// ShiftAddFilter. Runs " in text
    assert re.search(r"reg \[8:0\] counter;", text) and not re.search(r"counter_\d", text)


def test_cocotb_drives_an_axi_core_with_random_stalls(cli, monkeypatch):
    program("iverilog")
    cli("verilog", "fsk-tx", "--pcm", "--lead-in", 5, "--axi", "--name", "modem", "-o", "modem.v")
    spec = FskTransmitterSpec(sample_rate=8000, lead_in=0.005, pcm_level=-10)
    expected = simulate(spec).feed(list(b"AXI4")).values.tolist()
    monkeypatch.syspath_prepend(Path(__file__).parent)
    runner = get_runner("icarus")
    runner.build(sources=["modem.v"], hdl_toplevel="modem", timescale=("1ns", "1ps"))
    results = runner.test("axi_bench", "modem", extra_env={"EXPECTED": json.dumps(expected)})
    assert get_results(results) == (1, 0)


@slow
def test_fusesoc_builds_and_simulates_the_example(cli):
    program("iverilog")
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    roots = ["--cores-root", cli("fusesoc").strip(), "--cores-root", ROOT / "examples"]
    environment = os.environ | {"PATH": path, "XDG_CACHE_HOME": str(Path.cwd())}
    environment["YOWASP_CACHE_DIR"] = str(platformdirs.user_cache_path("YoWASP", appauthor=False))
    out = run(["fusesoc", *roots, "run", "--target", "sim", "dialler"], env=environment)
    assert b"heard key 7" in out
    Path("request.yml").write_text("parameters: {}")
    assert "core: dtmf-rx" in cli.refuses("fusesoc", "request.yml")


@pytest.mark.parametrize(
    "core",
    [
        "detector",
        "detector --freq 1750",
        "bank --freq 700 --freq 1000 --cycles 8",
        "fsk-rx --axi",
        *(
            pytest.param(core, marks=slow)
            for core in (
                "ctcss-rx --freq 250.3",
                "dtmf-rx",
                "packet-rx",
                "signal-rx --preset mf",
            )
        ),
    ],
)
def test_the_test_bench_fails_any_stuck_output(cli, request, core):
    """One build serves every case: `+est=0` on the simulator's command line ties `est` low."""
    cli("verilog", *core.split(), "--name", "top", "-o", "core.v", "--testbench", "bench.v")
    text = Path("core.v").read_text()
    ports = outputs(text, "top")
    for port in ports:
        text = forced(text, "top", port, f"tie_{port}[0] ? 0 : tie_{port}[1] ? -1 : OWN")
        asked = ", ".join(f'$test$plusargs("{port}={level}") != 0' for level in (1, 0))
        tie = f"  reg [1:0] tie_{port};\n  initial tie_{port} = {{{asked}}};\n"
        text = text.replace("\n);\n", f"\n);\n{tie}", 1)
    Path("core.v").write_text(text)
    if slow.mark in request.node.own_markers:
        build = ["--binary", "-Wno-fatal", "-MAKEFLAGS", "OPT_FAST=-O1 OPT_GLOBAL=-O1", "-o", "sim"]
        run([program("verilator"), *build, "core.v", "bench.v"])
        simulator = ["obj_dir/sim"]
    else:
        run([program("iverilog"), "-g2005", "-o", "sim", "core.v", "bench.v"])
        simulator = ["vvp", "sim"]

    assert run(simulator).startswith(b"PASS")
    for port, level in product(ports, (0, 1)):
        result = subprocess.run([*simulator, f"+{port}={level}"], capture_output=True, text=True)
        name = port.replace("s_axis_t", "i_").replace("m_axis_t", "o_")
        assert result.returncode and f"FAIL: {name} is" in result.stdout, (port, level)


def test_the_test_bench_fails_a_wrong_core(cli):
    cli("verilog", "detector", "-o", "core.v", "--testbench", "bench.v")
    cli("verilog", "detector", "--threshold", 0.6, "-o", "core.v")
    result = icarus("core.v", "bench.v")
    assert result.returncode and result.stdout.startswith("FAIL")


def test_two_cores_in_one_verilog_design(cli):
    cli("verilog", "generator", "--freq", 1750, "--name", "beep", "-o", "beep.v")
    cli("verilog", "detector", "--freq", 1750, "--name", "ear", "-o", "ear.v")
    lines = icarus(ROOT / "examples" / "beacon.v", "beep.v", "ear.v").stdout.splitlines()
    assert lines[:2] == ["silent: heard = 0", "playing: heard = 1"]


@pytest.mark.parametrize(
    "name, lines",
    [
        ("door_lock", ["1 shut", "9 shut", "7 shut", "6 open"]),
        ("one_filter_fsk", ["Largest jump on the line: 1", "Heard: 1976"]),
    ],
)
def test_amaranth_examples(name, lines):
    assert run([sys.executable, ROOT / "examples" / f"{name}.py"]).decode().splitlines() == lines
