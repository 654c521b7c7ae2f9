"""The `cyclotone` program: it parses, runs one command, and turns a failure into one line.

All else is imported inside `main`, where Ctrl-C during the start-up is caught too.
"""

import atexit
import gc
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from cyclotone.tools.options.parser import StrictParser

_COMMANDS = (
    "design filters tables encode decode identify impair export fusesoc tapeout board host bench"
).split()


def make_parser() -> "StrictParser":
    from importlib import import_module

    from cyclotone.tools.console.terminal import version
    from cyclotone.tools.options.parser import StrictParser

    parser = StrictParser(
        prog="cyclotone",
        description="Multiplier-free, bit-serial tone generators and detectors for FPGAs.",
    )
    parser.add_argument("--version", action="version", version=f"cyclotone {version()}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in _COMMANDS:
        import_module(f"cyclotone.tools.commands.{name}").register(commands)
    return parser


def _run(words: "Sequence[str]") -> int:
    from cyclotone.design import CyclotoneError
    from cyclotone.tools import files
    from cyclotone.tools.console import streams, terminal
    from cyclotone.tools.options.parser import UsageError

    terminal.prepare()
    try:
        with streams.delivering():
            args = make_parser().parse(words)
            files.check_apart(vars(args))
            status = args.run(args)
    except BrokenPipeError:  # the reader closed the pipe, as `head` does
        return 141
    except (CyclotoneError, OSError, MemoryError) as error:
        terminal.complain(error)
        return 2 if isinstance(error, UsageError) else 1
    return status or 0


def main(argv: "Sequence[str] | None" = None) -> int:
    signals: list[int] = []
    if argv is None:  # the process is ours
        # Numba makes many lasting objects. Searching them for garbage, above all at the exit, would
        # take a quarter of a short run.
        gc.set_threshold(20_000, 30)
        atexit.register(gc.freeze)
        # Where colorama is installed, Numba would start it, and that writes an escape at the exit.
        os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
    try:
        from cyclotone.tools.interrupts import unwinding

        with unwinding() as signals:
            return _run(sys.argv[1:] if argv is None else argv)
    except BaseException as error:
        # A library that is interrupted as it loads may raise an error of its own instead.
        if not (signals or isinstance(error, KeyboardInterrupt)):
            raise
        return 128 + (signals or [2])[0]
