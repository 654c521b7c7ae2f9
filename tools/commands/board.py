"""`cyclotone boards`, `build`, `flash` and `virtual`."""

import logging
import shlex
import shutil
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from cyclotone.boards.families import device_of, family_of
from cyclotone.boards.own import find_board, parse_pins
from cyclotone.boards.table import BOARDS, PINS, Board
from cyclotone.design import CyclotoneError, ParameterError, link
from cyclotone.design.errors import check_range
from cyclotone.tools.console.terminal import table
from cyclotone.tools.files import output_file
from cyclotone.tools.modes import DESIGNS
from cyclotone.tools.modes.base import MAX_SECONDS
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Commands, Parser

if TYPE_CHECKING:
    from cyclotone.boards.shell import Shell

log = logging.getLogger(__name__)

_PORT_SECONDS = 2  # for a serial port to come back once the programmer has let go of it


def _design_parsers(
    commands: Commands, name: str, summary: str, board: str | None = None
) -> Iterator[Parser]:
    choices = common.add_command(commands, name, summary).add_subparsers(
        metavar="DESIGN", required=True
    )
    for design in DESIGNS.values():
        parser = common.add_command(choices, design.name, design.summary)
        parser.add_argument(
            "--board",
            required=not board,
            default=board,
            help=f"{', '.join(BOARDS)}, or your own platform as MODULE or FILE.py:CLASS",
        )
        parser.add_argument(
            "--pins",
            default="",
            metavar="USE=PIN,...",
            help="such as audio_out=pmod_0:1,data_in=A3",
        )
        parser.add_argument("--input", choices=link.INPUTS, help=f"default {design.input}")
        parser.add_argument(
            "--gain",
            type=units.whole_decibels,
            metavar="DB",
            help="of a pin input, in steps of 6 (default 0; pdm 18)",
        )
        common.add_options(parser, design.options)
        parser.set_defaults(design=design.name)
        yield parser


def register(commands: Commands) -> None:
    common.add_command(commands, "boards", "list the boards and their pins").set_defaults(run=_list)
    for parser in _design_parsers(commands, "build", "build a bitstream"):
        parser.add_argument(
            "-o", "--output", metavar="FILE", help="default: DESIGN-BOARD.bin, .bit or .fs"
        )
        parser.set_defaults(run=_build)
    for parser in _design_parsers(
        commands, "flash", "build a bitstream and load it into the board"
    ):
        parser.add_argument("--to-flash", action="store_true", help="so that it survives power-off")
        parser.add_argument(
            "--dry-run", action="store_true", help="only print the programmer's command"
        )
        parser.add_argument("--port", help="on which to ask for the self-test's result")
        parser.set_defaults(run=_flash, output=None)
    for parser in _design_parsers(
        commands, "virtual", "simulate a board behind a pseudo-terminal", "icebreaker"
    ):
        add = parser.add_argument
        add("--audio-in", metavar="FILE", help="play this to its comparator, after the self-test")
        add("--audio-out", metavar="FILE", help="record what it sends; saved when it stops")
        add("--seconds", type=units.seconds, help="of its own time after which to stop")
        parser.set_defaults(run=_virtual)


def _list(args: Args) -> None:
    rows = []
    for board in BOARDS.values():
        platform = board.make_platform()
        clock = f"{platform.default_clk_frequency / 1e6:g} MHz"
        rows.append(
            [
                board.name,
                device_of(platform),
                clock,
                board.programmers[0].program,
                board.label,
                *board.pins,
            ]
        )
    print(table(["board", "FPGA", "clock", "programmer", "connector", *PINS], rows))


def chosen_board(args: Args) -> Board:
    return replace(find_board(args.board), own_pins=parse_pins(args.pins))


def station(args: Args) -> tuple["Shell", float]:
    args.clock = clock = chosen_board(args).make_platform().default_clk_frequency
    entry = DESIGNS[args.design]
    return entry.shell(entry.options.of(vars(args)), clock, args.input, args.gain), clock


