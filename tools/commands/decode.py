"""`cyclotone decode`."""

import codecs
import glob
import json
import logging
import os
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count, tee
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.design import CyclotoneError, ParameterError
from cyclotone.design.numbers import amplitude
from cyclotone.tools.audio.formats import MAX_DECODED_RATE
from cyclotone.tools.console import streams
from cyclotone.tools.console.terminal import complain, printable, progress, subject
from cyclotone.tools.decoding import INPUT, PLOTTED_SAMPLES, Decoding, Input, draw, name_of
from cyclotone.tools.modes import DECODERS
from cyclotone.tools.modes.base import Event
from cyclotone.tools.options import common
from cyclotone.tools.options.common import Args, Commands, Parser
from cyclotone.tools.options.declared import Options

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

_SILENCE = amplitude(-55)  # the peak of audio that holds nothing to hear


def register(commands: Commands) -> None:
    parser = common.add_command(commands, "decode", "print what the receiver cores hear")
    modes = parser.add_subparsers(metavar="MODE", required=True)
    for decoder in DECODERS:
        parser = common.add_command(modes, decoder.name, decoder.summary)
        common.add_options(parser, decoder.options)
        add_input(parser, several=True, options=Decoding)
        parser.set_defaults(run=_run, decoder=decoder)


def add_input(parser: Parser, several: bool = False, options: type[Options] = Input) -> None:
    name, count = ("files", "+") if several else ("file", None)
    group = parser.add_argument_group(INPUT.title)
    group.add_argument(name, nargs=count, metavar="FILE", help="audio, or - for standard input")
    common.add_options(parser, options, {INPUT: group})


@contextmanager
def open_recording(args: Args) -> Iterator["Recording"]:
    from cyclotone.tools.audio.recording import Recording

    name = name_of(args.file)
    with (
        Input.of(vars(args)).open(args.file) as source,
        progress(Path(name).name, source.frames) as report,
    ):
        yield Recording(source, name, args.channel, report)


def show(
    events: Iterable[Event], layout: str, as_json: bool, file: str = "", endless: bool = False
) -> None:
    """Print each event as soon as it is known, labelled with `file` if that is given.

    A warning waits for the end of a line, unless the events are `endless`.
    """
    unfinished, label = False, f"{printable(file)}: " if file else ""
    unlabelled = bool(file) and not as_json
    utf8 = codecs.getincrementaldecoder("utf-8")("backslashreplace")
    # The progress bar stands in for stdout and takes whole lines; a flush would break them up.
    flush = not hasattr(sys.stdout, "rich_proxied_file")
    with streams.running_text(patient=not endless) as printed:
        try:
            for event in events:
                if as_json:
                    times = {"start": round(event.start, 4), "end": round(event.end, 4)}
                    fields = ({"file": file} if file else {}) | times | event.fields
                    print(json.dumps(fields), flush=flush)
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
                    printed(event.text)
                else:
                    text = printable(
                        utf8.decode(event.text.encode("latin-1")).replace("\r", ""), "\n\t"
                    )
                    print(text, end="", flush=flush)
                    unfinished = not text.endswith("\n") if text else unfinished
                    printed(text)
            if unlabelled:
                print(label.rstrip(), flush=flush)
        finally:
            if unfinished:
                print(flush=flush)
                printed("\n")


def _events(args: Args, recording: "Recording") -> Iterator[Event]:
    options = args.decoder.options.of(vars(args) | {"for_reading": not args.json})
    return args.decoder.listen(options, recording, args.engine)


def _check_options(args: Args) -> None:
    """Decode a moment of silence, so that a wrong option is one error, not one for each file."""
    from cyclotone.tools.audio.recording import Recording
    from cyclotone.tools.audio.source import Source

    if args.plot:
        raise ParameterError("--plot draws one file; give only that one")
    silence = Source(MAX_DECODED_RATE, 1, 99, iter([np.zeros((99, 1))]))
    list(_events(args, Recording(silence, "")))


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
        with subject(name_of(name)):
            try:
                _decode(Args(**vars(args), file=name), name)
            except BrokenPipeError:
                raise
            except (CyclotoneError, OSError) as error:
                sys.stdout.flush()  # if that is what failed, the other files need not be tried
                complain(error)
                status = 1
    return status


def _decode(args: Args, label: str = "") -> None:
    with open_recording(args) as recording:
        recording.keep = PLOTTED_SAMPLES if args.plot else 0
        events, copy = tee(_events(args, recording))
        if not args.plot:
            # An unread copy would keep every event in memory.
            del copy
        layout = "lines" if getattr(args, "lines", False) else args.decoder.layout
        # Pairing the events with a counter leaves it at their number.
        counter = count()
        counted = (event for event, _ in zip(events, counter, strict=False))
        show(counted, layout, args.json, label)
    recording.afterwards()
    if not next(counter) and recording.peak > _SILENCE and sys.stderr.isatty():
        words = ["cyclotone", "identify", *Input.of(vars(args)).words(args.file)]
        log.info("Nothing was heard. To see what the audio holds, try: %s", shlex.join(words))
    if args.plot:
        draw(args.plot, recording, copy)
