"""`cyclotone verilog` and `cyclotone size`."""

import json
import logging
import shlex
from collections.abc import Iterator
from dataclasses import asdict

from cyclotone.boards.families import FAMILIES
from cyclotone.design.spec import Spec, slowest_clock
from cyclotone.tools.console.terminal import facts
from cyclotone.tools.files import output_file
from cyclotone.tools.modes import CORES
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Commands, Parser

log = logging.getLogger(__name__)


def _core_parsers(commands: Commands, name: str, summary: str) -> Iterator[Parser]:
    cores = common.add_command(commands, name, summary).add_subparsers(
        metavar="CORE", required=True
    )
    for core in CORES:
        parser = common.add_command(cores, core.name, core.summary)
        common.add_options(parser, core.options)
        parser.add_argument(
            "--clock", type=units.hertz, metavar="HZ", help="refuse if this clock is too slow"
        )
        parser.add_argument("--axi", action="store_true", help="with AXI4-Stream's ports and reset")
        parser.add_argument(
            "--asic", action="store_true", help="with no initial values, and only state as memory"
        )
        parser.set_defaults(core=core)
        yield parser


def register(commands: Commands) -> None:
    for parser in _core_parsers(commands, "verilog", "write a core as one Verilog file"):
        parser.add_argument("-o", "--output", default="-", metavar="FILE", help="default: stdout")
        parser.add_argument("--name", help="of the module (default cyclotone_CORE)")
        parser.add_argument("--testbench", metavar="FILE", help="also write a self-checking one")
        parser.set_defaults(run=_verilog)
    for parser in _core_parsers(commands, "size", "place and route a core, and measure it"):
        parser.add_argument(
            "--family", choices=FAMILIES, help="default: ice40, or with --asic no FPGA at all"
        )
        common.add_json(parser)
        parser.set_defaults(run=_size, name=None)


def _spec(args: Args) -> Spec:
    return args.core.spec(args.core.options.of(vars(args)))


def module_name(args: Args) -> str:
    return args.name or f"cyclotone_{args.core.name.replace('-', '_')}"


def _command(args: Args) -> str:
    """The command for the header. It names the usual file, so the text is the same in any file."""
    words, kept = iter(getattr(args, "words", [])[1:]), []
    for word in words:
        if word in ("-o", "--output", "--testbench"):
            next(words)
        elif not word.startswith(("-o", "--output=", "--testbench=")):
            kept.append(word)
    return shlex.join(["cyclotone", "verilog", *kept, "-o", f"{module_name(args)}.v"])


def _export(args: Args, asic: bool) -> str:
    from cyclotone.tools.export.verilog import export

    return export(_spec(args), module_name(args), args.clock, args.axi, _command(args), asic)


def _verilog(args: Args) -> None:
    with output_file(args.output) as path:
        path.write_text(_export(args, args.asic), encoding="utf-8")
        if args.testbench:
            from cyclotone.tools.export.testbench import testbench

            with output_file(args.testbench) as bench:
                bench.write_text(
                    testbench(_spec(args), module_name(args), args.axi), encoding="utf-8"
                )


def _asic_size(args: Args) -> None:
    from cyclotone.boards.size import area

    size = area(_export(args, asic=True))
    rows = [
        ("flip-flops", size.flip_flops),
        ("memory bits", size.memory_bits),
        ("state bits", size.state_bits),
        ("gate equivalents", size.gates),
        ("without the memory", size.logic_gates),
    ]
    print(json.dumps(asdict(size)) if args.json else facts(rows))


def _size(args: Args) -> None:
    from cyclotone.boards.size import measure

    if args.asic and not args.family:
        _asic_size(args)
        return
    family, asic = args.family or "ice40", _export(args, asic=True)
    needed = slowest_clock(_spec(args))
    size = measure(asic if args.asic else _export(args, asic=False), family, asic, needed)
    if 1e6 * size.fmax_mhz < needed:
        log.warning("on the %s it is too slow: real time needs %g MHz", size.device, needed / 1e6)
    rows = [
        ("device", size.device),
        (FAMILIES[family].cells, size.cells),
        ("flip-flops", size.flip_flops),
        ("block RAMs", size.ram),
        ("memory bits", size.memory_bits),
        ("DSP blocks", size.dsp),
        ("Fmax", f"{size.fmax_mhz} MHz"),
        ("ASIC state bits", size.state_bits),
        ("ASIC gate equivalents", size.gates),
    ]
    print(json.dumps({"family": family, **asdict(size)}) if args.json else facts(rows))
