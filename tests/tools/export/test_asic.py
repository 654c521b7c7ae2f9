"""`--asic`. With ASIC_SWEEP set, every row of the size table is tried, for a quarter hour."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from equivalence import NotEquivalentError, Reference
from mutants import replaced

from cyclotone.boards import size
from cyclotone.design import BankSpec, CyclotoneError, GeneratorSpec
from cyclotone.hdl.export.asic import Asic
from cyclotone.tools import to_verilog
from cyclotone.tools.bench.area import sizes
from support import ROOT, program, run, slow, top_of

BANK = "bank --freq 700 --freq 1000 --freq 1200 --cycles 4 --window sliding --sample-rate 16k"
LONG = [
    "dtmf-rx --lines 4 --companding ulaw --axi",
    "signal-rx --preset r2-backward --lines 4 --clock 8M",
    "ctcss-rx --tunable --freq 250.3",
    "signal-rx --preset eea --tone-length 20 --address 2 --group",
]
CASES = [
    "detector --order 12 --weighting computed --window sliding --axi",
    BANK,
    "ctcss-tx --freq 88.5",
    "decimator --sample-rate 44.1k",
    "signal-tx --preset eea --tone-length 20 --address 2 --bus wishbone",
    "audio-out --clock 2M",
    "dtmf-tx --tone 5 --pause 5 --hold --lines 3 --companding ulaw",
]
CASES += [
    pytest.param(case, marks=slow)
    for case in (
        "dtmf-rx",
        "dtmf-rx --lean",
        "fsk-rx --lean --standard bell103",
        *LONG,
        "ctcss-tx --tunable",
        "detector --freq 1750 --max-freq 2000 --bus axi-lite",
        "audio-in --input pdm --clock 6M",
    )
]
if SWEEP := bool(os.environ.get("ASIC_SWEEP")):
    CASES += [case for case in sizes.CORES if case != "dtmf-rx"]
    CASES += ["signal-rx --preset eea --tone-length 20 --call 12 --lines 3"]


def reference(case):
    return Reference(Asic(top_of(case).module))


def exported(cli, case):
    """Writes core.v, and a bench.v whose reset lasts one clock."""
    cli("verilog", *case.split(), "--asic", "-o", "core.v", "--testbench", "bench.v")
    bench = Path("bench.v")
    bench.write_text(replaced(bench.read_text(), "clock = -3", "clock = -1"))
    return Path("core.v").read_text()


def from_unknown_state(clocks=0):
    bench = Path("bench.v").read_text()
    if clocks:
        bench = replaced(bench, "run == RUNS", f"clock == {clocks}")
    Path("icarus.v").write_text(bench)
    run([program("iverilog"), "-g2005", "-o", "sim", "core.v", "icarus.v"])
    return subprocess.run(["vvp", "sim"], capture_output=True, text=True).stdout


@pytest.mark.parametrize("case", CASES)
def test_an_export_relies_on_no_initial_value(cli, case):
    text = exported(cli, case)
    header, code = text.split("\n\n", 1)
    code = re.sub("//.*", "", code)
    assert not re.search(r"\binitial\b|\breg\b[^;\n]*=|readmem|[^(] \* ", code)
    # Every array is written, and the header lists just those.
    arrays = re.findall(r"reg (?:\[(\d+):0\] )?(\w+)\[0:(\d+)\];", code)
    assert all(re.search(rf"\b{name}\[[^;]*\]\s+<=", code) for _, name, _ in arrays)
    declared = [(int(last) + 1, int(top or 0) + 1) for top, _, last in arrays]
    listed = [(int(n), int(bits)) for n, bits in re.findall(r"(\d+) x (\d+) bits\n", header)]
    assert sorted(listed) == sorted(declared)
    run([program("verilator"), "--lint-only", "-Wall", "core.v"])
    reference(case).check(text, after_reset=True)
    # A long bench takes a minute in Icarus, so only the sweep runs all of it there.
    assert from_unknown_state(40_000 if case in LONG and not SWEEP else 0).startswith("PASS")

    if SWEEP or case in LONG:
        build = ["--binary", "-Wno-fatal", "-MAKEFLAGS", "OPT_FAST=-O1 OPT_GLOBAL=-O1", "-o", "sim"]
        run(["verilator", *build, "--x-initial", "unique", "core.v", "bench.v"])
        for seed in (1, 2, 3):
            result = run(["obj_dir/sim", "+verilator+rand+reset+2", f"+verilator+seed+{seed}"])
            assert re.match(rb"PASS: \d+ words in, [1-9]", result)


@slow
def test_a_lost_reset_a_wrong_constant_and_uncleared_memory_are_found(cli):
    text, ours = exported(cli, BANK), reference(BANK)
    no_reset = replaced(text, r"if \(rst\) pointer <=", "if (0) pointer <=")
    constant = replaced(text, r"(assign constants\[17\] = )", r"\1 1'b1 ^ ")
    uncleared = replaced(text, r"if \(([^;]*)\) flags\[([^;]*)\] <=", r"if (0) flags[\2] <=")
    for mutant in (no_reset, constant, uncleared):
        with pytest.raises(NotEquivalentError):
            ours.check(mutant, after_reset=True)
    for mutant in (no_reset, uncleared):
        Path("core.v").write_text(mutant)
        assert from_unknown_state().startswith("FAIL")


def test_python_and_fusesoc_give_the_commands_text(cli):
    def body(text):
        return text.split("\n\n", 1)[1]

    text = to_verilog(GeneratorSpec(12), "beep", asic=True)
    assert "made for an ASIC" in text and "initial" not in body(text)
    parameters = {"core": "generator", "order": 12, "name": "beep", "asic": True}
    request = {"parameters": parameters, "vlnv": "::beep:0", "files_root": str(ROOT)}
    Path("request.yml").write_text(json.dumps(request))
    cli("fusesoc", "request.yml")
    assert body(Path("beep.v").read_text()) == body(text)
    with pytest.raises(CyclotoneError, match="not a Verilog name"):
        to_verilog(GeneratorSpec(12), 5)


@slow
def test_the_touch_tone_receivers_state(cli):
    found = json.loads(cli("size", "dtmf-rx", "--asic", "--json"))
    assert found["state_bits"] == found["flip_flops"] + found["memory_bits"] <= 3600
    assert found["gates"] > found["logic_gates"] > 6 * found["flip_flops"]


@slow
def test_the_area_is_that_of_memories_made_of_flip_flops(monkeypatch):
    text = to_verilog(BankSpec([700, 1000], cycles=8, window="sliding"), "top", asic=True)
    counted = size.area(text)
    script = replaced(size._TO_GATES, "opt -full;", "memory_map; opt -full;")
    monkeypatch.setattr(size, "_TO_GATES", script)
    synthesised = size.area(text)
    assert counted.memory_bits > counted.flip_flops
    assert synthesised.flip_flops == counted.state_bits
    assert synthesised.logic_gates == pytest.approx(counted.gates, rel=0.1)
