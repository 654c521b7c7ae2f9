"""`cyclotone build`."""

import shutil
import tempfile
from pathlib import Path

from cyclotone.boards.table import BOARDS
from cyclotone.tools import options
from cyclotone.tools.files import output_file
from cyclotone.tools.modes import tone
from cyclotone.tools.options import Args, Commands


def register(commands: Commands) -> None:
    parser = options.add_command(commands, "build", "build a bitstream")
    parser.add_argument("design", choices=["tone"])
    parser.add_argument("--board", choices=BOARDS, required=True)
    parser.add_argument("--freq", type=options.hertz, default=1000)
    parser.add_argument("-o", "--output", metavar="FILE", required=True)
    tone.add_detector_options(parser)
    parser.set_defaults(run=_build)


def _build(args: Args) -> None:
    from cyclotone.boards.build import build
    from cyclotone.boards.tone import ToneDesign
    from cyclotone.boards.top import Top

    board = BOARDS[args.board]
    platform = board.make_platform()
    spec = tone.detector_spec(args, args.freq, 100_000)
    top = Top(board, ToneDesign(spec, platform.default_clk_frequency))
    with output_file(args.output) as path, tempfile.TemporaryDirectory() as folder:
        result = build(platform, top, Path(folder))
        shutil.copyfile(result.bitstream, path)
    print(f"{args.output}: {result.usage.cells} cells, Fmax {result.usage.fmax_mhz} MHz")
