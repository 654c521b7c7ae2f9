"""Cores for many lines: their sizes, and how many lines each device runs in real time."""

from functools import cache
from pathlib import Path

from cyclotone.boards.size import Size, measure, on_each_device
from cyclotone.design.shift_add.trunk import MAX_LINES
from cyclotone.design.spec import slowest_clock
from cyclotone.tools.bench.area import repeater
from cyclotone.tools.bench.area.sizes import exported, outputs, spec_of
from cyclotone.tools.console.terminal import table

_DEVICES = {"iCE40UP5K": "ice40", "iCE40HX8K": "ice40", "LFE5U-25F-6": "ecp5"}
_ECP5, _E1_MHZ = "LFE5U-25F-6", 65.536
_CLOCKS = {"iCE40UP5K": 24.576, "iCE40HX8K": _E1_MHZ, _ECP5: _E1_MHZ}
_E1_CORES = (
    *("dtmf-rx", "signal-rx --preset r2-forward", "signal-rx --preset r2-backward"),
    *("dtmf-tx", "signal-tx --preset r2-forward --hold", "signal-tx --preset r2-backward --hold"),
)
_COUNTS = 1, 2, 4, 8, 16, 24, 32
_CORES = "dtmf-rx", "signal-rx --preset mf", "ctcss-rx --freq 100"


@cache
def _placed(row: str, family: str) -> dict[str, Size]:
    return {size.device: size for size in on_each_device(exported(row), family)}


def _size(core: str, lines: int, device: str) -> Size:
    return _placed(f"{core} --lines {lines}", _DEVICES[device])[device]


def _needed_mhz(core: str, lines: int) -> float:
    return slowest_clock(spec_of(f"{core} --lines {lines}")) / 1e6


def _most(core: str, device: str) -> int:
    """A count that meets timing where one more does not, near what the clock of eight allows."""

    def runs(lines: int) -> bool:
        return _size(core, lines, device).fmax_mhz >= _needed_mhz(core, lines)

    lines = min(MAX_LINES, int(8 * _size(core, 8, device).fmax_mhz / _needed_mhz(core, 8)))
    while not runs(lines):
        lines -= 1
    while lines < MAX_LINES and runs(lines + 1):
        lines += 1
    return lines


def _widest(core: str, device: str) -> str:
    """The most lines that fit and meet timing at the device's clock, in steps of two."""
    for lines in range(MAX_LINES, 0, -2):
        row = f"{core} --lines {lines} --companding alaw --clock {_CLOCKS[device]}M"
        size = _placed(row, _DEVICES[device])[device]
        if size.fmax_mhz >= _CLOCKS[device]:
            return f"{lines}, at {size.cells / lines:.0f} cells and {size.ram / lines:.2f} RAMs"
    return "none"


def e1(example: Path) -> str:
    rows = []
    for core in _E1_CORES:
        row = f"{core} --lines 30 --companding alaw --clock {_E1_MHZ}M"
        size = _placed(row, "ecp5")[_ECP5]
        rows.append(
            [f"`{core}`", getattr(spec_of(row), "lanes", 1), size.cells, size.ram, size.fmax_mhz]
        )
    top, cores = repeater.read(example)
    size = measure("\n".join([top, *outputs(cores)]), "ecp5")
    rows.append(
        ["`examples/gateway.v`: all six, on a bus", "-", size.cells, size.ram, size.fmax_mhz]
    )
    most = [[f"`{core}`", *(_widest(core, each) for each in _CLOCKS)] for core in _E1_CORES[:2]]
    header = [
        "Most lines, and each one's share",
        *(f"{d}, {mhz} MHz" for d, mhz in _CLOCKS.items()),
    ]
    return f"{table(['30 lines', 'Lanes', 'LUTs', 'RAMs', 'MHz'], rows)}\n\n{table(header, most)}"


def lines() -> str:
    rows = []
    for count in _COUNTS:
        row: list[object] = [count, f"{_needed_mhz(_CORES[0], count):.1f}"]
        for size in (_size(_CORES[0], count, device) for device in list(_DEVICES)[1:]):
            row += [size.cells, size.ram, size.fmax_mhz or "does not fit"]
        rows.append(row)
    header = ["Lines", "MHz needed", "HX8K cells", "RAMs", "MHz", "ECP5 LUTs", "RAMs", "MHz"]
    most = [[f"`{core}`", *(_most(core, device) for device in _DEVICES)] for core in _CORES]
    return f"{table(header, rows)}\n\n{table(['Most lines in real time', *_DEVICES], most)}"
