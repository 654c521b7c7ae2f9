import ast

import pytest

from support import ROOT

MAY_IMPORT = {
    "design": {"design"},
    "hdl": {"design", "hdl"},
    "sim": {"design", "hdl", "sim"},
    "boards": {"design", "hdl", "boards"},
}


def imports(folder):
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert found
    return [name.split(".") for name in found]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    assert {name[1] for name in imports(layer) if name[0] == "cyclotone"} <= MAY_IMPORT[layer]


@pytest.mark.parametrize("folder", ["design", "sim/models"])
def test_design_and_models_know_nothing_of_the_gateware(folder):
    for name in imports(folder):
        assert name[0] != "amaranth"
        assert name[0] != "cyclotone" or name[1] == "design" or name[1:3] == ["sim", "models"]
