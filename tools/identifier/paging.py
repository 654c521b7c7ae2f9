"""A recording of any length, a page at a time. A page is turned where no signal is cut."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from cyclotone.tools.audio.recording import Recording
from cyclotone.tools.identifier.findings import Finding, continued, finding
from cyclotone.tools.identifier.page import Page, merged
from cyclotone.tools.identifier.readings import Reading
from cyclotone.tools.identifier.sounds import Sound
from cyclotone.tools.identifier.survey import survey

HIGHEST_RATE = 96_000
PAGE = 90  # seconds
# Seconds that two pages share, before and after the turn. A call's start must be seen before the
# turn, and a receiver needs some of a long signal to fall into step.
_BEFORE, _AFTER = 3, 6
_LONGEST_WHOLE = 40  # seconds; a longer signal may be cut

_TOUCHING = 0.01  # seconds between two signals that a turn needs
_LEAST_PART = 0.5  # seconds of a cut tone that a page keeps
_ROUNDING = 0.002  # seconds, as findings are given to a millisecond

# It is told each page, the seconds of it that are new, and the readings of those.
Watcher = Callable[[Page, float, float, Sequence[Reading]], None]


def _turn(readings: Sequence[Reading], latest: float) -> float:
    """Before any signal that is under way by then, or failing that, between two of its bursts."""
    whole = [(e.start, e.end) for e in readings if e.end - e.start < _LONGEST_WHOLE]
    bursts = [(s.start, s.end) for e in readings for s in e.sounds if s.length < _LONGEST_WHOLE]
    for spans, margin in ((whole + bursts, 1), (whole + bursts, _TOUCHING), (bursts, _TOUCHING)):
        padded = merged((start - margin, end + margin) for start, end in spans)
        turn = next((start for start, end in padded if start < latest < end), latest)
        if turn > latest - _LONGEST_WHOLE:
            return turn
    return latest


def _between(reading: Reading, first: float, last: float) -> Reading | None:
    """The part of it that lies between two turns."""
    start, end = max(reading.start, first), min(reading.end, last)
    if (start, end) == (reading.start, reading.end):
        return reading
    sounds = [
        Sound(tuple(t._replace(start=max(t.start, first), end=min(t.end, last)) for t in s.tones))
        for s in reading.sounds
        if all(tone.overlap(first, last) > min(_LEAST_PART, tone.length / 2) for tone in s.tones)
    ]
    events = [
        event
        for event in reading.events
        if first <= (event.start + event.end) / 2 < last or event.end - event.start > _AFTER
    ]
    if end <= start or (reading.sounds and not sounds) or (reading.mode and not events):
        return None
    return replace(reading, start=start, end=end, sounds=sounds, events=events)


def findings(
    recording: Recording, source: Sequence[str], watchers: Sequence[Watcher] = ()
) -> Iterator[Finding]:
    """Each page's findings, by their starts. A steady tone that goes on is given once it ends."""
    recording.check_audible()
    rate = min(recording.rate, HIGHEST_RATE)
    blocks = (block.astype(np.float32) for block in recording.pcm(rate))
    audio, skipped, first = np.zeros(0, np.float32), 0, 0.0
    going_on: list[Finding] = []
    while True:
        parts, count = [audio], len(audio)
        while count < PAGE * rate and (block := next(blocks, None)) is not None:
            parts.append(block)
            count += len(block)
        ended, audio = count < PAGE * rate, np.concatenate(parts)
        del parts
        page, offset = Page(audio[: PAGE * rate], rate), skipped / rate
        readings = survey(page)
        last = page.seconds + 1 if ended else _turn(readings, PAGE - _AFTER)
        readings = [part for each in readings if (part := _between(each, first, last))]
        for watcher in watchers:
            watcher(page, first, last, readings)
        found = [finding(page, offset, reading, source) for reading in readings]
        for before in going_on:
            wholes = {n: whole for n, e in enumerate(found) if (whole := continued(before, e))}
            if wholes:
                found[min(wholes)] = wholes[min(wholes)]
            else:
                found.append(before)
        cut = round(offset + last, 3) - _ROUNDING
        going_on = [each for each in found if each.end > cut and len(each.bursts) < 2]
        yield from sorted((e for e in found if e not in going_on), key=lambda each: each.start)
        if ended:
            return
        done = round((last - _BEFORE) * rate)
        audio, skipped, first = audio[done:].copy(), skipped + done, last - done / rate