def _file_name(args: Args, board: Board) -> str:
    return args.output or f"{args.design}-{board.name}.{family_of(board.make_platform()).suffix}"


def _build_in(folder: Path, args: Args, board: Board, top: "Shell") -> tuple[Path, str]:
    """The bitstream, and a summary."""
    from cyclotone.boards.build import build
    from cyclotone.boards.top import Top

    outer = Top(board, top)
    outer.elaborate(board.make_platform())  # so that a wrong pin is refused before all else
    log.info(
        "Building %s for %s (the first build also compiles the tools).", args.design, board.name
    )
    result = build(board.make_platform(), outer, folder)
    usage = result.usage
    return result.bitstream, (
        f"{usage.cells} cells, {usage.ram} block RAMs, {usage.dsp} DSP blocks, "
        f"Fmax {usage.fmax_mhz} MHz (meets timing at {result.clock_mhz:g} MHz)"
    )


def _build(args: Args) -> None:
    board, top = chosen_board(args), station(args)[0]
    name = _file_name(args, board)
    with output_file(name) as path, tempfile.TemporaryDirectory() as folder:
        bitstream, summary = _build_in(Path(folder), args, board, top)
        shutil.copyfile(bitstream, path)
    (log.info if name == "-" else print)(f"{name}: {summary}")


def _self_test(args: Args, board: Board) -> str:
    """Ask a board that was just loaded. Without --port, only a port with its USB ID is tried."""
    from cyclotone.tools.host.connection import Host
    from cyclotone.tools.host.ports import open_port, usb_ports

    unknown = "Its first LED lights once the self-test passes."
    if args.design not in link.DESIGNS or not (args.port or board.usb):
        return unknown
    deadline = time.monotonic() + _PORT_SECONDS
    while not (names := [args.port] if args.port else usb_ports(board.usb)):
        if time.monotonic() > deadline:
            break
        time.sleep(0.1)
    if len(names) != 1:
        return unknown
    try:
        port = open_port(names[0])
    except CyclotoneError as error:
        log.warning("%s", error)
        return unknown
    with port:
        try:
            host = Host(port)
        except CyclotoneError:
            raise CyclotoneError(
                f"the bitstream was written, but the board does not answer on {names[0]}; replug "
                "it, and try `cyclotone host check`"
            ) from None
    if host.design != args.design:
        raise CyclotoneError(f"the board on {names[0]} still runs its {host.design} design")
    if not host.passed:
        raise CyclotoneError("the bitstream was written, but the board fails its self-test")
    return "It passed its self-test."


def _flash(args: Args) -> None:
    from cyclotone.boards import flash
    from cyclotone.tools.host.ports import usb_ports

    board, top = chosen_board(args), station(args)[0]
    if not board.programmers and (args.dry_run or args.to_flash):
        raise ParameterError("your own platform loads as it sees fit: no --dry-run or --to-flash")
    program = flash.choose(board, args.dry_run) if board.programmers else None
    if program and args.dry_run:
        print(shlex.join(flash.command(*program, Path(_file_name(args, board)), args.to_flash)))
        return
    with tempfile.TemporaryDirectory() as folder:
        bitstream, summary = _build_in(Path(folder), args, board, top)
        print(summary, flush=True)
        if program:
            flash.run(flash.command(*program, bitstream, args.to_flash), bool(usb_ports(board.usb)))
        else:
            flash.run_platform(board.make_platform(), Path(folder))
    print(f"Loaded into the {board.name}. {_self_test(args, board)}")


def _virtual(args: Args) -> None:
    from cyclotone.tools.host import virtual

    if args.audio_in and args.input not in (None, "comparator"):
        raise ParameterError("--audio-in plays to the comparator; leave --input out")
    if args.seconds is not None:
        check_range("--seconds", args.seconds, 0.001, MAX_SECONDS)
    args.input = "comparator" if args.audio_in else args.input
    virtual.serve(virtual.VirtualBoard(*station(args)), args.audio_in, args.audio_out, args.seconds)
