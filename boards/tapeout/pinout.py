"""Which of Tiny Tapeout's 24 pins each port of a chip gets, and how many tiles it needs."""

import math
from typing import NamedTuple

from amaranth.lib import wiring

from cyclotone.boards.tapeout.chip import Chip
from cyclotone.design import CyclotoneError
from cyclotone.design.errors import check_choice
from cyclotone.hdl.export.netlist import ports

BANK = 8  # pins in each of ui, uo and uio
TILES = {"1x1": 1, "1x2": 2, "2x2": 4, "3x2": 6, "4x2": 8, "6x2": 12, "8x2": 16}
GATES_PER_TILE = 2500  # of our count, at the template's density of 60%


class Pin(NamedTuple):
    bank: str
    number: int

    def __str__(self) -> str:
        return f"{self.bank}[{self.number}]"


class Port(NamedTuple):
    """`pins` has the lowest bit's first. `idle` is an input's value when it is not in use."""

    is_input: bool
    pins: list[Pin]
    idle: int


def pinout(chip: Chip) -> dict[str, Port]:
    """Inputs fill ui and outputs uo, and then both go on in uio."""
    free = {bank: [Pin(bank, n) for n in range(BANK)] for bank in ("ui", "uo", "uio")}
    placed = {}
    if chip.gives == "audio":  # where the audio Pmod listens
        placed["audio"] = Port(False, [free["uo"].pop()], 0)
    for name, (value, flow) in ports(chip).items():
        if name in placed:
            continue
        own = free["ui" if flow == wiring.In else "uo"]
        if len(value) > len(own) + len(free["uio"]):
            raise CyclotoneError(f"the core does not fit: the chip has no pins left for `{name}`")
        pins = [(own or free["uio"]).pop(0) for _ in range(len(value))]
        placed[name] = Port(flow == wiring.In, pins, value.init)
    return placed


def tiles_for(gates: int, chosen: str | None = None) -> str:
    """The smallest size that holds so many gates, or the `chosen` one if that does."""
    check_choice("the size in tiles", "1x1" if chosen is None else chosen, TILES)
    needed = math.ceil(gates / GATES_PER_TILE)
    sizes = [chosen] if chosen else list(TILES)
    for size in sizes:
        if TILES[size] >= needed:
            return size
    raise CyclotoneError(
        f"the core does not fit: its {gates:,} gates need {needed} tiles, and "
        f"{chosen or 'the largest project'} has {TILES[sizes[-1]]}"
    )
