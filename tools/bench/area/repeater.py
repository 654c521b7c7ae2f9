"""The size of `examples/repeater.v`, with one decimator and with none to share."""

import re
from pathlib import Path

from cyclotone.boards.size import measure
from cyclotone.design import CyclotoneError
from cyclotone.tools.bench.area.sizes import outputs
from cyclotone.tools.console.terminal import table

_RECEIVERS = ("ctcss-rx", "dtmf-rx", "detector")
_WIRES = """\
module decimator (
  input clk, input rst, input [15:0] i_data, input i_valid, output i_ready,
  output [15:0] o_data, output o_valid, input o_ready, output busy
);
  assign {o_data, o_valid, i_ready, busy} = {i_data, i_valid, o_ready, 1'b0};
endmodule
"""


def commands(text: str) -> list[str]:
    """The commands in an example's comment, with any variables that it sets put in."""
    for name, value in re.findall(r'\$ (\w+)="(.*)"', text):
        text = text.replace(f"${name}", value)
    return re.findall(r"\$ ([^=\n]*)$", text, re.M)


def read(example: Path) -> tuple[str, list[str]]:
    """An example's Verilog, and the arguments of `cyclotone` that print each of its cores."""
    if not example.exists():
        raise CyclotoneError(f"this needs {example}, from the source")
    top = example.read_text(encoding="utf-8")
    return top, re.findall(r"cyclotone (verilog .*) -o ", "\n".join(commands(top)))


def sizes(example: Path) -> str:
    top, shared = read(example)
    separate = [
        f"{command} --sample-rate 48k" if core in _RECEIVERS else command
        for command in shared
        if (core := command.split()[1]) != "decimator"
    ]
    designs = {
        "One decimator for all three": outputs(shared),
        "Each receiver with `--sample-rate 48k`": [_WIRES, *outputs(separate)],
    }
    rows = []
    for name, cores in designs.items():
        size = measure("\n".join([top, *cores]), "ice40")
        rows.append([name, size.cells, size.ram, f"{size.fmax_mhz:.1f}", size.device])
    return table(["Repeater", "iCE40 cells", "RAMs", "MHz", "Device"], rows)
