"""`cyclotone fusesoc`: where our FuseSoC library is, and the generator behind it."""

from collections.abc import Iterator, Mapping
from importlib import resources
from pathlib import Path

from cyclotone.design import CyclotoneError
from cyclotone.tools.commands import export
from cyclotone.tools.files import output_file, text_from
from cyclotone.tools.options import common
from cyclotone.tools.options.common import Args, Commands
from cyclotone.tools.options.parser import StrictParser


def register(commands: Commands) -> None:
    parser = common.add_command(commands, "fusesoc", "print the folder of our FuseSoC library")
    parser.add_argument("request", nargs="?", metavar="FILE", help="FuseSoC gives this")
    parser.set_defaults(run=_run)


def _as_words(options: Mapping[str, object]) -> Iterator[str]:
    """The options as words of a command. True is a flag, and a list repeats its option."""
    for key, given in options.items():
        option = f"--{key.replace('_', '-')}"
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                yield option if value is True else f"{option}={value}"


def _run(args: Args) -> None:
    import yaml

    if not args.request:
        print(resources.files("cyclotone.tools.fusesoc"))
        return
    try:
        request = yaml.safe_load(text_from(Path(args.request).read_bytes(), args.request))
        parameters, vlnv = dict(request["parameters"]), request["vlnv"]
        core, root = str(parameters.pop("core")), Path(request["files_root"])
    except (yaml.YAMLError, KeyError, TypeError, ValueError):
        raise CyclotoneError(
            f"{args.request} is not a FuseSoC request with a parameter such as `core: dtmf-rx`"
        ) from None
    parameters = {str(k): root / str(v) if k == "table" else v for k, v in parameters.items()}
    parser = StrictParser(prog="cyclotone")
    export.register(parser.add_subparsers())
    wanted = parser.parse(["verilog", core, *_as_words(parameters)])
    wanted.output = f"{export.module_name(wanted)}.v"
    wanted.run(wanted)
    files = {"files": [wanted.output], "file_type": "verilogSource"}
    description = {
        "name": vlnv,
        "filesets": {"rtl": files},
        "targets": {"default": {"filesets": ["rtl"]}},
    }
    with output_file("generated.core") as path:
        path.write_text(f"CAPI=2:\n{yaml.safe_dump(description)}", encoding="utf-8")
