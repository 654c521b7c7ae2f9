"""The checks themselves: each must fail when it should."""

import cProfile
import pstats
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring

from cyclotone.design import CyclotoneError, DetectorSpec, GeneratorSpec, ParameterError
from cyclotone.hdl import Detector, Generator
from cyclotone.hdl.export.asic import Asic
from cyclotone.sim import cross_check
from cyclotone.tools import to_verilog
from decisions import Script
from mutation import Mutants
from support import ROOT, run, slow

SPEC = DetectorSpec(6)


@pytest.mark.parametrize(
    "probes, cause",
    [("seriall level", "the model gives serial, which is no"), ("serial level extra", "extra")],
)
def test_the_cross_check_refuses_a_probe_that_only_one_side_has(probes, cause):
    core = Detector(SPEC)
    core.probes = {name: core.probes.get(name, ~core.probes["serial"]) for name in probes.split()}
    with pytest.raises(ParameterError, match=cause):
        cross_check(SPEC, [1, 0, 1], core=core)


def test_the_cross_check_refuses_to_wait_for_words_that_cannot_come():
    assert len(cross_check(SPEC, [1, 0, 1], outputs=3)) == 3
    with pytest.raises(ParameterError, match="give 3 words, and 4 were asked for"):
        cross_check(SPEC, [1, 0, 1], outputs=4)


class Redundant(wiring.Component):
    a: wiring.In(1)
    b: wiring.In(1)
    y: wiring.Out(1)

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.y.eq(self.a | (self.a & self.b))
        return m

    def never_built(self):
        return self.b | self.y


def test_the_mutation_run_finds_dead_terms_and_those_that_nothing_builds(monkeypatch, request):
    monkeypatch.setitem(sys.modules, __name__, request.module)
    a, b = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
    script, mutants = Script.of_steps(4, ({"a": a, "b": b}, {}), ({}, {"y": a})), Mutants(Redundant)
    found = [term.split(": ")[1] for term in mutants.survivors([(mutants.Redundant(), [script])])]
    assert found == [f"without self.{term}" for term in ("a & self.b", "b", "b", "y")]


def test_an_asic_is_refused_if_its_registers_cannot_be_given_a_reset(monkeypatch):
    monkeypatch.setattr(Signal, "reset_less", True)  # as if the private name had changed
    with pytest.raises(CyclotoneError, match="version of Amaranth"):
        Asic(Generator(GeneratorSpec(12))).elaborate(None)


def test_an_export_leaves_the_users_profiler_running():
    def afterwards():
        pass

    with cProfile.Profile() as profile:
        to_verilog(GeneratorSpec(12), "ring")
        afterwards()
    assert "afterwards" in pstats.Stats(profile).get_stats_profile().func_profiles


@slow
def test_a_compiled_model_follows_a_constant_in_another_file(tmp_path):
    for layer in ("design", "hdl", "sim"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / layer, tmp_path / "cyclotone" / layer, ignore=ignored)
    program = """
from cyclotone.sim.models.signalling.ctcss.squelch import is_open
print(is_open(3), len(is_open.stats.cache_hits))"""

    def result():
        return run([sys.executable, "-c", program], cwd=tmp_path).split()

    assert [result(), result()] == [[b"True", b"0"], [b"True", b"1"]]
    rules = Path(tmp_path, "cyclotone/design/signalling/ctcss/receiver.py")
    rules.write_text(rules.read_text().replace("OPEN = 0b11", "OPEN = 0b111"))
    assert result() == [b"False", b"0"]
    assert len(list(tmp_path.rglob("squelch.is_open*.nbi"))) == 1
