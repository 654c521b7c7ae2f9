"""How the symbols of each signal table are printed, and what the help says of each preset."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from cyclotone.design import SignalReceiverSpec
from cyclotone.design.signalling.table import mf
from cyclotone.design.signalling.table.presets import FIVE_TONE
from cyclotone.tools.modes.base import Event
from cyclotone.tools.modes.table import call_lines, five_tone
from cyclotone.tools.modes.table.words import Heard, Marks, event_for


class Style(NamedTuple):
    """What a mode is, what `encode` takes, and which options of a table apply to it."""

    summary: str
    typed: str
    options: tuple[str, ...] = ()
    layout: str = "lines"
    level: float = -10


def _keys(spec: SignalReceiverSpec, marks: Marks) -> Iterator[Event]:
    names = mf.MF_NAMES if spec.table.names == list(mf.MF_SIGNALS) else {}
    for each in marks:
        if isinstance(each, Heard):
            fields = {"key": each.name, "name": names.get(each.name, each.name)}
            yield event_for([each], fields, each.name)


def _pairs(spec: SignalReceiverSpec, marks: Marks) -> Iterator[Event]:
    first: Heard | None = None
    last: Heard | None = None
    for each in chain(marks, [math.inf]):
        now = each.start if isinstance(each, Heard) else each
        assert isinstance(now, float)
        if last and now > last.end + spec.table.gap_after(spec.table.symbol(last.name)):
            first = last = None
        if not isinstance(each, Heard):
            continue
        # A pulse that fades in the middle is heard twice.
        if not last or each.name != last.name:
            if first:
                call = f"{first.name}-{each.name}"
                yield event_for([first, each], {"call": call}, call)
            first = None if first else each
        last = each


def spelled(spec: SignalReceiverSpec, marks: Marks) -> Iterator[Event]:
    """A table that has calls of its own prints those, and no other codes."""
    spellers = {"keys": _keys, "digits": five_tone.spell, "pairs": _pairs}
    if spec.calls or spec.table.spelling not in spellers:
        return call_lines.spell(spec, marks)
    return spellers[spec.table.spelling](spec, marks)


def _r2(direction: str) -> Style:
    typed = "1 to 9, then 0 and B to F for 10 to 15"
    return Style(f"MFC R2, {direction}", typed, layout="line", level=-11)


OWN = Style("the symbols of your own table", "its symbols or calls, as it spells them")
STYLES = {
    "mf": Style(
        "Bell R1 multi-frequency signals",
        "0 to 9, KP, ST, ST', ST'', ST''' (or *#ABC)",
        layout="line",
        level=-7,
    ),
    "r2-forward": _r2("forward"),
    "r2-backward": _r2("backward"),
    **{
        name: Style(
            f"five-tone calls, {name.upper()}", "0 to 9 and A to F", ("tone_length", "call")
        )
        for name in FIVE_TONE
    },
    "selcal": Style("aviation SELCAL, with 16 tones", "a call such as AB-CD", ("call",)),
    "selcal32": Style("aviation SELCAL, with 32 tones", "a call such as AT-R9", ("call",)),
    "progress": Style("call progress tones", "such as dial, busy or intercept", ("country",)),
}
