"""Placing and routing one Verilog module on its own, to measure it."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

from cyclotone.boards.toolchain import Usage, find_tool, run

# Per family: the devices to try, each with its free pins and its nextpnr options. A core's ports
# become pins, and the UP5K has few.
DEVICES = {
    "ice40": [
        ("iCE40UP5K", 39, "--up5k --package sg48"),
        ("iCE40HX8K", 206, "--hx8k --package ct256"),
    ],
    "ecp5": [("LFE5U-25F-6", 197, "--25k --package CABGA381 --speed 6")],
}


@dataclass(frozen=True)
class Size(Usage):
    flip_flops: int
    device: str


def measure(verilog: str, family: str) -> Size:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "core.v").write_text(verilog, encoding="utf-8")
        script = f"read_verilog core.v; synth_{family} -json core.json"
        run([find_tool("yosys"), "-q", "-p", script], folder)
        modules = json.loads((folder / "core.json").read_text())["modules"].values()
        top = next(module for module in modules if "top" in module["attributes"])
        pins = sum(len(port["bits"]) for port in top["ports"].values())
        device, _, options = next((d for d in DEVICES[family] if pins <= d[1]), DEVICES[family][-1])
        options += " --json core.json --report report.json --seed 1 --freq 100 --timing-allow-fail"
        run([find_tool(f"nextpnr-{family}"), "--quiet", *options.split()], folder)
        usage = Usage.from_report(folder / "report.json")
    types = [cell["type"] for cell in top["cells"].values()]
    flip_flops = sum(kind.startswith(("SB_DFF", "TRELLIS_FF")) for kind in types)
    return Size(**vars(usage), flip_flops=flip_flops, device=device)
