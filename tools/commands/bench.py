"""`cyclotone bench`."""

from pathlib import Path

from cyclotone.design.errors import check_choice
from cyclotone.tools.files import output_file
from cyclotone.tools.options import common
from cyclotone.tools.options.common import Args, Commands


def register(commands: Commands) -> None:
    parser = common.add_command(commands, "bench", "measure, and rewrite the page of figures")
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help="such as sizes or dtmf; default: all"
    )
    parser.add_argument(
        "--page", default="docs/figures.md", metavar="FILE", help="default docs/figures.md"
    )
    parser.add_argument(
        "--check", action="store_true", help="only check that no core has outgrown the page"
    )
    parser.set_defaults(run=_run)


def _run(args: Args) -> None:
    from cyclotone.tools.bench import page
    from cyclotone.tools.bench.area import sizes

    if args.check:
        print(sizes.check(Path(args.page).read_text(encoding="utf-8")))
        return
    for section in args.sections:
        check_choice("a section", section, page.names())
    for section in args.sections or page.names():
        with output_file(args.page) as path:
            path.write_text(page.rewritten(Path(args.page), [section]), encoding="utf-8")
