"""The netlists that `translate` understands. Anything else is refused, and so gets interpreted."""

from typing import Any

# The translator reads these parameters, or they make no difference to it.
_FREE = {"A_SIGNED", "A_WIDTH", "B_SIGNED", "B_WIDTH", "Y_WIDTH", "WIDTH"}
_FREE |= {"MEMID", "ABITS", "SIZE", "INIT", "RD_PORTS", "WR_PORTS"}
# Write ports take effect in their order, which is the only priority that Yosys gives them.
_FREE |= {"WR_PRIORITY_MASK"}
# These apply only to a clocked read port, and RD_CLK_ENABLE is held to none.
_FREE |= {"RD_CLK_POLARITY", "RD_TRANSPARENCY_MASK", "RD_COLLISION_X_MASK", "RD_CE_OVER_SRST"}
_FREE |= {"RD_INIT_VALUE", "RD_ARST_VALUE", "RD_SRST_VALUE"}
_ZERO = {"OFFSET", "RD_CLK_ENABLE", "RD_WIDE_CONTINUATION", "WR_WIDE_CONTINUATION"}
_FOR_EACH_WRITE_PORT = {"WR_CLK_ENABLE", "WR_CLK_POLARITY"}


class UntranslatableError(Exception):
    """Something that none of our cores has."""


def _check_parameters(cell: dict[str, Any]) -> None:
    kind, parameters = cell["type"], cell["parameters"]
    wanted = dict.fromkeys(_ZERO, 0) | {"CLK_POLARITY": 1}
    wanted |= dict.fromkeys(
        _FOR_EACH_WRITE_PORT, (1 << int(parameters.get("WR_PORTS", "0"), 2)) - 1
    )
    if kind == "$shift":  # a signed distance would shift both ways
        wanted["B_SIGNED"] = 0
    for name, value in parameters.items():
        understood = int(value or "0", 2) == wanted[name] if name in wanted else name in _FREE
        if not understood:
            raise UntranslatableError(f"a {kind} cell with this {name}")


def check(module: dict[str, Any]) -> None:
    """Everything happens on the rising edge of one input, which drives nothing but clock pins.

    The kinds of cell are left to the translator, which has the list of them.
    """
    clocks: set[int | str] = set()
    others: set[int | str] = set()
    for cell in module["cells"].values():
        if cell["type"] != "$scopeinfo":
            _check_parameters(cell)
        for pin, bits in cell["connections"].items():
            is_clock = pin in ("CLK", "WR_CLK") or (pin == "C" and "DFF" in cell["type"])
            (clocks if is_clock else others).update(bits)
    inputs: set[int | str] = set()
    for port in module["ports"].values():
        (inputs if port["direction"] == "input" else others).update(port["bits"])
    if len(clocks) > 1:
        raise UntranslatableError("a second clock domain")
    if clocks - inputs or clocks & others:
        raise UntranslatableError("a clock that comes from logic, or that feeds it,")
