"""Every core is known to every layer."""

import pytest
from amaranth.lib import wiring

from cyclotone import design, hdl
from cyclotone.boards import front_ends
from cyclotone.design import link
from cyclotone.hdl.catalogue import CORES, core_for
from cyclotone.sim import simulate
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.tools import modes
from cyclotone.tools.bench.area import sizes
from support import ROOT

SPECS = [getattr(design, name) for name in design.__all__ if name.endswith("Spec")]
SPECS.remove(design.SineSpec)  # it is only a part of a generator's


@pytest.fixture(scope="module")
def rows():
    """The parameter object of each row of the size table. `verilog` exports the same ones."""
    return {name: core.spec_for(options) for name, (core, options) in sizes.CORES.items()}


def test_the_exported_cores_and_parameter_objects_are_those_in_the_catalogue(rows):
    assert CORES.keys() == set(SPECS)
    cores = (core_for(spec) for spec in rows.values() if type(spec) not in front_ends.CORES)
    assert {type(core).__name__ for core in cores} == set(hdl.__all__)


@pytest.mark.parametrize("kind", SPECS, ids=lambda kind: kind.__name__)
def test_a_core_has_an_export_a_size_row_a_model_and_a_stimulus(rows, kind):
    names = [name for name, spec in rows.items() if type(spec) is kind]
    assert names, "no `Core` in tools/modes makes it"
    page = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8")
    assert set(names) <= sizes.recorded_cells(page).keys(), "run `cyclotone bench sizes`"

    spec = rows[names[0]]
    assert isinstance(core_for(spec), wiring.Component)
    inputs, more_words = stimulus_for(spec)
    model = simulate(spec)
    assert len(model.feed(inputs).values if len(inputs) else model.take(more_words))


def test_every_design_of_the_serial_link_has_its_commands():
    assert modes.DESIGNS.keys() - {"tnc"} == set(link.DESIGNS)  # the TNC speaks KISS


def test_other_objects_are_refused():
    with pytest.raises(design.ParameterError, match="Filter is not the parameter object of a core"):
        simulate(design.Filter(12))
