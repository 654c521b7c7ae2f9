"""Naming the modes that are signal tables: which fit a row of sounds, and which is heard."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby, pairwise, takewhile
from statistics import median
from typing import NamedTuple

import numpy as np

from cyclotone.design import SignalTable, preset_table
from cyclotone.design.signalling.table.presets import FIVE_TONE
from cyclotone.tools.identifier.page import DECODER, Page
from cyclotone.tools.identifier.readings import Keywords, Reading, spelled, within
from cyclotone.tools.identifier.sounds import Sound, evidence, rows
from cyclotone.tools.modes.base import Event

_TRUNKS, _SELCALS = ("mf", "r2-forward", "r2-backward"), ("selcal", "selcal32")
_TRIES = 3  # receivers for one row
_MOST_OFFSET = 120  # Hz
_TIGHT, _TIGHT_HZ = 0.003, 1.5  # how well tones must fit to be sure of an offset
_OTHER_SPEED = 0.12  # the share by which a call's pace is off when it gets a tone length

_SLACK = 1.3  # times a tone's tolerance
_FEWEST, _FEWEST_SHIFTED = 3, 4  # tones in a call, and different ones that prove an offset
_ADDRESS, _ONE_ADDRESS, _SIREN = 5, 8, 9  # tones: in an address, the most of one, and of a siren
_KINDS, _KINDS_LOOSE = 3, 4  # different tones that make a call sure at any pace
# A call's lengths, against their median and its pace.
_LEAST_EVEN, _MOST_EVEN, _FILLED = 0.6, 1.5, 0.65
_PER_STRAY, _STRAY_MARGIN = 5, -8  # tones for each that fits no symbol, and such a one's dB
_FASTEST = 20  # ms of `--tone-length`
_OVERLAP, _HOLE, _LEAST_GAP = 0.4, 1.3, 0.03  # tones that abut: shares of a length, and seconds
_WEAKER, _LOUDER = 0.12, 8  # the ratio of their sizes
_LONE_SHARE, _LOWEST = 0.3, 400  # a call's tone: its share of the power, and Hz
# A trunk's pair: its share of the power, its dB, and the seconds to the next.
_PAIR_SHARE, _PAIR_MARGIN, _DIGIT_GAP = 0.5, -20, 1.5
# Seconds, in SELCAL.
_SHORTEST_PULSE, _LONGEST_PULSE, _PULSE_OVERLAP, _PULSE_GAP = 0.4, 1.6, 0.1, 0.8
_SAME_LENGTH, _WITHIN = 0.2, 0.3  # shares of a sound's length: between bursts, and in an event
_EDGE, _LONGEST_SILENCE = 0.05, 5  # seconds: of an edge's blur, and at a cadence's end
_SURE = 1.5  # the evidence to mention a mode that does not read it


class Guess(NamedTuple):
    """A mode, and the sounds of a row that fit it. The lower its `rank`, the likelier it is."""

    rank: tuple[float, ...]
    mode: str
    options: Keywords
    sounds: list[Sound]

    @property
    def command(self) -> str:
        return " ".join([self.mode, *spelled(self.options)])


@cache
def _tones(mode: str) -> tuple[SignalTable, np.ndarray, np.ndarray]:
    table = preset_table(mode)
    return table, np.array(table.tones), np.array([table.offset(tone) for tone in table.tones])


def _matched(mode: str, row: list[Sound]) -> Iterator[tuple[int, int, list[Sound], list[str]]]:
    """For each offset worth trying: how loose the fit is, the offset, the sounds, their names."""
    table, tones, allowed = _tones(mode)
    freqs = np.array([sound.freqs for sound in row])
    clearest = max(row, key=lambda sound: sound.margin).freqs[0]
    for rough in (0, *(clearest - tones[np.abs(clearest - tones) < _MOST_OFFSET])):
        nearest = np.abs(freqs[..., None] - rough - tones).argmin(axis=-1)
        errors, tight = freqs - tones[nearest], _TIGHT * freqs + _TIGHT_HZ
        fits = (np.abs(errors - rough) < (tight if rough else _SLACK * allowed[nearest])).all(
            axis=1
        )
        fits &= [tuple(each) in table.by_tones for each in tones[nearest].tolist()]
        if not fits.any():
            continue
        offset = round(float(np.median(errors[fits]))) if rough else 0
        # Any two or three tones fit some table, if they may be shifted.
        if rough and (
            len(set(nearest[fits].flat)) < _FEWEST_SHIFTED or abs(offset) < allowed.min() / 2
        ):
            continue
        loose = 1 if rough else 0 if np.median(np.abs(errors[fits]) / tight[fits]) < 1 else 2
        names = [
            table.names[table.by_tones[tuple(each)][0]] for each in tones[nearest[fits]].tolist()
        ]
        yield loose, offset, [sound for sound, fit in zip(row, fits, strict=True) if fit], names


def _oddness(names: Sequence[str]) -> int:
    """The standards differ in their letters, and most calls are digits and the repeat tone."""
    letters = [place for place, name in enumerate(names) if name in "ABCDF"]
    # A letter may part the two addresses of a long call.
    return len(letters) - (len(names) > _ONE_ADDRESS and _ADDRESS in letters) + (names[0] == "E")


def _five_tone(row: list[Sound]) -> Iterator[Guess]:
    length = median(sound.length for sound in row)
    even = [sound for sound in row if _LEAST_EVEN < sound.length / length < _MOST_EVEN]
    if len(even) < _FEWEST or evidence(even) < 1:
        return
    for mode in FIVE_TONE:
        for loose, offset, fitting, names in _matched(mode, row):
            strays = sum(sound not in fitting and sound.margin > _STRAY_MARGIN for sound in even)
            if (
                len(fitting) < _FEWEST
                or strays > len(fitting) / _PER_STRAY
                or evidence(fitting) < 1
            ):
                continue
            pace = median(after.start - before.start for before, after in pairwise(fitting))
            if median(sound.length for sound in fitting) < _FILLED * pace:
                continue
            usual = abs(pace / _tones(mode)[0].symbols[0].sent - 1) < _OTHER_SPEED
            # A siren or a chime may have two or three of a standard's tones, but not its pace too.
            sure = len(set(names)) >= (_KINDS_LOOSE if loose else _KINDS) and len(names) >= _ADDRESS
            if not (sure or (usual and (len(names) < _SIREN or len(set(names)) > 2))):
                continue
            options: Keywords = {"offset": offset} if offset else {}
            rank = -sum(sound in even for sound in fitting), loose, _oddness(names)
            if not usual:
                timed = options | {"tone_length": max(_FASTEST, round(1000 * pace))}
                yield Guess((*rank, 1, abs(offset)), mode, timed, fitting)
            yield Guess((*rank, 0 if usual else 2, abs(offset)), mode, options, fitting)


def _pairs(modes: Sequence[str], row: list[Sound]) -> Iterator[Guess]:
    clear = [sound for sound in row if sound.margin > 0]
    for mode in modes if evidence(row) >= 1 else ():
        for loose, offset, fitting, _ in _matched(mode, row):
            strays = sum(sound not in fitting for sound in clear)
            if evidence(fitting) >= 1 and strays <= len(fitting) / 2:
                options: Keywords = {"offset": offset} if offset else {}
                rank = -len(fitting), loose, modes.index(mode), abs(offset)
                yield Guess(rank, mode, options, fitting)


def _abuts(before: Sound, after: Sound) -> bool:
    """Whether one sound follows another, also across a dropout or a tone that was not found."""
    shorter, gap = min(before.length, after.length), after.start - before.end
    return -_OVERLAP * shorter < gap < max(_LEAST_GAP, _HOLE * shorter) and (
        _WEAKER < after.main.size / before.main.size < _LOUDER
    )


def guesses(sounds: Sequence[Sound]) -> Iterator[list[Guess]]:
    """For each row of sounds, the modes that it may be."""
    lone = [sound.strongest(1) for sound in sounds if sound.main.share > _LONE_SHARE]
    for row in rows((each for each in lone if each.freqs[0] > _LOWEST), _abuts):
        yield list(_five_tone(row)) if len(row) >= _FEWEST else []
    pairs = [sound.strongest(2) for sound in sounds if len(sound.tones) > 1]
    brief = [pair for pair in pairs if pair.share > _PAIR_SHARE and pair.margin > _PAIR_MARGIN]
    for row in rows(brief, lambda before, after: after.start < before.end + _DIGIT_GAP):
        yield list(_pairs(_TRUNKS, row))
    pulses = [pair for pair in pairs if _SHORTEST_PULSE < pair.length < _LONGEST_PULSE]
    for row in rows(
        pulses, lambda before, after: -_PULSE_OVERLAP < after.start - before.end < _PULSE_GAP
    ):
        for place in range(0, len(row) - 1, 2):
            found = _pairs(_SELCALS, row[place : place + 2])
            yield [guess for guess in found if len(guess.sounds) == 2]


def _whole_cadence(row: list[Sound], own: list[Sound], others: Sequence[Event]) -> list[Sound]:
    """With the like bursts on either side, which did not make up a whole call."""

    def belongs(sound: Sound) -> bool:
        alike = any(abs(sound.length / each.length - 1) < _SAME_LENGTH for each in own)
        return alike and all(sound.main.overlap(e.start, e.end) < _EDGE for e in others)

    before = takewhile(belongs, reversed(row[: row.index(own[0])]))
    return [*list(before)[::-1], *own, *takewhile(belongs, row[row.index(own[-1]) + 1 :])]


def _readings(guess: Guess, heard: Sequence[Event]) -> Iterator[Reading]:
    events = within(heard, guess.sounds[0].start - _EDGE, guess.sounds[-1].end + _EDGE)
    if DECODER[guess.mode].layout == "line":
        groups = [events] if 2 * len(events) > len(guess.sounds) else []
    elif guess.mode == "progress":
        groups = [list(run) for _, run in groupby(events, lambda event: event.fields["name"])]
    else:
        groups = [[event] for event in events]
    for group in groups:
        start, end = group[0].start, group[-1].end
        own = [
            each for each in guess.sounds if each.main.overlap(start, end) > _WITHIN * each.length
        ]
        if own and guess.mode == "progress":
            own = _whole_cadence(guess.sounds, own, [e for e in events if e not in group])
        if evidence(own) >= 1 or (own and guess.mode == "progress"):
            yield Reading(own[0].start, own[-1].end, guess.mode, guess.options, group, own)


def confirmed(page: Page, every: Sequence[list[Guess]]) -> Iterator[Reading]:
    """For each row, the likeliest guess whose receiver hears it."""
    every = [sorted(row, key=lambda guess: guess.rank) for row in every if row]
    # Of guesses that fit a row equally, one that also fits the other rows is the likelier.
    votes = Counter(guess.command for row in every for guess in row if guess.rank == row[0].rank)
    waiting = [sorted(row, key=lambda g: (g.rank, -votes[g.command])) for row in every]
    unheard = {id(row): row[0] for row in waiting}
    for _ in range(_TRIES):
        by_command, waiting = defaultdict(list), [row for row in waiting if row]
        for row in waiting:
            by_command[row[0].command].append(row)
        for same in by_command.values():
            mode, options = same[0][0].mode, same[0][0].options
            # A cadence ends with a silence, which the receiver must hear too.
            after = _LONGEST_SILENCE if mode == "progress" else 0
            spans = [(row[0].sounds[0].start, row[0].sounds[-1].end + after) for row in same]
            heard = page.hear(mode, options, spans)
            for row in same:
                guess = row.pop(0)
                also = tuple(each.command for each in row if each.rank == guess.rank)
                for reading in _readings(guess, heard):
                    reading.also = also
                    row.clear()
                    unheard.pop(id(row), None)
                    yield reading
    for guess in unheard.values():
        # This also keeps a part of the row from passing for another mode.
        plain = not guess.options and guess.mode != "progress"
        if plain and len(guess.sounds) > 2 and evidence(guess.sounds) >= _SURE:
            start, end = guess.sounds[0].start, guess.sounds[-1].end
            note = f"like {guess.mode}, but that receiver does not read it"
            yield Reading(start, end, sounds=guess.sounds, note=note)
