"""Finding and running Yosys, nextpnr and the bitstream packers."""

import json
import os
import shutil
import subprocess
import sysconfig
from dataclasses import dataclass
from pathlib import Path

from cyclotone.design import CyclotoneError

_DOES_NOT_FIT = ("no BELs remaining", "Unable to place", "Unable to find", "Failed to expand")


class TooLargeError(CyclotoneError):
    """The device has too little of something."""


def find_script(name: str) -> str | None:
    """A program that pip installed beside us, which pipx, for one, leaves off PATH."""
    folders = [
        sysconfig.get_path("scripts"),
        sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user")),
        os.environ.get("PATH", ""),
    ]
    return shutil.which(name, path=os.pathsep.join(folders))


def find_tool(tool: str) -> str:
    """The user's own choice (YOSYS, NEXTPNR_ICE40, ...), else the YoWASP build."""
    variable = tool.upper().replace("-", "_")
    if chosen := os.environ.get(variable):
        if path := shutil.which(chosen):
            return os.path.abspath(path)
        raise CyclotoneError(f"{variable} is set to {chosen}, which is not a program")
    if path := find_script(f"yowasp-{tool}") or find_script(tool):
        return path
    raise CyclotoneError(f"{tool} was not found; reinstall Cyclotone with pip, or set {variable}")


def run(command: list[str], folder: Path) -> str:
    """Run a tool and return its output. YoWASP tools surely see our files only in `folder`."""
    from cyclotone.hdl.export.caches import (
        tools_environment,  # `hdl` is too slow to import for --help
    )

    result = subprocess.run(
        command,
        cwd=folder,
        env=tools_environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if result.returncode:
        lines = (result.stdout + result.stderr).strip().splitlines() or ["no message"]
        cause = next((line for line in lines if "ERROR" in line), lines[-1])
        cause = cause.removeprefix("ERROR: ")
        if any(words in cause for words in _DOES_NOT_FIT):
            raise TooLargeError(f"the design does not fit: {cause}")
        raise CyclotoneError(f"the toolchain failed: {cause}")
    return result.stdout


@dataclass(frozen=True)
class Usage:
    """What a design takes after place and route.

    `cells` are logic cells on iCE40 (a LUT4 with its flip-flop) and LUT4s on the others.
    `fmax_mhz` is 0 for a design that was only packed.
    """

    cells: int
    ram: int
    dsp: int
    fmax_mhz: float

    @classmethod
    def from_report(cls, path: Path) -> "Usage":
        report = json.loads(path.read_text())
        achieved = [clock["achieved"] for clock in report["fmax"].values()]

        def used(*kinds: str) -> int:
            return sum(report["utilization"].get(kind, {}).get("used", 0) for kind in kinds)

        return cls(
            cells=used("ICESTORM_LC", "TRELLIS_COMB", "LUT4"),
            ram=used("ICESTORM_RAM", "ICESTORM_SPRAM", "DP16KD", "BSRAM"),
            dsp=used("ICESTORM_DSP", "MULT18X18D", "ALU54B", "MULT18X18", "MULT9X9"),
            fmax_mhz=round(min(achieved, default=0), 1),
        )
