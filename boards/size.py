"""Placing and routing one Verilog module on its own, to measure it."""

import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cyclotone.boards.families import FAMILIES
from cyclotone.boards.toolchain import Usage, find_tool, run
from cyclotone.design import CyclotoneError

DEVICES = {name: family.devices for name, family in FAMILIES.items()}
_TO_GATES = (
    "synth -flatten -auto-top -noabc; dfflegalize -cell $_DFF_P_ 01; abc -g cmos2; opt_clean; "
    "write_json gates.json"
)
# Area in two-input NAND gates: a cell's transistors in static CMOS, divided by the NAND's four.
_AREAS = {"$_NAND_": 1, "$_NOR_": 1, "$_NOT_": 0.5, "$_DFF_P_": 6}


@dataclass(frozen=True)
class Size(Usage):
    """`gates` is the area in two-input NAND gates, or 0 for a core with memory."""

    flip_flops: int
    device: str
    memory_bits: int = 0
    gates: int = 0


def _memory_bits(verilog: str) -> int:
    found = re.findall(r"reg (?:\[(\d+):0\] )?\w+\[0:(\d+)\];", verilog)
    return sum((int(top or 0) + 1) * (int(last) + 1) for top, last in found)


def _gates(folder: Path) -> int:
    (module,) = json.loads((folder / "gates.json").read_text())["modules"].values()
    return round(sum(_AREAS.get(cell["type"], 0) for cell in module["cells"].values()))


def _placed(ports: dict[str, Any], pins: tuple[int, ...]) -> str:
    """Gowin's constraints, with a pin for each bit of each port."""
    bits = [
        name if len(port["bits"]) == 1 else f"{name}[{bit}]"
        for name, port in sorted(ports.items(), key=lambda item: item[0] != "clk")
        for bit in range(len(port["bits"]))
    ]
    if len(bits) > len(pins):
        raise CyclotoneError(f"the core has {len(bits)} port bits, and the device {len(pins)} pins")
    return "".join(f'IO_LOC "{bit}" {pin};\n' for bit, pin in zip(bits, pins, strict=False))


def measure(verilog: str, family: str) -> Size:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "core.v").write_text(verilog, encoding="utf-8")
        script = f"read_verilog core.v; synth_{family} -json core.json"
        memory_bits = _memory_bits(verilog)
        script += "" if memory_bits else f"; design -reset; read_verilog core.v; {_TO_GATES}"
        run([find_tool("yosys"), "-q", "-p", script], folder)
        modules = json.loads((folder / "core.json").read_text())["modules"].values()
        top = next(module for module in modules if "top" in module["attributes"])
        pins = sum(len(port["bits"]) for port in top["ports"].values())
        device, _, options = next((d for d in DEVICES[family] if pins <= d[1]), DEVICES[family][-1])
        options += " --json core.json --report report.json --seed 1 --freq 100 --timing-allow-fail"
        if FAMILIES[family].pins:
            (folder / "core.cst").write_text(_placed(top["ports"], FAMILIES[family].pins))
            options += " --vopt cst=core.cst"
        run([find_tool(FAMILIES[family].nextpnr), "--quiet", *options.split()], folder)
        usage = Usage.from_report(folder / "report.json")
        gates = 0 if memory_bits else _gates(folder)
    types = [cell["type"] for cell in top["cells"].values()]
    flip_flops = sum(kind.startswith(("SB_DFF", "TRELLIS_FF", "DFF")) for kind in types)
    return Size(
        **vars(usage), flip_flops=flip_flops, device=device, memory_bits=memory_bits, gates=gates
    )
