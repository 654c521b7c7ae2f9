"""`cyclotone decode`."""

import codecs
import glob
import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.design import CyclotoneError, ParameterError
from cyclotone.tools.audio.formats import CODECS, MAX_DECODED_RATE, RAW_FORMATS, raw_format
from cyclotone.tools.display.terminal import complain, printable, progress, subject
from cyclotone.tools.modes import DECODERS
from cyclotone.tools.modes.base import Event
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Commands, Parser

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

_PLOTTED_SAMPLES = 1 << 21


def register(commands: Commands) -> None:
    parser = common.add_command(commands, "decode", "print what the receiver cores hear")
    modes = parser.add_subparsers(metavar="MODE", required=True)
    for decoder in DECODERS:
        parser = common.add_command(modes, decoder.name, decoder.summary)
        decoder.add_options(parser)
        add_input(parser, several=True)
        common.add_engine(parser)
        common.add_json(parser)
        common.add_plot(parser, "the spectrogram, levels, guards and events")
        parser.set_defaults(run=_run, decoder=decoder)


def _channel(text: str) -> int:
    return {"left": 1, "right": 2}.get(text.lower()) or int(text)


_channel.__name__ = "channel"  # argparse shows it in its message


def add_input(parser: Parser, several: bool = False) -> None:
    group = parser.add_argument_group("input")
    name, count = ("files", "+") if several else ("file", None)
    group.add_argument(name, nargs=count, metavar="FILE", help="audio, or - for standard input")
    group.add_argument(
        "--channel", type=_channel, metavar="N", help="from 1, or left or right (default: the mix)"
    )
    group.add_argument(
        "--rate", type=units.whole_hertz, metavar="HZ", help="the sample rate of headerless audio"
    )
    group.add_argument(
        "--format",
        type=str.lower,
        choices=[*RAW_FORMATS, *CODECS],
        help="of headerless audio (default s16le)",
    )
    group.add_argument(
        "--channels", type=units.count, metavar="N", help="in headerless audio (default 1)"
    )


@contextmanager
def open_recording(args: Args, quiet: bool = False) -> Iterator["Recording"]:
    from cyclotone.tools.audio.recording import Recording
    from cyclotone.tools.audio.source import open_source

    raw = raw_format(args.file, args.rate, args.format, args.channels)
    name = "standard input" if args.file == "-" else args.file
    with (
        open_source(args.file, name, raw) as source,
        progress(Path(name).name, None if quiet else source.frames) as report,
    ):
        yield Recording(source, name, args.channel, report)


def show(events: Iterable[Event], layout: str, as_json: bool, file: str = "") -> None:
    """Print each event as soon as it is known, labelled with `file` if that is given."""
    unfinished, label = False, f"{printable(file)}: " * bool(file)
    unlabelled = bool(file) and not as_json
    utf8 = codecs.getincrementaldecoder("utf-8")("backslashreplace")
    # The progress bar stands in for stdout and takes whole lines; a flush would break them up.
    flush = not hasattr(sys.stdout, "rich_proxied_file")
    try:
        for event in events:
            if as_json:
                times = {"start": round(event.start, 4), "end": round(event.end, 4)}
                print(
                    json.dumps(({"file": file} if file else {}) | times | event.fields), flush=flush
                )
                continue
            if unlabelled and layout != "lines":
                print(label, end="", flush=flush)
            unlabelled = False
            if layout == "lines":
                print(label + printable(event.text), flush=flush)
            elif layout == "bytes" and not sys.stdout.isatty():
                sys.stdout.buffer.write(event.text.encode("latin-1"))
                sys.stdout.buffer.flush()
                unfinished = bool(file) and not event.text.endswith("\n")
            else:
                text = printable(
                    utf8.decode(event.text.encode("latin-1")).replace("\r", ""), "\n\t"
                )
                print(text, end="", flush=flush)
                unfinished = not text.endswith("\n") if text else unfinished
        if unlabelled:
            print(label.rstrip(), flush=flush)
    finally:
        if unfinished:
            print()


def _check_options(args: Args) -> None:
    """On a moment of silence, so that a wrong option is one error and not one for each file."""
    from cyclotone.tools.audio.recording import Recording
    from cyclotone.tools.audio.source import Source

    if args.plot:
        raise ParameterError("--plot draws one file; give only that one")
    list(
        args.decoder.listen(
            args, Recording(Source(MAX_DECODED_RATE, 1, 99, iter([np.zeros((99, 1))])), "")
        )
    )


def _run(args: Args) -> int:
    # Windows leaves wildcards to the program.
    names = [
        match
        for name in args.files
        for match in (os.name == "nt" and sorted(glob.glob(name))) or [name]
    ]
    if len(names) == 1:
        _decode(Args(**vars(args), file=names[0]))
        return 0
    _check_options(args)
    status = 0
    for name in names:
        with subject("standard input" if name == "-" else name):
            try:
                _decode(Args(**vars(args), file=name), name)
            except BrokenPipeError:
                raise
            except (CyclotoneError, OSError) as error:
                complain(error)
                status = 1
    return status


def _decode(args: Args, label: str = "") -> None:
    with open_recording(args) as recording:
        recording.keep = _PLOTTED_SAMPLES if args.plot else 0
        events, copy = tee(args.decoder.listen(args, recording))
        if not args.plot:
            del copy  # or it would hold on to every event
        show(events, args.decoder.layout, args.json, label)
    recording.afterwards()
    if args.plot and recording.explain:
        from cyclotone.tools.display import plots

        audio, (explain, top) = np.concatenate(recording.kept), recording.explain
        seconds = len(audio) / recording.kept_rate
        if recording.keep < 0:
            log.warning("the plot shows only the first %.0f seconds", seconds)
        shown = [event for event in copy if event.start < seconds]
        plots.decoding(args.plot, audio, recording.kept_rate, top, explain(audio), shown)
