"""Naming Touch-Tone. Its receiver says what the keys are, and the measured tones confirm them."""

from collections.abc import Iterator, Sequence

from cyclotone.design.signalling.dtmf import keypad
from cyclotone.tools.identifier.page import Page, merged
from cyclotone.tools.identifier.readings import Keywords, Reading, within
from cyclotone.tools.identifier.sounds import Sound, evidence
from cyclotone.tools.identifier.tones import Tone
from cyclotone.tools.modes.base import Event

_OFF = 0.035  # the most by which a tone that the receiver takes is off
_PAUSE = 3  # seconds that end a number
_LOOSER: tuple[Keywords, ...] = (
    {"preset": "radio"},
    {"preset": "radio", "twist": 12, "reverse_twist": 12},
)
_WEAK, _WEAKEST = -34, -45  # dBm0

_LEAST_OVERLAP = 0.012  # seconds of a tone within a key
_TOLERANCE, _KEY_MARGIN = 0.018, -6  # a sound that is surely a key: its tones, and its dB
_LONE_SHARE, _LONE_MARGIN = 0.8, -3  # what a key needs if it is the only one
# A row and a column that are worth listening to: their overlap, dB and share of the power.
_SHARED, _FAINT_MARGIN, _FAINT_SHARE = 0.5, -12, 0.15


def _sound(event: Event, tones: Sequence[Tone]) -> Sound | None:
    """The two tones of a key, if both were found."""
    row, column = divmod(keypad.KEYPAD.index(event.text), 4)
    during = [tone for tone in tones if tone.overlap(event.start, event.end) > _LEAST_OVERLAP]
    pair = []
    for freq in (keypad.ROWS[row], keypad.COLUMNS[column]):
        if not (near := [tone for tone in during if abs(tone.freq / freq - 1) < _OFF]):
            return None
        pair.append(max(near, key=lambda tone: tone.size * tone.overlap(event.start, event.end)))
    return Sound(tuple(pair))


def _is_key(sound: Sound) -> bool:
    groups = zip(sound.strongest(2).freqs, (keypad.ROWS, keypad.COLUMNS), strict=False)
    fits = [any(abs(freq / each - 1) < _TOLERANCE for each in group) for freq, group in groups]
    return fits == [True, True] and sound.margin > _KEY_MARGIN


def _best(page: Page, keys: list[Sound], events: list[Event]) -> tuple[Keywords, list[Event]]:
    """The default receiver's events, unless looser limits hear more of the keys that are there."""

    def missed(events: list[Event]) -> int:
        return sum(all(key.main.overlap(e.start, e.end) < 0 for e in events) for key in keys)

    span, options = (keys[0].start, keys[-1].end), Keywords()
    weakest = min(tone.level for key in keys for tone in key.strongest(2).tones)
    level: Keywords = {"min_level": _WEAKEST} if weakest < _WEAK else {}
    for looser in (level, *_LOOSER) if level else _LOOSER:
        if (
            missed(events)
            and evidence(keys) >= 1
            and (len(keys) > 1 or keys[0].share > _LONE_SHARE)
        ):
            more = page.hear("dtmf", looser | level, [span])
            if missed(more) < missed(events):
                options, events = looser | level, more
    return options, events


def _together(row: Tone, column: Tone) -> bool:
    """Loosely, since one key of a number is enough to find the others."""
    shared = row.overlap(column.start, column.end) > _SHARED * max(row.length, column.length)
    return (
        shared
        and max(row.margin, column.margin) > _FAINT_MARGIN
        and row.share + column.share > _FAINT_SHARE
    )


def _heard(page: Page, tones: Sequence[Tone]) -> list[Event]:
    """The receiver listens where a row and a column sound together, and around what it hears."""
    rows, columns = (
        [tone for tone in tones if any(abs(tone.freq / freq - 1) < _OFF for freq in group)]
        for group in (keypad.ROWS, keypad.COLUMNS)
    )
    pairs = [(r.start, r.end) for r in rows if any(_together(r, c) for c in columns)]
    keys = page.hear("dtmf", {}, pairs)
    return page.hear("dtmf", {}, [(key.start - _PAUSE, key.end + _PAUSE) for key in keys])


def numbers(page: Page, tones: Sequence[Tone], sounds: Sequence[Sound]) -> Iterator[Reading]:
    heard, keys = _heard(page, tones), list(filter(_is_key, sounds))
    spans = [(key.start, key.end) for key in keys] + [(each.start, each.end) for each in heard]
    for start, end in merged(spans, _PAUSE):
        options, events = Keywords(), within(heard, start, end)
        if own := [key for key in keys if start <= key.start <= end]:
            options, events = _best(page, own, events)
        near = [tone for tone in tones if tone.overlap(start, end) > 0]
        pairs = [pair for event in events if (pair := _sound(event, near))]
        # The receiver takes a voice for a key about once an hour, but not twice running.
        if not pairs or (len(events) < 2 and pairs[0].margin < _LONE_MARGIN):
            continue
        start, end = min(events[0].start, pairs[0].start), max(events[-1].end, pairs[-1].end)
        reading = Reading(start, end, "dtmf", options, events, pairs)
        calls = page.hear("callerid", {}, [(start, end)]) if events[0].text in "ABD" else []
        # A number's own frame starts with the first key and ends with the last.
        if calls and calls[0].start < events[0].end and calls[-1].end > events[-1].start:
            reading.mode, reading.options, reading.events = "callerid", {}, calls
            reading.also = ("dtmf",)
        yield reading
