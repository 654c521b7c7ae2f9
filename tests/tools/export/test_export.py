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
from amaranth import Module
from amaranth.sim import Simulator
from cocotb_tools.runner import get_results, get_runner
from mutants import forced, outputs

from cyclotone.design import DtmfReceiverSpec, FskTransmitterSpec
from cyclotone.sim import simulate
from support import ROOT, program, run, slow, top_of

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
    pytest.param("ctcss-rx --tunable --freq 250.3", marks=slow),
    "ctcss-tx --tunable --bus wishbone",
    pytest.param("signal-rx --preset eea --tone-length 20 --address 2 --bus wishbone", marks=slow),
    "signal-tx --preset eea --tone-length 20 --address 9 --pcm --bus axi-lite",
    "detector --bus axi-lite",
    "generator --freq 440 --max-freq 4000 --bus wishbone --axi",
    "packet-tx --lead-in 0 --bus wishbone",
    pytest.param("dtmf-rx --lines 3 --companding ulaw --clock 12M --bus axi-lite", marks=slow),
    "dtmf-tx --tone 5 --pause 5 --lines 3 --companding alaw --axi",
    "signal-tx --preset eea --tone-length 20 --hold --lines 2 --bus wishbone",
    "audio-in --input comparator --clock 12M",
    "audio-in --input pdm --clock 12M --axi",
    "audio-in --input i2s --clock 25M --gain 12 --bus wishbone",
    "audio-out --clock 12M --sample-rate 96k --bits 4",
    "audio-out --clock 2M --bus axi-lite",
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

    if core.startswith(("bank --preset ctcss", "ctcss-rx --tunable", "dtmf-rx --lines")):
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


@pytest.mark.parametrize(
    "core, port, cause",
    [
        ("detector --bus wishbone", "irq", "the count of words"),
        ("detector --bus axi-lite", "s_axi_rdata", "a word"),
        ("ctcss-tx --tunable --bus wishbone", "wb_dat_r", "a register"),
        ("dtmf-tx --pcm --bus wishbone", "o_data", "a word"),
        ("audio-in --input pdm --clock 6M", "o_data", "the tone"),
        ("audio-out --clock 2M", "audio_out", "the tone"),
    ],
)
def test_a_bench_of_words_fails_an_output_that_is_stuck_low(cli, core, port, cause):
    cli("verilog", *core.split(), "--name", "top", "-o", "core.v", "--testbench", "bench.v")
    Path("core.v").write_text(forced(Path("core.v").read_text(), "top", port, "0"))
    result = icarus("core.v", "bench.v")
    assert result.returncode and result.stdout.startswith(f"FAIL: {cause}")


def test_a_number_beyond_the_table_is_ignored_whatever_its_padding():
    m, top = Module(), top_of("signal-tx --preset r2-forward --pcm --axi").module
    m.submodules.top = top
    simulator, played = Simulator(m), []

    async def bench(ctx):
        async def clock(**pins):
            for name, value in pins.items():
                ctx.set(getattr(top, name), value)
            ctx.set(top.aclk, 1)
            ctx.set(top.aclk, 0)
            return ctx.get(top.s_axis_tready)

        for number in range(256):
            await clock(aresetn=0, s_axis_tvalid=0)
            if not await clock(aresetn=1, s_axis_tvalid=1, s_axis_tdata=number):
                played.append(number)

    simulator.add_testbench(bench)
    simulator.run()
    assert played == list(range(15))


def test_the_header_asks_for_no_pulse_of_tvalid_and_names_each_vendors_attribute(cli):
    text = " ".join(cli("verilog", "dtmf-rx", "--axi").replace("//", "").split())
    assert "Hold s_axis_tvalid high with each until it is taken" in text and "Pulse" not in text
    assert '(* no_rw_check, ramstyle = "no_rw_check", rw_addr_collision = "no" *) reg' in text


def test_the_header_gives_the_microphones_clock(cli):
    assert "clock_out    2 MHz" in cli("verilog", "audio-in", "--input", "pdm", "--clock", "12M")
    assert "1.5 MHz, for 23438 frames" in cli(
        "verilog", "audio-in", "--input", "i2s", "--clock", "12M"
    )


def test_size_warns_of_a_clock_that_the_core_does_not_reach(cli):
    cli("size", "detector", "--clock", "900M")
    assert "too slow: the clock is 900 MHz" in cli.err
