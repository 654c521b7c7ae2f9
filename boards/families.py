"""What differs between the FPGA families that the open tools build for."""

from dataclasses import dataclass, field
from typing import Any

from cyclotone.design import CyclotoneError


@dataclass(frozen=True)
class Family:
    """`levels` are a 3.3 V pin's attributes. `cells` is what the tools' count of cells means.

    `devices` are those for measuring a core, each with its free pins and its nextpnr options.
    """

    name: str
    nextpnr: str
    suffix: str  # of a bitstream
    levels: dict[str, str]
    devices: tuple[tuple[str, int, str], ...]
    cells: str = "LUT4s"
    overrides: dict[str, str] = field(default_factory=dict)  # for a platform's templates
    # Pins for a core's ports, the clock first, where nextpnr cannot choose them itself.
    pins: tuple[int, ...] = ()


_QN88_SPANS = (52, 57), (10, 11), (13, 20), (25, 42), (47, 49), (59, 63), (68, 77), (79, 86)
_QN88 = tuple(pin for first, last in _QN88_SPANS for pin in range(first, last + 1))

FAMILIES = {
    family.name: family
    for family in (
        Family(
            "ice40",
            "nextpnr-ice40",
            "bin",
            {"IO_STANDARD": "SB_LVCMOS"},
            # Each port of a core needs a pin, so a core with many is measured on the larger device.
            (
                ("iCE40UP5K", 39, "--up5k --package sg48"),
                ("iCE40HX8K", 206, "--hx8k --package ct256"),
            ),
            cells="logic cells",
            # The flip-flops of a tile share one enable, so rare enables waste whole tiles.
            overrides={"synth_opts": "-dffe_min_ce_use 4"},
        ),
        Family(
            "ecp5",
            "nextpnr-ecp5",
            "bit",
            {"IO_TYPE": "LVCMOS33"},
            (("LFE5U-25F-6", 197, "--25k --package CABGA381 --speed 6"),),
        ),
        Family(
            "gowin",
            "nextpnr-himbaechel-gowin",
            "fs",
            {"IO_TYPE": "LVCMOS33"},
            (("GW1NR-9C", len(_QN88), "--device GW1NR-LV9QN88PC6/I5 --vopt family=GW1N-9C"),),
            pins=_QN88,
        ),
    )
}


def device_of(platform: Any) -> str:
    return getattr(platform, "device", None) or getattr(platform, "family", "unknown")


def family_of(platform: Any) -> Family:
    device = device_of(platform)
    for start, name in (("iCE", "ice40"), ("LFE5", "ecp5"), ("GW", "gowin")):
        if device.startswith(start):
            return FAMILIES[name]
    raise CyclotoneError(
        f"the {device} is not an iCE40, ECP5 or Gowin FPGA; use `cyclotone verilog` with its "
        "maker's tools"
    )
