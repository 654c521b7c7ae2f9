"""What is left when the calls and messages are named: hum, CTCSS, cadences and lone tones."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.tools.identifier.page import Page, merged
from cyclotone.tools.identifier.readings import Keywords, Reading
from cyclotone.tools.identifier.sounds import Sound, distinct, evidence, rows, touched
from cyclotone.tools.identifier.tones import Tone

_MAINS, _MAINS_OFF = (50, 60), 0.006  # Hz, and the share by which a grid may be off
_CTCSS_OFF = 0.008  # half a per cent is allowed, and the closest tones are 1.4% apart
_SHORTEST_STEADY = 0.35  # seconds, of hum or CTCSS
_LOWEST = 280  # Hz; a voice's pitch can be as steady as a brief tone below this
_LONGEST_SILENCE = 6  # seconds within a cadence
_MOST_STEPS = 8  # in one cycle of a cadence
_BURIED = 0.02  # of the whole sound, below which a tone is no signal
_SHORTEST = 0.04  # seconds; one pulse of a voice can be a perfect sine for less
_TUNE, _BASS = 3, 340  # seconds around a note, and the Hz below which CTCSS has no company
_BEEP = 0.3  # seconds

_NOTE, _NOTE_WEAKER, _NOTE_MARGIN = 0.15, 10, -5  # a note of a tune: seconds, size and dB
# Shares by which two frequencies may differ.
_OVERTONE_OFF, _SAME_NOTE, _ON_CTCSS, _ON_GRID = 0.01, 0.02, 0.003, 0.002
# A line of hum: its dB, its seconds of gap, its size, and its share of the time.
_HUM_MARGIN, _HUM_GAP, _HUM_WEAKER, _HUM_SPAN = -3, 2, 12, 0.8
_MILITARY = 150.0  # Hz; a CTCSS tone outside the standard
# CTCSS against a voice: its dB, a harmonic's overlap, its seconds, and a harmonic's size.
_CTCSS_MARGIN, _BESIDE, _LONGEST_VOWEL, _VOICED = 2, 0.5, 1.5, 8
_WEAK, _WEAKEST = -36, -42  # dBm0; below the first, the squelch is set to the second
_SQUELCH_OPEN, _DETECTED = 0.3, 0.6  # shares of a tone for which its receiver must hear it
# Like times differ by these shares and seconds.
_LENGTH_SLACK, _PERIOD_SLACK, _EDGES = 0.15, 0.08, 0.02
# Sounds in a row: their dB, their share of the power, and the ratio of their sizes.
_FAIR, _FAIR_SHARE, _LEAST_EVEN, _MOST_EVEN = -12, 0.6, 0.7, 1.4
_SAME_BEEP, _AGAIN = 0.002, 2  # a beep comes again within this share of pitch, and these seconds
_GLIDE, _CALL_OVERLAP, _CALL_GAP = 0.04, 0.01, 0.02  # a call's next tone: its pitch, and seconds
_PULSE, _VOICELIKE = 0.09, 6  # a sound of fewer seconds needs this many dB of margin
_SHORT_ROW = 3  # sounds that a voice may have in a row
_OVERLAP = 0.3  # of a sound's length, within a cadence
_PLAIN_SHARE, _PLAIN, _PLAIN_VOICELIKE = 0.4, 4, 12  # for the plain detector: a share, and dB


def is_audible(page: Page, tone: Tone) -> bool:
    return tone.size > _BURIED * page.size(tone.start, tone.end)


def _harmonic(tone: Tone, mains: float, off: float) -> int:
    number = round(tone.freq / mains)
    return number if number and abs(tone.freq / (number * mains) - 1) < off else 0


def _in_a_tune(tone: Tone, tones: Sequence[Tone], highest: float) -> bool:
    """Whether other notes come and go around it, as in music. Its harmonics do not count."""
    others = [
        each.freq
        for each in tones
        if each.overlap(tone.start, tone.end) > -_TUNE
        and each.freq < highest
        and each.length > _NOTE
        and each.size > tone.size / _NOTE_WEAKER
        and each.margin > _NOTE_MARGIN
        and not _harmonic(each, tone.freq, _OVERTONE_OFF)
    ]
    return len(distinct(others, _SAME_NOTE)) > 2


def hum(tones: Sequence[Tone]) -> Iterator[Reading]:
    """A lone 100 or 150 Hz may be CTCSS. Hum has a tone that CTCSS lacks, or several harmonics."""
    long = [tone for tone in tones if tone.length > _SHORTEST_STEADY]
    for mains in _MAINS:
        lines = [t for t in long if t.freq < _LOWEST and _harmonic(t, mains, _MAINS_OFF)]
        for start, end in merged(
            ((t.start, t.end) for t in lines if t.margin > _HUM_MARGIN), _HUM_GAP
        ):
            during = [tone for tone in lines if tone.overlap(start, end) > 0]
            main = max(during, key=lambda tone: tone.size**2 * tone.length)
            numbers = {
                _harmonic(tone, mains, _MAINS_OFF)
                for tone in during
                if tone.size > main.size / _HUM_WEAKER
            }
            if len(numbers) < 2 and _ctcss_tone(main, _ON_CTCSS):
                continue
            if len(numbers) < 2 and (numbers - {1, 2} or main.margin < 0):
                continue
            grid = main.freq / _harmonic(main, mains, _MAINS_OFF)
            own = [
                tone
                for tone in tones
                if _harmonic(tone, grid, _ON_GRID)
                and tone.overlap(start, end) > 0
                and (
                    tone in during
                    or tone.size < main.size / 2
                    or tone.length > _HUM_SPAN * (end - start)
                )
                and (tone in during or tone.size < 2 * main.size)
            ]
            long = [tone for tone in long if tone not in own]
            sounds = [Sound((tone,)) for tone in sorted(own, key=lambda tone: tone != main)]
            note = f"probably {mains} Hz mains hum"
            yield Reading(
                start,
                end,
                sounds=sounds,
                tones=(main.freq,),
                size=main.size,
                note=note,
                background=True,
            )


def _ctcss_tone(tone: Tone, off: float = _CTCSS_OFF) -> float | None:
    nearest = min((*CTCSS_TONES, _MILITARY), key=lambda freq: abs(freq - tone.freq))
    return nearest if abs(tone.freq / nearest - 1) < off else None


def ctcss(page: Page, tones: Sequence[Tone]) -> Iterator[Reading]:
    low = [
        t
        for t in tones
        if t.freq < _LOWEST and t.length > _SHORTEST_STEADY and t.margin > _CTCSS_MARGIN
    ]
    for tone in low:
        if not (freq := _ctcss_tone(tone)) or _in_a_tune(tone, tones, _BASS):
            continue
        beside = [
            each for each in tones if each.overlap(tone.start, tone.end) > _BESIDE * tone.length
        ]
        # A voice has strong harmonics, and a ringing current's harmonic has a stronger neighbour.
        voiced = tone.length < _LONGEST_VOWEL and any(
            _harmonic(each, tone.freq, _OVERTONE_OFF) in (2, 3) and each.size > tone.size / _VOICED
            for each in beside
        )
        if voiced or any(each.freq < _LOWEST and each.size > tone.size for each in beside):
            continue
        reading = Reading(tone.start, tone.end, sounds=[Sound((tone,))], background=True)
        options: Keywords = {"freq": freq}
        if tone.level < _WEAK:
            options["min_level"] = _WEAKEST
        events = page.hear("ctcss", options, [(tone.start, tone.end)])
        if sum(event.end - event.start for event in events) > _SQUELCH_OPEN * tone.length:
            reading.mode, reading.options, reading.events = "ctcss", options, events
        else:
            reading.note = f"probably CTCSS {freq:g} Hz, though the squelch does not open"
        if reading.mode or tone.size > _BURIED * 2 * page.size(tone.start, tone.end):
            yield reading


def _close(first: float, second: float) -> bool:
    return abs(first - second) < _LENGTH_SLACK * max(first, second) + _EDGES


def _cycles(row: Sequence[Sound], steps: int) -> int:
    """How many sounds from the first repeat with this many steps, in tones and in time."""
    count = steps
    while count < len(row):
        sound, earlier = row[count], row[count - steps]
        period = sound.start - earlier.start
        if not (sound.like(earlier) and _close(sound.length, earlier.length)):
            break
        if abs(period - (row[steps].start - row[0].start)) > _PERIOD_SLACK * period + _EDGES:
            break
        count += 1
    return count


def _cadences(row: Sequence[Sound]) -> Iterator[Reading]:
    """Each stretch of a row that repeats, and each of its other sounds alone."""
    while row:
        counts = {steps: _cycles(row, steps) for steps in range(1, min(len(row), _MOST_STEPS + 1))}
        repeating = [steps for steps, count in counts.items() if count >= 2 * steps]
        steps = max(repeating, key=counts.__getitem__, default=0)
        own, row = row[: counts.get(steps, 1)], row[counts.get(steps, 1) :]
        times = []
        for step in range(steps):
            times.append(median(sound.length for sound in own[step::steps]))
            gaps = [after.start - before.end for before, after in pairwise(own)][step::steps]
            times.append(max(0, median(gaps)))
        yield Reading(own[0].start, own[-1].end, sounds=own, cadence=tuple(times))


def _listed(sounds: Sequence[Sound]) -> list[Sound]:
    """The sounds that are no voice: each is clear, or comes again, or is part of a quick call."""
    fair = [
        s for s in sounds if s.margin > _FAIR and s.share > _FAIR_SHARE and s.freqs[0] > _LOWEST
    ]

    def even(before: Sound, after: Sound) -> bool:
        level = _LEAST_EVEN < after.main.size / before.main.size < _MOST_EVEN
        return level and abs(after.length / before.length - 1) < _LENGTH_SLACK

    def again(before: Sound, after: Sound) -> bool:
        return (
            even(before, after)
            and after.like(before, _SAME_BEEP)
            and after.start < before.end + _AGAIN
        )

    def next_in_call(before: Sound, after: Sound) -> bool:
        steep = not after.like(before, _GLIDE)  # a voice glides
        return (
            even(before, after) and steep and -_CALL_OVERLAP < after.start - before.end < _CALL_GAP
        )

    def is_clear(sound: Sound) -> bool:
        voicelike = sound.freqs[-1] < _LOWEST or sound.length < _PULSE
        return sound.length > _SHORTEST and sound.margin > (_VOICELIKE if voicelike else 0)

    found = set(filter(is_clear, sounds))
    for follows in (again, next_in_call):
        found.update(
            *(row for row in rows(fair, follows) if len(row) > _SHORT_ROW and evidence(row) >= 2)
        )
    return [sound for sound in sounds if sound in found]


def unnamed(page: Page, sounds: Sequence[Sound], amid_signals: bool) -> Iterator[Reading]:
    """A beep amid other signals probably belongs to them, so it is given no mode of its own."""
    listed = [each for each in _listed(sounds) if is_audible(page, each.main)]

    def follows(before: Sound, after: Sound) -> bool:
        gap = after.start - before.end
        return -_OVERLAP * min(before.length, after.length) < gap < _LONGEST_SILENCE

    readings = [each for row in rows(listed, follows) for each in _cadences(row)]
    notes = [tone for sound in sounds for tone in sound.tones if tone.length > _NOTE]
    lone = [
        each
        for each in readings
        if len(each.cadence) <= 2
        and len(each.sounds[0].tones) == 1
        and not any(touched(sound, listed) for sound in each.sounds)
        and not _in_a_tune(each.sounds[0].main, notes, math.inf)
    ]
    for row in rows([each.sounds[0] for each in lone], lambda a, b: b.like(a, _SAME_BEEP)):
        own = [each for each in lone if each.sounds[0] in row]
        alone = not amid_signals and len(lone) == len(readings)
        beeps = [e for e in own if e.sounds[0].length < _BEEP or e.sounds[0].main.freq < _LOWEST]
        _confirm_tone(page, [each for each in own if alone or each not in beeps])
        for each in own:
            each.lone = True
    yield from readings


def _is_plain(tone: Tone) -> bool:
    voicelike = tone.freq < _LOWEST or tone.length < _NOTE
    return tone.share > _PLAIN_SHARE and tone.margin > (_PLAIN_VOICELIKE if voicelike else _PLAIN)


def _confirm_tone(page: Page, readings: Sequence[Reading]) -> None:
    """By the plain detector, which needs a tone that is the main sound."""
    readings = [each for each in readings if _is_plain(each.sounds[0].main)]
    if not readings:
        return
    freq = readings[0].sounds[0].main.freq
    options: Keywords = {"freq": float(f"{freq:.4g}")}
    heard = page.hear("tone", options, [(each.start, each.end) for each in readings], wide=True)
    for each in readings:
        events = [event for event in heard if each.overlap(event.start, event.end) > 0]
        if sum(e.end - e.start for e in events) > _DETECTED * sum(s.length for s in each.sounds):
            each.mode, each.options, each.events = "tone", options, events
