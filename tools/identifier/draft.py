"""Drafting a signal table for tones that no mode knows, and trying it on the recording."""

import json
import logging
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from statistics import median
from typing import NamedTuple

import numpy as np

from cyclotone.boards.designs import signal_receiver
from cyclotone.design import CyclotoneError, ParameterError, parse_table
from cyclotone.design.signalling.table import symbols as table
from cyclotone.tools.identifier.page import RATE, Page, heard, merged
from cyclotone.tools.identifier.readings import Reading
from cyclotone.tools.identifier.ridges import Samples
from cyclotone.tools.identifier.sounds import Sound, distinct, rows

log = logging.getLogger(__name__)

_MOST_SOUNDS, _MOST_SECONDS = 1000, 300  # that are kept for the table, and for trying it
_SAME_TONE = 0.008
_HEARD = 0.7  # of a symbol's shortest burst, which is its duration
_LONGER = 2.2  # times a burst's length, from where the same tones are another symbol
_GAP = table.SPELLINGS["names"]
_NO_GAP = 0.03  # seconds; measuring two edges leaves that much
_MOST_REPEATS = 10
# From the strictest, which speech imitates least: signal to noise in dB, and tolerance in %.
_SNRS, _TOLERANCES = (10, 3, -4), (1, 0.5, 0.25)

# A page's second tone is so much longer than its first, and over so many seconds.
_PAGE_RATIO, _SHORTEST_PAGE = 1.8, 0.3
_CYCLE_SOUNDS = 1.5  # for each of a cadence's times, which makes three cycles
_OVERLAP, _GAP_SHARE = 0.1, 0.8  # seconds, and a share of the table's gap, within a call
_SHORTEST = 0.01  # seconds of a duration
# A dropout is within so many seconds, and one such part of the duration and of any gap.
_LONGEST_DROPOUT, _DURATION_PARTS, _GAP_PARTS = 0.1, 5, 3
_PERIOD_STEPS = 4  # cadences within 1/4 of a natural logarithm are one call
_USUAL_LEVEL, _LOWEST_LEVEL, _LEVEL_MARGIN = -30, -42, 8  # dBm0, and dB below the weakest tone
_MOST_TWIST, _USUAL_TWIST, _TWIST_MARGIN = 12, 6, 3  # dB


class Phrase(NamedTuple):
    """Sounds that make one call. With a `cadence`, they are several cycles of it."""

    sounds: Sequence[Sound]
    cadence: tuple[float, ...] = ()


class Draft(NamedTuple):
    """The table as TOML, and the names that the receiver read with it."""

    text: str
    read: list[str]


def _pages(row: Sequence[Sound]) -> Iterator[Phrase]:
    """Pages that are stacked with no gap, each a short tone and a long one, are separate calls."""
    pairs = [row[place : place + 2] for place in range(0, len(row), 2)]
    if all(
        len(pair) == 2 and pair[1].length > _PAGE_RATIO * pair[0].length > _SHORTEST_PAGE
        for pair in pairs
    ):
        yield from map(Phrase, pairs)
    else:
        yield Phrase(row)


def _phrases(readings: Sequence[Reading]) -> Iterator[Phrase]:
    loose: list[Sound] = []
    for reading in readings:
        sounds, times = [sound.strongest(2) for sound in reading.sounds], reading.cadence
        if not all(table.LOWEST <= f <= table.HIGHEST for sound in sounds for f in sound.freqs):
            continue
        # A call that is merely sent again is no cadence, and nor are two like tones in a call.
        if (
            times
            and len(sounds) >= _CYCLE_SOUNDS * len(times)
            and (times[-1] < _GAP or len(times) == 2)
        ):
            yield Phrase(sounds, times)
        else:
            loose += sounds
    loose.sort(key=lambda sound: sound.start)
    for row in rows(
        loose, lambda before, after: -_OVERLAP < after.start - before.end < _GAP_SHARE * _GAP
    ):
        yield from _pages(row)


def _ms(seconds: float) -> int:
    return int(float(f"{1000 * seconds:.2g}" if seconds < 1 else f"{1000 * seconds:.3g}"))


def _symbols(phrases: Sequence[Phrase]) -> tuple[dict[Sound, str], list[str]]:
    """The name of each sound's symbol, and the symbols' lines."""
    sounds = sorted((sound for each in phrases for sound in each.sounds), key=lambda s: s.length)
    tones = [round(f, 1) for f in distinct((f for s in sounds for f in s.freqs), _SAME_TONE)]
    if len(tones) > table.MAX_TONES:
        raise CyclotoneError(f"there are {len(tones)} tones, and a table holds {table.MAX_TONES}")
    kinds: dict[tuple[float, ...], list[list[Sound]]] = {}
    for sound in sounds:
        own = tuple(sorted({min(tones, key=lambda tone: abs(tone - f)) for f in sound.freqs}))
        lengths = kinds.setdefault(own, [])
        if not lengths or sound.length > _LONGER * lengths[-1][0].length:
            lengths.append([])
        lengths[-1].append(sound)
    after = {a: b for each in phrases for a, b in pairwise(each.sounds)}
    names, lines = dict[Sound, str](), []
    for own, lengths in sorted(kinds.items()):
        for group in lengths:
            length = min(median(sound.length for sound in group), table.LONGEST)
            name = "+".join(f"{tone:.0f}" for tone in own)
            name += f"-{_ms(length)}ms" if len(lengths) > 1 else ""
            names |= dict.fromkeys(group, name)
            duration = max(_SHORTEST, _HEARD * min(group[0].length, table.LONGEST))
            gaps = [after[sound].start - sound.end for sound in group if sound in after]
            pause = median(gaps) if gaps else 0
            dropout = min(
                _LONGEST_DROPOUT,
                duration / _DURATION_PARTS,
                *(gap / _GAP_PARTS for gap in gaps if gap > _NO_GAP),
            )
            settings = [
                f"tones = {list(own) if len(own) > 1 else own[0]}",
                f"duration_ms = {_ms(duration)}",
                f"length_ms = {_ms(length)}",
                f"dropout_ms = {_ms(dropout)}",
                *([f"pause_ms = {_ms(pause) if pause > _NO_GAP else 0}"] if gaps else []),
            ]
            lines.append(f'"{name}" = {{ {", ".join(settings)} }}')
    return names, lines


