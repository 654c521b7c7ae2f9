"""`cyclotone tapeout`."""

import logging
import re
import shlex
from pathlib import Path

from cyclotone.design import ParameterError
from cyclotone.tools.console.terminal import facts, printable
from cyclotone.tools.modes import CORES, front_ends
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Commands

log = logging.getLogger(__name__)

_PREFIX = "tt_um_"
_OWN = ("--output", "--author", "--tiles")  # options that do not change the Verilog


def register(commands: Commands) -> None:
    command = common.add_command(commands, "tapeout", "write a core as a Tiny Tapeout project")
    cores = command.add_subparsers(metavar="CORE", required=True)
    # The front ends are only parts, and a chip has its own.
    for core in (core for core in CORES if core not in front_ends.MODE.cores):
        parser = common.add_command(cores, core.name, core.summary)
        common.add_options(parser, core.options)
        add = parser.add_argument
        add("-o", "--output", required=True, metavar="FOLDER", help="your edits in it are kept")
        if "clock" not in dict(core.options.declared()):
            add("--clock", type=units.hertz, metavar="HZ", help="default: the slowest that works")
        add("--tiles", metavar="SIZE", help="such as 1x2 (default: the smallest that holds it)")
        add("--name", help=f"of the module, unique on a shuttle (default {_PREFIX}cyclotone_CORE)")
        add("--author", default="", help="for info.yaml")
        parser.set_defaults(core=core, run=_run)


def _top(args: Args) -> str:
    name = f"cyclotone_{args.core.name.replace('-', '_')}" if args.name is None else args.name
    if not re.fullmatch(r"\w{1,80}", name.removeprefix(_PREFIX), re.ASCII):
        raise ParameterError(f"{name!r} is not a module's name; use up to 80 letters, digits and _")
    return _PREFIX + name.removeprefix(_PREFIX)


def _command(args: Args) -> str:
    """The command as the project quotes it, which is the same in any folder."""
    kept = common.without(args.words, *_OWN)
    return printable(shlex.join(["cyclotone", *kept, "-o", "."]))


def _run(args: Args) -> None:
    from cyclotone.boards.tapeout.chip import Chip
    from cyclotone.tools.tapeout import folder
    from cyclotone.tools.tapeout.project import Label, Project

    if args.output in ("", "-"):
        raise ParameterError("a project is several files; give -o a folder")
    label = Label(_top(args), args.core.name, printable(args.author), _command(args))
    chip = Chip(args.core.spec(args.core.options.of(vars(args))), args.clock)
    project = Project(chip, label, args.tiles)
    folder.write(Path(args.output), project.files)
    rows = [
        ("top module", label.top),
        ("gate equivalents", project.gates),
        ("tiles", project.tiles),
        ("clock", f"{chip.clock:.0f} Hz{'' if chip.keeps_time else ' or more'}"),
    ]
    print(facts(rows))
    log.info("To test it: make -C %s", shlex.quote(str(Path(args.output, "test"))))
