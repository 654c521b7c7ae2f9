"""The files of a Tiny Tapeout project, in the layout of their Verilog template."""

import json
import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from itertools import groupby, product

from cyclotone.boards.size import area
from cyclotone.boards.tapeout.chip import Chip
from cyclotone.boards.tapeout.pinout import BANK, Pin, Port, pinout, tiles_for
from cyclotone.hdl.export import netlist
from cyclotone.hdl.export.asic import Asic
from cyclotone.sim import simulate
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.tools.console.terminal import version
from cyclotone.tools.export.vectors import model_outputs
from cyclotone.tools.tapeout import datasheet

SHUTTLE = "ttsky26d"
_YAML_VERSION = 6
_IGNORED = "runs tt_submission __pycache__ test/sim_build test/results.xml".split()


@dataclass(frozen=True)
class Label:
    """What a project says of itself. `top` is its module, and `command` makes it again."""

    top: str
    core: str
    author: str
    command: str

    @property
    def title(self) -> str:
        return f"Cyclotone {self.core}"


def _filled(template: str, **fields: str) -> str:
    text = resources.files(__package__).joinpath(f"{template}.in").read_text(encoding="utf-8")
    return re.sub(r"@(\w+)@", lambda found: fields[found[1]], text)


def _wire(pin: Pin, is_input: bool) -> str:
    return f"{pin.bank}_{'in' if is_input else 'out'}[{pin.number}]"


def _driven(placed: dict[str, Port]) -> int:
    """The value of `uio_oe`."""
    outputs = (pin for port in placed.values() if not port.is_input for pin in port.pins)
    return sum(1 << pin.number for pin in outputs if pin.bank == "uio")


def _wrapper(top: str, core: str, placed: dict[str, Port]) -> str:
    wires = {
        name: [_wire(pin, port.is_input) for pin in port.pins[::-1]]
        for name, port in placed.items()
    }
    used = {wire for each in wires.values() for wire in each}

    def spare(banks: tuple[str, str], is_input: bool) -> list[str]:
        every = (_wire(Pin(*pin), is_input) for pin in product(banks, range(BANK)))
        return [wire for wire in every if wire not in used]

    joined = (", ".join(each).join("{}") if each[1:] else each[0] for each in wires.values())
    ties = [f"  assign {wire} = 1'b0;" for wire in spare(("uo", "uio"), False)]
    unused = ", ".join(["ena", *spare(("ui", "uio"), True), "1'b0"])
    return _filled(
        "project.v",
        top=top,
        core=core,
        connections=",\n".join(f"      .{n}({w})" for n, w in zip(wires, joined, strict=True)),
        ties="\n".join([*ties, f"  assign uio_oe = 8'b{_driven(placed):08b};"]),
        unused=textwrap.fill(f"  wire _unused = &{{{unused}}};", 96, subsequent_indent=" " * 6),
    )


def _info(label: Label, summary: str, chip: Chip, placed: dict[str, Port], tiles: str) -> str:
    names = {
        pin: f"{name}[{bit}]" if port.pins[1:] else name
        for name, port in placed.items()
        for bit, pin in enumerate(port.pins)
    }
    project = {
        "title": label.title,
        "author": label.author,
        "discord": "",
        "description": summary,
        "language": "Verilog",
        "clock_hz": round(chip.clock),
        "tiles": tiles,
        "top_module": label.top,
        "source_files": ["project.v", "core.v"],
    }
    pins = (Pin(*pin) for pin in product(("ui", "uo", "uio"), range(BANK)))
    sections: dict[str, Mapping[str, object]] = {"project": project}
    sections["pinout"] = {str(pin): names.get(pin, "") for pin in pins}
    lines = []
    for section, values in sections.items():
        # JSON's values are YAML's too.
        rows = (f"  {key}: {json.dumps(each, ensure_ascii=False)}" for key, each in values.items())
        lines += [f"{section}:", *rows, ""]
    return "\n".join([*lines, f"yaml_version: {_YAML_VERSION}", ""])


def _vectors(chip: Chip, placed: dict[str, Port]) -> str:
    """The pins, the core's usual test signal, and what its model makes of that."""
    idle = {name: port.idle for name, port in placed.items() if port.is_input}
    shown = [name for name in chip.others if name not in idle]
    inputs, more = stimulus_for(chip.spec)
    clocks = model_outputs(chip.spec, inputs.tolist(), more, idle)
    states = [state for state, _ in groupby([pins[name] for name in shown] for pins in clocks)]
    model = simulate(chip.spec)
    outputs = model.feed(inputs).values.tolist() + (model.take(more).tolist() if more else [])
    if chip.gives == "audio":  # as the share of the time for which the pin is high
        outputs = [0.5 + level / (1 << chip.level_bits) for level in outputs]
    vectors = {
        "clock_hz": chip.clock,
        "sample_clocks": chip.sample_clocks,
        "pins": {
            name: [pin.number + BANK * (pin.bank == "uio") for pin in port.pins]
            for name, port in placed.items()
        },
        "idle": idle,
        "uio_oe": _driven(placed),
        "takes": chip.takes,
        "levels": {
            name: [value for value, _ in groupby(state[n] for state in states)]
            for n, name in enumerate(shown)
        },
        "inputs": inputs.tolist(),
        "outputs": outputs,
    }
    rows = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in vectors.items())
    return "{\n" + ",\n".join(rows) + "\n}\n"


class Project:
    """`files` has each file's text by its path. A core that does not fit is refused."""

    def __init__(self, chip: Chip, label: Label, tiles: str | None = None) -> None:
        placed, core = pinout(chip), f"{label.top}_chip"
        source = (
            f"// {label.title}. docs/info.md describes its ports.\n"
            f"// Made by Cyclotone {version()}, and free to use under the 0BSD licence:\n"
            f"//   {label.command}\n\n{netlist.to_verilog(Asic(chip), core)}"
        )
        wrapper = _wrapper(label.top, core, placed)
        self.gates = area(wrapper + source).gates
        self.tiles = tiles_for(self.gates, tiles)
        sheet = datasheet.fields(chip, placed)
        self.files = {
            "info.yaml": _info(label, sheet["summary"], chip, placed, self.tiles),
            "README.md": _filled("README.md", title=label.title),
            "docs/info.md": _filled("info.md", name=label.core, command=label.command, **sheet),
            "src/project.v": wrapper,
            "src/core.v": source,
            "src/config.json": _filled("config.json"),
            "test/Makefile": _filled("Makefile", top=label.top),
            "test/tb.v": _filled("tb.v", top=label.top),
            "test/test.py": _filled("test.py"),
            "test/vectors.json": _vectors(chip, placed),
            "test/requirements.txt": "cocotb>=2.0,<3\npytest\n",
            ".github/workflows/gds.yaml": _filled("gds.yaml", shuttle=SHUTTLE),
            ".github/workflows/docs.yaml": _filled("docs.yaml", shuttle=SHUTTLE),
            ".gitignore": "".join(f"{name}\n" for name in _IGNORED),
        }
