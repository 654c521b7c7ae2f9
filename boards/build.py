"""From a top-level design to a bitstream."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cyclotone.boards import toolchain
from cyclotone.design import CyclotoneError

# No memory here is read at the address that is being written. Amaranth cannot say so, and Yosys
# would add logic to define the result.
_NO_BYPASS = "setparam -set COLLISION_X_MASK 1'1 t:$memrd_v2"


@dataclass(frozen=True)
class Build:
    bitstream: Path
    usage: toolchain.Usage
    clock_mhz: float


def build(platform: Any, top: Any, folder: Path) -> Build:
    """Synthesise, place and route in `folder`. Fails if the design does not fit or is too slow."""
    # Running the plan's commands ourselves means that no programmer has to be installed.
    plan = platform.prepare(
        top,
        "top",
        script_after_read=_NO_BYPASS,
        # The flip-flops of an iCE40 tile share one enable, so rare enables waste whole tiles.
        synth_opts="-dffe_min_ce_use 4" if platform.device.startswith("iCE") else "",
        nextpnr_opts="--report report.json --timing-allow-fail",
    )
    plan.extract(folder)
    for command in json.loads(plan.files["build_top.json"])["commands"]:
        tool, *arguments = command
        toolchain.run([toolchain.find_tool(tool), *arguments], folder)
    usage = toolchain.Usage.from_report(folder / "report.json")
    clock_mhz = platform.default_clk_frequency / 1e6
    if usage.fmax_mhz < clock_mhz:
        raise CyclotoneError(
            f"the design misses timing: it reaches {usage.fmax_mhz} MHz of {clock_mhz:g} MHz"
        )
    bitstream = next(path for name in ("top.bin", "top.bit") if (path := folder / name).exists())
    return Build(bitstream, usage, clock_mhz)
