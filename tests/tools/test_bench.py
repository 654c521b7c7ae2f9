import pytest

from cyclotone.design import CyclotoneError
from cyclotone.tools.bench import rivals, sizes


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
