"""The layers, the altitudes within them, and the rule that imports never go round in a circle."""

import ast
import re
import tomllib
from functools import cache
from graphlib import TopologicalSorter

import pytest

from support import ROOT

MAY_IMPORT = {
    "design": {"design"},
    "hdl": {"design", "hdl"},
    "sim": {"design", "hdl", "sim"},
    "boards": {"design", "hdl", "boards"},
}
# Each folder or file of `tools/` imports only from the rows above its own.
TOOLS = (
    {"console", "files", "interrupts"},
    {"audio", "options", "export"},
    {"modes", "host", "tapeout"},
    {"identifier"},
    {"display"},
    {"decoding"},
    {"identifying"},
    {"api"},
    {"__init__"},
    {"bench"},
    {"commands", "fusesoc"},
    {"cli"},
    {"__main__"},
)
FAMILIES = {"ctcss", "dtmf", "modem", "packet", "table"}
SOURCES = [path for layer in (*MAY_IMPORT, "tools") for path in (ROOT / layer).rglob("*.py")]


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["cyclotone", *parts]).removesuffix(".__init__")


def imported_by(path):
    """Every dotted name that a file imports, inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return found


def imports(folder):
    found = set().union(*map(imported_by, (ROOT / folder).rglob("*.py")))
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


@pytest.mark.parametrize("folder", ["design", "hdl", "sim/models"])
def test_an_altitude_imports_none_above_it(folder):
    for path in (ROOT / folder).rglob("*.py"):
        place = path.relative_to(ROOT / folder).parts[0]
        if place not in ("signalling", "__init__.py"):
            above = (
                {"signalling"} if path.parent.name == place else {"signalling", "bank", "shift_add"}
            )
            if place in ("tone.py", "requirement.py"):  # a tuned detector may have a band filter
                above.remove("shift_add")
            assert not above & {part for name in imported_by(path) for part in name.split(".")}, (
                path
            )


@cache
def import_graph():
    """For each of our modules, those of ours that it imports."""
    modules = {module_name(path): path for path in SOURCES}

    def home(name):
        return name if name in modules else name.rpartition(".")[0]

    return {
        name: {home(other) for other in imported_by(path)} & modules.keys()
        for name, path in modules.items()
    }


def test_the_modes_and_the_python_interface_know_nothing_of_the_command_line():
    reached = {"cyclotone.tools.api", "cyclotone.tools.modes"}
    while more := set().union(*(import_graph()[name] for name in reached)) - reached:
        reached |= more
    assert "cyclotone.tools.options.units" in reached
    for path in SOURCES:
        if module_name(path) in reached:
            assert "argparse" not in {name.split(".")[0] for name in imported_by(path)}, path


def test_the_folders_of_tools_import_in_one_direction():
    rows = {name: row for row, names in enumerate(TOOLS) for name in names}
    for module, others in import_graph().items():
        own, *used = ((*name.split("."), "__init__")[1:3] for name in (module, *others))
        for layer, folder in used if own[0] == "tools" else ():
            assert layer != "tools" or folder == own[1] or rows[folder] < rows[own[1]], module


def test_no_folder_has_more_than_twenty_files():
    for folder in {path.parent for path in (*SOURCES, *(ROOT / "tests").rglob("*.py"))}:
        assert sum(path.is_file() for path in folder.iterdir()) <= 20, folder


@pytest.mark.parametrize("layer", ["design", "hdl", "sim/models", "sim", "tests"])
def test_each_family_of_standards_has_a_folder_in_each_layer(layer):
    folders = {path.parent.name for path in (ROOT / layer / "signalling").glob("*/*.py")}
    assert folders == FAMILIES


def test_a_docstring_opens_with_its_subject():
    vague = re.compile(r"(It|Its|That|Those|They|These|This|Less|Or|Also|As|So|The same)\b")
    kinds = ast.Module | ast.ClassDef | ast.FunctionDef
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, kinds):
                assert not vague.match(ast.get_docstring(node) or ""), f"{path}:{node.lineno}"


def test_no_imports_form_a_circle():
    graph = import_graph()
    # That import is inside a function.
    assert "cyclotone.tools.options.parser" in graph["cyclotone.tools.cli"]
    TopologicalSorter(graph).prepare()  # raises, and names the modules of a circle


def test_every_signal_gets_its_own_name():
    # Amaranth names a signal after its variable, but gets `a, b = Signal(), Signal()` wrong.
    for path in [*(ROOT / "hdl").rglob("*.py"), *(ROOT / "boards").rglob("*.py")]:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        assigned = [node.value for node in nodes if isinstance(node, ast.Assign | ast.AnnAssign)]
        for node in nodes:
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("Signal", "Signal.like"):
                named = node in assigned or any(word.arg == "name" for word in node.keywords)
                assert named, f"{path}:{node.lineno}"


def test_every_package_is_installed():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = {module_name(path.with_name("__init__.py")) for path in SOURCES}
    assert set(settings["tool"]["setuptools"]["packages"]) == folders
