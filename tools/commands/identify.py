"""`cyclotone identify`."""

import json
import logging
import shlex
import sys
from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

from cyclotone.design.signalling.modem.fsk import STANDARDS
from cyclotone.tools.commands.decode import add_input, open_recording
from cyclotone.tools.console import streams
from cyclotone.tools.console.terminal import printable
from cyclotone.tools.identifying import Identification, Identifying
from cyclotone.tools.options import common
from cyclotone.tools.options.common import Args, Commands

if TYPE_CHECKING:
    from cyclotone.tools.identifier.findings import Burst, Finding

log = logging.getLogger(__name__)

_MOST_BURSTS, _LONGEST_RESULT = 16, 300  # that are printed; JSON has all
_INDENT = " " * 22


def register(commands: Commands) -> None:
    summary = "find the tones in a recording, and name their mode"
    parser = common.add_command(commands, "identify", summary)
    add_input(parser, options=Identifying)
    # Other commands read their --table. This one writes it.
    parser.set_defaults(run=_run, writes=("table",))


def _times(start: float, end: float) -> str:
    return f"{start:8.3f} s {end - start:7.3f} s  "


def _tones(burst: "Burst") -> str:
    levels = " and ".join(str(round(level)) for level in burst.levels)
    return f"{' + '.join(f'{tone:.1f}' for tone in burst.tones)} Hz at {levels} dBm0"


def _lines(finding: "Finding") -> Iterator[str]:
    """What it is, and then what was measured."""
    bursts, steps = finding.bursts, len(finding.cadence) // 2
    tones = " and ".join(f"{tone:.{0 if finding.baud else 1}f}" for tone in finding.tones)
    measured = _tones(bursts[0]) if bursts else f"{tones} Hz at {round(finding.level)} dBm0"
    measured += f", {finding.baud:g} baud" if finding.baud else ""
    if steps:
        measured = f"a cadence of {len(bursts) // steps} cycles"
    elif len(bursts) > 1:
        measured = f"{len(bursts)} tones or pairs"
    if finding.result is not None:
        text = finding.result
        if finding.mode in STANDARDS:
            text = text.encode("latin-1").decode(errors="backslashreplace")
        cut = " ..." if len(text) > _LONGEST_RESULT else ""
        yield f"{_times(finding.start, finding.end)}{finding.mode}: {text[:_LONGEST_RESULT]}{cut}"
        yield from [_INDENT + measured] if len(bursts) < 2 or steps else []
    else:
        yield _times(finding.start, finding.end) + ", ".join(filter(None, [measured, finding.note]))
    for burst, on, off in zip(bursts, finding.cadence[::2], finding.cadence[1::2], strict=False):
        yield f"{_INDENT}  {_tones(burst)}: {1000 * on:.0f} ms on, {1000 * off:.0f} ms off"
    if len(bursts) > 1 and not steps:
        for burst in bursts[:_MOST_BURSTS]:
            yield f"{_times(burst.start, burst.end)}  {_tones(burst)}"
        if len(bursts) > _MOST_BURSTS:
            yield f"{_INDENT}  and {len(bursts) - _MOST_BURSTS} more"
    if finding.also:
        yield f"{_INDENT}the same tones also fit: {', '.join(finding.also)}"


def _as_json(finding: "Finding") -> str:
    return json.dumps(asdict(finding) | {"bursts": [each._asdict() for each in finding.bursts]})


def _table_lines(name: str, read: list[str], source: list[str]) -> Iterator[str]:
    yield f"The table {name} reads: {', '.join(dict.fromkeys(read)) or 'nothing'}"
    yield shlex.join(["cyclotone", "decode", "signal", *source, "--table", name])
    yield shlex.join(["cyclotone", "build", "signal", "--table", name, "--board", "icebreaker"])


def _print(text: str) -> None:
    # A terminal flushes by itself, and the progress bar that stands in for it takes whole lines.
    print(text, flush=not sys.stdout.isatty())


def _run(args: Args) -> None:
    how, count, unknown = Identifying.of(vars(args)), 0, False
    # With the table or the picture on standard output, the findings must not get mixed into it.
    tell = streams.say if "-" in (how.table, how.plot) else _print
    told: list[str] = []  # the commands of the last finding, which the next need not repeat
    with open_recording(args) as recording:
        identification = Identification(how, recording, args.file)
        for finding in identification:
            count += 1
            unknown |= bool(finding.bursts) and not (finding.mode or finding.note or finding.design)
            commands = [each for each in (finding.command, finding.design) if each]
            lines = [*_lines(finding), *(_INDENT + each for each in commands if each not in told)]
            tell(_as_json(finding) if how.json else "\n".join(map(printable, lines)))
            told = commands
    if identification.draft and how.table and how.table != "-":
        for line in _table_lines(how.table, identification.draft.read, identification.source):
            (streams.say if how.json else tell)(printable(line))
    elif not count:
        log.info("There is no steady tone and no modem in %s.", recording.name)
    elif unknown and not (how.json or how.table):
        log.info("No mode knows some of these tones; --table FILE drafts a table for them.")
