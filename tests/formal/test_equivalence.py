"""The exported Verilog, proved equal to Amaranth's own netlist; and mutants that are not."""

import re
from functools import cache

import pytest
from equivalence import NotEquivalentError, Reference
from mutants import (
    forced,
    outputs,
    registers,
    replaced,
    with_another_word,
    without_guard,
    without_register,
)

from cyclotone.hdl import catalogue
from cyclotone.tools.export.verilog import export
from support import slow, top_of

QUICK = ["detector --freq 1000 --window sliding", "generator --order 12 --axi", "dtmf-rx"]
RECEIVERS = [
    "detector --freq 1750 --accept 25 --reject 75 --beside 20 --min-duration 300",
    "bank --preset ctcss",
    "ctcss-rx --freq 100",
    "fsk-rx",
    "packet-rx --sample-rate 44.1k --axi",
    "signal-rx --preset mf",
]
OTHERS = [
    "detector --order 30 --cycles 3 --weighting output",
    "detector --freq 1000 --front-end delta",
    "generator --freq 440 --max-freq 4000 --pcm",
    "bank --freq 700 --freq 1000 --cycles 8",
    "ctcss-tx --freq 88.5",
    "decimator --sample-rate 44.1k",
    "dtmf-rx --lean",
    "fsk-rx --lean --standard bell103",
    "dtmf-tx --pcm --hold",
    "fsk-tx --axi",
    "dtmf-rx --lines 3 --companding alaw --axi",
    "packet-rx",
    "packet-tx",
    "signal-tx --preset eea",
    "ctcss-rx --tunable --bus axi-lite",
    "ctcss-tx --tunable --bus wishbone",
    "signal-rx --preset zvei1 --address 5 --group --bus wishbone",
    "signal-tx --preset selcal --address 2 --bus axi-lite",
    "signal-rx --preset r2-backward --lines 4 --companding alaw --clock 8M --bus wishbone",
    "dtmf-tx --lines 3 --hold --companding ulaw --axi",
    "audio-in --input i2s --clock 12M",
    "audio-out --clock 12M --axi",
]


def in_ci(cases):
    return [pytest.param(case, marks=slow) for case in cases]


@cache
def exported(case):
    """The reference, and the text that a user gets."""
    top = top_of(case)
    return Reference(top.module), export(top.spec, "top", axi=top.axi, bus=top.bus)


def refuted(case, mutant, cause="not proved equal", **options):
    reference, text = exported(case)
    assert mutant != text
    with pytest.raises(NotEquivalentError, match=cause):
        reference.check(mutant, **options)


def test_every_kind_of_core_has_a_case():
    assert {type(top_of(case).spec) for case in QUICK + RECEIVERS + OTHERS} >= set(catalogue.CORES)


@pytest.mark.parametrize("case", QUICK + in_ci(RECEIVERS + OTHERS))
def test_an_export_equals_amaranths_netlist(case):
    reference, text = exported(case)
    reference.check(text)


@pytest.mark.parametrize("case", in_ci(["dtmf-rx", *RECEIVERS]))
def test_a_stuck_output_a_lost_guard_and_a_wrong_word_are_found(case):
    text, spec = exported(case)[1], top_of(case).spec
    front = getattr(spec, "receiver", spec).front
    port = outputs(text, "top")[-1]
    refuted(case, forced(text, "top", port, "0"), f"not proved equal: {port}$")
    refuted(case, with_another_word(text, "ram", front.program.instructions - 1), "contents")
    for guard, _ in front.guards:
        refuted(case, without_guard(text, front, guard))


@slow
def test_any_lost_register_of_the_steering_is_found():
    """The echo memory is among them."""
    text = exported("dtmf-rx")[1]
    inner = set(registers(text, "_steering")) - set(outputs(text, "_steering"))
    assert inner
    for register in sorted(inner):
        refuted("dtmf-rx", without_register(text, "_steering", register))


@pytest.mark.parametrize(
    "pattern, replacement, cause",
    [
        (r"(    word_1 = \d+'d)0;", r"\g<1>1;", "not proved"),
        (r"    word_1 = \d+'d0;\n", "", "not proved"),
        (r"if \(rst\) word_1 <=", "if (0) word_1 <=", "not proved"),
        (r"(if \(.*\) inputs\[.*\] <= )(.*);", r"\1~(\2);", "write port"),
        ("posedge", "negedge", "DFF_N|another clock"),
    ],
    ids=["initial value", "no initial value", "reset", "written word", "edge"],
)
def test_a_fault_outside_the_logic_is_found(pattern, replacement, cause):
    refuted(QUICK[0], replaced(exported(QUICK[0])[1], pattern, replacement), cause)


@pytest.mark.parametrize("case", QUICK[:2])
def test_after_a_reset_initial_values_are_not_needed(case):
    reference, text = exported(case)
    bare = re.sub(r"(?s)  initial begin.*?  end\n", "", text)
    reference.check(bare, after_reset=True)
    refuted(case, bare)
    refuted(case, replaced(bare, r"if \(\w+\) word_1 <=", "if (0) word_1 <="), after_reset=True)
