"""`cyclotone verilog` and `cyclotone size`."""

import json
import logging
import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict

from cyclotone.boards.families import FAMILIES
from cyclotone.design import ParameterError
from cyclotone.design.spec import Spec, slowest_clock
from cyclotone.tools.console.terminal import facts
from cyclotone.tools.files import output_file
from cyclotone.tools.modes import CORES
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Commands, Parser

log = logging.getLogger(__name__)

_BUSES = "wishbone", "axi-lite"
_FILES = "--output", "--testbench", "--c-header"


def _core_parsers(commands: Commands, name: str, summary: str) -> Iterator[Parser]:
    cores = common.add_command(commands, name, summary).add_subparsers(
        metavar="CORE", required=True
    )
    for core in CORES:
        parser = common.add_command(cores, core.name, core.summary)
        common.add_options(parser, core.options)
        if "clock" not in dict(core.options.declared()):
            parser.add_argument(
                "--clock", type=units.hertz, metavar="HZ", help="refuse if this clock is too slow"
            )
        parser.add_argument("--axi", action="store_true", help="with AXI4-Stream's ports and reset")
        parser.add_argument("--bus", choices=_BUSES, help="as a processor's peripheral")
        parser.add_argument(
            "--fifo", type=units.count, metavar="N", help="words that --bus holds (default 16)"
        )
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
        parser.add_argument(
            "--c-header", metavar="FILE", help="also write the bus's registers for C"
        )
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
    kept = common.without(getattr(args, "words", [])[1:], *_FILES)
    return shlex.join(["cyclotone", "verilog", *kept, "-o", f"{module_name(args)}.v"])


def _export(args: Args, asic: bool) -> str:
    from cyclotone.tools.export.verilog import export

    name, command = module_name(args), _command(args)
    return export(_spec(args), name, args.clock, args.axi, command, asic, args.bus, args.fifo)


def _verilog(args: Args) -> None:
    if args.c_header and not args.bus:
        raise ParameterError("--c-header describes a bus's registers; give --bus too")
    name, texts = module_name(args), {args.output: _export(args, args.asic)}
    if args.testbench:
        from cyclotone.tools.export.testbench import testbench

        texts[args.testbench] = testbench(_spec(args), name, args.axi, args.bus, args.fifo)
    if args.c_header:
        from cyclotone.tools.export.registers import c_header

        texts[args.c_header] = c_header(_spec(args), name, args.bus, args.fifo)
    with ExitStack() as stack:
        for file, text in texts.items():
            stack.enter_context(output_file(file)).write_text(text, encoding="utf-8")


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
    needed = args.clock or slowest_clock(_spec(args))
    size = measure(asic if args.asic else _export(args, asic=False), family, asic, needed)
    if 1e6 * size.fmax_mhz < needed:
        why = "the clock is" if args.clock else "real time needs"
        log.warning("on the %s it is too slow: %s %g MHz", size.device, why, needed / 1e6)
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
