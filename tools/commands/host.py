"""`cyclotone host`: play to a board, have it transmit, listen to it, tune it or examine it."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from cyclotone.design import CyclotoneError
from cyclotone.design.errors import check_range
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling.ctcss.tones import tone_number
from cyclotone.design.signalling.dtmf.keypad import COMMA_SECONDS
from cyclotone.tools.commands import decode
from cyclotone.tools.console.terminal import facts
from cyclotone.tools.modes import DESIGNS
from cyclotone.tools.modes.base import MAX_SECONDS, WAIT, BoardDesign, Event
from cyclotone.tools.modes.modem import fsk
from cyclotone.tools.modes.table.board import held_table
from cyclotone.tools.modes.table.options import OptionalTable
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Commands

if TYPE_CHECKING:
    from cyclotone.tools.host.connection import Host, Timed

log = logging.getLogger(__name__)


def _tone(text: str) -> float | None:
    return None if text.lower() in ("none", "off") else units.hertz(text)


def register(commands: Commands) -> None:
    parser = common.add_command(commands, "host", "talk to a board over its serial port")
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    play = common.add_command(actions, "play", "send it a recording, and print what it hears")
    send = common.add_command(actions, "send", "give it keys or bytes to transmit")
    listen = common.add_command(actions, "listen", "print what it hears")
    check = common.add_command(actions, "check", "say why it hears nothing")
    record = common.add_command(actions, "record", "save what its receiver is given")
    tune = common.add_command(actions, "tune", "change the tone of the design ctcss")
    tune.add_argument("tone", type=_tone, metavar="HZ", help="a standard tone, or none")
    common.add_audio_output(record)
    decode.add_input(play)
    common.add_options(send, fsk.Message)
    for action, default in ((send, 0), (listen, math.inf), (check, 1), (record, 10)):
        action.add_argument(
            "--seconds",
            type=units.seconds,
            default=default,
            help="how long to listen" + (f" (default {default})" if 0 < default < math.inf else ""),
        )
    for action in (play, send, listen):
        common.add_options(action, OptionalTable)
        action.add_argument("--json", action="store_true", help="a line of JSON for each event")
    runs = {play: _play, send: _send, listen: _listen, check: _check, record: _record, tune: _tune}
    for action, run in runs.items():
        action.add_argument("--port", help="default: the one USB serial device")
        action.set_defaults(run=run)


@contextmanager
def _connected(args: Args) -> Iterator["Host"]:
    from cyclotone.tools.host.connection import Host
    from cyclotone.tools.host.ports import find_port, open_port

    with open_port(args.port or find_port()) as port:
        yield Host(port)


def _design(host: "Host", args: Args) -> BoardDesign[Any]:
    design = DESIGNS[host.design]
    if design.for_host:
        return design.for_host(vars(args), host.identity)
    if OptionalTable.of(vars(args)).given():
        raise CyclotoneError(f"the board runs the {host.design} design, which has no signal table")
    return design


def _show(design: BoardDesign[Any], timed: "Timed", as_json: bool) -> None:
    texts = ((time, word, design.spell(word)) for time, word in timed if word is not None)
    spelled = (Event(t, t, {"word": word, "text": text}, text) for t, word, text in texts if text)
    events = design.events(timed) if design.events else spelled
    decode.show(events, design.layout, as_json, endless=True)


def _play(args: Args) -> None:
    with decode.open_recording(args) as recording:
        recording.check_audible()
        with _connected(args) as host:
            design = _design(host, args)
            silence = np.zeros(round(design.tail * host.sample_rate), np.int64)
            blocks = chain(recording.pcm(host.sample_rate), [silence])
            _show(design, host.play_timed(blocks), args.json)


def _sent(host: "Host", words: Sequence[int], seconds: float) -> "Timed":
    for waits, part in groupby(words, WAIT.__eq__):
        run = list(part)
        yield from host.listen_timed(COMMA_SECONDS * len(run)) if waits else host.send_timed(run)
    yield from host.listen_timed(seconds)


def _send(args: Args) -> None:
    message = fsk.Message.of(vars(args)).data()
    with _connected(args) as host:
        design = _design(host, args)
        _show(design, _sent(host, design.words(message), args.seconds), args.json)


def _listen(args: Args) -> None:
    with _connected(args) as host:
        design = _design(host, args)
        if host.input == "serial":
            log.warning("the board hears only its serial port; try `host play`, or another --input")
        _show(design, host.listen_timed(args.seconds), args.json)


def _tune(args: Args) -> None:
    if args.tone is not None:
        tone_number(args.tone)
    with _connected(args) as host:
        host.tune(args.tone)


def _check(args: Args) -> None:
    from cyclotone.tools.host.diagnosis import examine

    check_range("--seconds", args.seconds, 0.01, 600)
    with _connected(args) as host:
        found, problems = examine(host, args.seconds)
        if host.tunes:
            found.insert(1, ("tone", f"{freq:g} Hz" if (freq := host.tone) else "none"))
    if host.identity:
        found.insert(1, ("table", held_table(host.identity)))
    print(facts(found), flush=True)
    if problems:
        raise CyclotoneError("; also, ".join(problems))


def _record(args: Args) -> None:
    from cyclotone.tools.audio.writer import write_audio

    def blocks(host: "Host") -> Iterator[Floats]:
        with suppress(KeyboardInterrupt):  # which ends the recording early, and keeps it
            yield from (block.astype(float) for block in host.record(args.seconds))

    check_range("--seconds", args.seconds, 0.001, MAX_SECONDS)
    with _connected(args) as host:
        if host.record_rate != host.sample_rate and host.records:
            log.warning(
                "the link carries one sample in %d; tones above %.0f Hz will fold down",
                host.sample_rate / host.record_rate + 0.5,
                host.record_rate / 2,
            )
        write_audio(args.output, blocks(host), round(host.record_rate))
