"""The netlists that can be written. Anything else is refused, since it would come out wrong."""

from collections.abc import Mapping
from typing import Any

from cyclotone.design import CyclotoneError
from cyclotone.hdl.export.verilog.expressions import OPERATORS, Bits, Cell, number

Modules = dict[str, dict[str, Any]]

_OPERANDS = {"A_SIGNED", "A_WIDTH", "B_SIGNED", "B_WIDTH", "S_WIDTH", "Y_WIDTH", "WIDTH"}
_MEMORY = {"MEMID", "ABITS", "SIZE", "WIDTH", "INIT", "RD_PORTS", "WR_PORTS"}
# These matter only with a reset of the read port, or a second write port. Both are refused.
_MEMORY |= {"RD_ARST_VALUE", "RD_SRST_VALUE", "RD_CE_OVER_SRST", "WR_PRIORITY_MASK"}
# Whatever a collision gives is allowed, so the old word is too.
_MEMORY |= {"RD_COLLISION_X_MASK"}
# For each kind of cell, the parameters that may have any value.
_FREE = dict.fromkeys(OPERATORS, _OPERANDS) | {"$dff": {"WIDTH"}, "$mem_v2": _MEMORY}
# Parameters that must have this value, and what the cell is otherwise.
_FIXED = {
    "CLK_POLARITY": ("1", "a falling-edge register"),
    "OFFSET": ("0", "a memory that does not start at address 0"),
    "RD_CLK_ENABLE": ("1", "an asynchronous read port"),
    "RD_CLK_POLARITY": ("1", "a falling-edge read port"),
    "RD_TRANSPARENCY_MASK": ("0", "a transparent read port"),
    "RD_INIT_VALUE": ("x", "a read port with an initial value"),
    "RD_WIDE_CONTINUATION": ("0", "a wide read port"),
    "WR_CLK_ENABLE": ("1", "an asynchronous write port"),
    "WR_CLK_POLARITY": ("1", "a falling-edge write port"),
    "WR_WIDE_CONTINUATION": ("0", "a wide write port"),
}
_CLOCK_PINS = ("CLK", "RD_CLK", "WR_CLK")


def refusal(what: str) -> CyclotoneError:
    return CyclotoneError(f"{what} cannot be written as Verilog")


def _check_memory(cell: Cell) -> None:
    pins = cell["connections"]
    if number(cell, "RD_PORTS") != 1 or number(cell, "WR_PORTS") > 1:
        raise refusal("a memory without exactly one read port, or with two write ports,")
    if len(set(pins["WR_EN"])) > 1:
        raise refusal("a write port that writes part of a word")
    if {*pins["RD_ARST"], *pins["RD_SRST"]} != {"0"}:
        raise refusal("a read port with a reset")


def _check_cell(cell: Cell) -> None:
    kind = cell["type"]
    if kind not in _FREE:
        raise refusal("an asynchronous reset" if kind == "$adff" else f"a {kind} cell")
    if kind == "$mem_v2":
        _check_memory(cell)
    for name, value in cell["parameters"].items():
        # A memory without a write port still has the parameters of one.
        if name in _FREE[kind] or (name.startswith("WR_") and not number(cell, "WR_PORTS")):
            continue
        if name not in _FIXED:
            raise refusal(f"a {kind} cell with the parameter {name}")
        bit, otherwise = _FIXED[name]
        if set(value.lstrip("0") or "0") != {bit}:
            raise refusal(otherwise)


def _clock_port(modules: Mapping[str, dict[str, Any]], key: str) -> str | None:
    """Checks a module and its parts. Returns the input that clocks them all, if any needs one."""
    module = modules[key]
    clocks: Bits = []
    for cell in module["cells"].values():
        if cell["type"] not in modules:
            _check_cell(cell)
            clocks += [bit for pin in _CLOCK_PINS for bit in cell["connections"].get(pin, [])]
        elif cell["parameters"]:
            raise refusal("an instance with parameters")
        elif port := _clock_port(modules, cell["type"]):
            clocks += cell["connections"][port]
    if any(port["direction"] == "inout" for port in module["ports"].values()):
        raise refusal("a bidirectional port")
    if len(set(clocks)) > 1:
        raise refusal("a second clock domain")
    for name, port in module["ports"].items():
        if port["direction"] == "input" and clocks and port["bits"] == clocks[:1]:
            return name
    if clocks:
        raise refusal("a clock that is not an input")
    return None


def check(modules: Modules, top: str) -> None:
    """One clock's rising edge, plain registers, simple memories and the known operators."""
    _clock_port(modules, top)
