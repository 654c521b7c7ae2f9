import pytest

from cyclotone.boards import size
from cyclotone.boards.size import Size
from cyclotone.design import CyclotoneError
from cyclotone.tools.bench.area import rivals, sizes


@pytest.mark.parametrize("rate", [8000, 48_000])
@pytest.mark.parametrize("name", rivals.DETECTORS)
def test_every_contestant_passes_the_same_test(name, rate):
    make, order = rivals.DETECTORS[name]
    assert rivals.Ear(make(rivals.detector_spec(order, rate)), rate).passes()


def test_the_size_check_allows_five_per_cent(monkeypatch):
    monkeypatch.setattr(sizes, "CORES", ["dtmf-tx"])
    monkeypatch.setattr(sizes, "_sizes", lambda cores, family: [{"cells": 105, "dsp": 0}])
    assert sizes.check("| `dtmf-tx`  | 100 | 74 |")
    with pytest.raises(CyclotoneError, match="105 cells; 99"):
        sizes.check("| `dtmf-tx`  | 99 | 74 |")


def placed(monkeypatch, *clocks):
    """Stands in for the toolchain, with a device that reaches each of these MHz."""
    found = [Size(9, 40, 0, mhz, 5, f"chip {n}", memory_bits=1) for n, mhz in enumerate(clocks)]
    monkeypatch.setattr(size, "on_each_device", lambda verilog, family: iter(found))


def test_a_core_is_measured_on_the_first_device_that_holds_it_and_is_fast_enough(monkeypatch):
    placed(monkeypatch, 0, 30, 80, 90)
    devices = [size.measure("", "ice40", clock=hz).device for hz in (0, 40e6, 100e6)]
    assert devices == ["chip 1", "chip 2", "chip 3"]
    placed(monkeypatch, 0, 0)
    with pytest.raises(CyclotoneError, match="not fit the chip 1: it takes 9 logic cells and 40"):
        size.measure("", "ice40")