def _calls(phrases: Sequence[Phrase], names: dict[Sound, str], most_repeats: int) -> list[str]:
    calls: dict[object, str] = {}
    for sounds, cadence in phrases:
        run = [names[sound] for sound in sounds]
        if cadence:
            steps, times = len(cadence) // 2, []
            for on, off in zip(cadence[::2], cadence[1::2], strict=True):
                times += [_ms(on), _ms(off)] if off > _NO_GAP else [_ms(on + off), 0]
            settings = f"cadence_ms = {times}, repeats = {min(len(run) // steps, most_repeats)}"
            entry = f"{{ symbols = {json.dumps(run[:steps])}, {settings} }}"
            calls.setdefault((*run[:steps], round(np.log(sum(cadence)) * _PERIOD_STEPS)), entry)
        elif len(run) > 1:
            calls.setdefault(tuple(run), json.dumps(run))
    return [f"call-{number} = {entry}" for number, entry in enumerate(calls.values(), 1)]


class Drafter:
    """Watches the pages go by, and keeps the unknown sounds with their audio."""

    def __init__(self) -> None:
        # By whether a mode has named them. Those serve only if there are no others.
        self._phrases: dict[bool, list[Phrase]] = {False: [], True: []}
        self._audio: dict[bool, list[Samples]] = {False: [], True: []}

    def __call__(self, page: Page, first: float, last: float, readings: Sequence[Reading]) -> None:
        for named, phrases in self._phrases.items():
            own = [each for each in readings if (each.mode not in (None, "tone")) == named]
            if sum(len(each.sounds) for each in phrases) > _MOST_SOUNDS:
                continue
            new = list(_phrases([each for each in own if each.sounds and not each.background]))
            phrases += new
            for start, end in merged((e.sounds[0].start - 1, e.sounds[-1].end + 1) for e in new):
                if sum(map(len, self._audio[named])) < _MOST_SECONDS * RATE:
                    part = page.audio[max(0, round(start * RATE)) : round(end * RATE)]
                    self._audio[named].append(np.pad(part, (0, RATE)))

    def draft(self) -> Draft:
        """The strictest table with which the receiver reads the most."""
        named = not self._phrases[False]
        if not (phrases := self._phrases[named]):
            raise CyclotoneError(
                f"a table needs a steady tone from {table.LOWEST} to {table.HIGHEST} Hz; found none"
            )
        names, symbols = _symbols(phrases)
        levels = [[tone.level for tone in sound.tones] for sound in names]
        level = min(_USUAL_LEVEL, max(_LOWEST_LEVEL, round(min(map(min, levels))) - _LEVEL_MARGIN))
        twist = min(
            _MOST_TWIST,
            max(_USUAL_TWIST, round(max(max(each) - min(each) for each in levels)) + _TWIST_MARGIN),
        )
        audio, best, refusal = np.concatenate(self._audio[named]), None, None
        repeats = (_MOST_REPEATS, 2) if any(each.cadence for each in phrases) else (0,)
        for tolerance, snr, most in product(_TOLERANCES, _SNRS, repeats):
            calls = _calls(phrases, names, most)
            top = ["version = 2", f"tolerance_percent = {tolerance}", f"level_dbm0 = {level}"]
            top += [f"snr_db = {snr}", *([f"twist_db = {twist}"] if twist > _USUAL_TWIST else [])]
            lines = ["# Drafted by `cyclotone identify`. The names are yours to change.", *top]
            lines += ["", "[symbols]", *symbols, *(["", "[calls]", *calls] if calls else []), ""]
            try:
                drafted = signal_receiver(parse_table(text := "\n".join(lines)))
            except ParameterError as error:
                refusal = refusal or error
                continue
            events = heard("signal", {"table": drafted.table}, audio, RATE)
            read = [event.fields["name"] for event in events]
            wanted = {name for name, _ in drafted.table.calls}
            wanted |= {names[each.sounds[0]] for each in phrases if len(each.sounds) == 1}
            if not (missing := wanted - set(read)):
                return Draft(text, read)
            if not best or len(missing) < len(best[0]):
                best = missing, Draft(text, read)
        if not best:
            raise CyclotoneError(f"no table can hold these tones: {refusal}")
        log.warning("the table needs more work: it does not read %s", ", ".join(sorted(best[0])))
        return best[1]
