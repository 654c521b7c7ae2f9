"""Sounds: the tones that start and end together, less the harmonics that distortion adds."""

import math
from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from statistics import median
from typing import NamedTuple

from cyclotone.tools.identifier.tones import Tone

SAME_TONE = 0.006  # the share by which two measurements of one tone may differ
_TWIST = 0.2  # the least size of a tone, beside another, that makes the two a pair
_DROWNED = 0.08  # one so much weaker, which lasts no longer, is a side effect of the other
_HARMONIC = 0.55  # one that is stronger than this is sent on purpose

_PRODUCT_OFF, _PRODUCT_CYCLES = 0.002, 0.2  # a harmonic may be off by this share, and these cycles
_AFTER = 0.02  # seconds after a tone in which its splatter may start
_INSIDE, _TOGETHER = 0.7, 0.6  # shares of a tone's length that overlap another
_SUB_AUDIBLE = 260  # Hz
_LESS_CLEAR, _LARGE_SHARE = 14, 0.25  # the dB or the share with which a second tone is no speech
# Splatter: its seconds, the cycles by which it is off, and its overlap.
_BRIEF, _EDGE_CYCLES, _EDGE_OVERLAP = 0.05, 1.5, 0.4
_LEAST_MIRROR, _MOST_MIRROR = 0.7, 1.4  # the ratio of two sidebands
_CLEAR, _FAIR, _FAIR_SHARE = 2, -8, 0.7  # margins in dB, and a share of the power
# A tone that touches another: seconds of gap, and shares of the length and the size.
_TOUCH_GAP, _TOUCH_OVERLAP, _TOUCH_SIZE = 0.3, 0.3, 0.2


class Sound(NamedTuple):
    """One tone or several, the lowest first."""

    tones: tuple[Tone, ...]

    @property
    def main(self) -> Tone:
        return max(self.tones, key=lambda tone: tone.size)

    @property
    def start(self) -> float:
        return self.main.start

    @property
    def end(self) -> float:
        return self.main.end

    @property
    def length(self) -> float:
        return self.main.length

    @property
    def freqs(self) -> tuple[float, ...]:
        return tuple(tone.freq for tone in self.tones)

    @property
    def share(self) -> float:
        return sum(tone.share for tone in self.tones)

    @property
    def margin(self) -> float:
        return sum(tone.margin for tone in self.tones) / len(self.tones)

    def strongest(self, count: int) -> "Sound":
        return Sound(tuple(sorted(sorted(self.tones, key=lambda tone: -tone.size)[:count])))

    def like(self, other: "Sound", tolerance: float = SAME_TONE) -> bool:
        """Whether it has the same tones."""
        return len(self.tones) == len(other.tones) and all(
            math.isclose(a, b, rel_tol=tolerance)
            for a, b in zip(self.freqs, other.freqs, strict=True)
        )


def _is_product(tone: Tone, sources: Sequence[Tone]) -> bool:
    """Whether it is a harmonic of one of these, or a sum or difference of the strongest two."""
    first, second = sources[0].freq, sources[1].freq if len(sources) > 1 else 0
    mixed = [abs(m * first + n * second) for m, n in product((1, 2), (-2, -1, 1, 2))]
    harmonics = [each.freq * max(2, round(tone.freq / each.freq)) for each in sources]
    slack = _PRODUCT_OFF * tone.freq + _PRODUCT_CYCLES / tone.length
    return any(abs(tone.freq - freq) < slack for freq in harmonics + (mixed if second else []))


def sounds(tones: Sequence[Tone]) -> list[Sound]:
    """Group tones into sounds. Both are in the order of their starts."""
    starts, taken, found = [tone.start for tone in tones], set(), []
    for main in sorted(tones, key=lambda tone: -(tone.size**2) * tone.length):
        if main in taken:
            continue
        near = tones[bisect(starts, main.start - main.length) : bisect(starts, main.end + _AFTER)]
        chord = [main]
        taken.add(main)
        for tone in sorted(near, key=lambda tone: -tone.size):
            if tone in taken:
                continue
            shared, ratio = tone.overlap(main.start, main.end), tone.size / main.size
            inside = shared > _INSIDE * tone.length
            if inside and (ratio < _DROWNED or (ratio < _HARMONIC and _is_product(tone, chord))):
                # A sub-audible tone is sent on purpose, however weak it is.
                taken |= {tone} if tone.freq > min(_SUB_AUDIBLE, main.freq) else set()
            elif shared > _TOGETHER * max(tone.length, main.length):
                # What is far less steady than the main tone is speech that lies over it.
                steady = (
                    tone.margin > 0
                    or tone.clarity > main.clarity - _LESS_CLEAR
                    or tone.share > _LARGE_SHARE
                )
                if _TWIST < ratio < 1 / _TWIST and steady:
                    chord.append(tone)
                    taken.add(tone)
            elif tone.length < _BRIEF and ratio < 1 and _is_edge(tone, chord):
                taken.add(tone)
        found.append(Sound(tuple(sorted(_unmodulated(chord, near)))))
    return sorted(found, key=lambda sound: sound.start)


def _unmodulated(chord: Sequence[Tone], near: Sequence[Tone]) -> list[Tone]:
    """Remove sidebands: tones that are mirrored about the main one."""
    main, *others = chord

    def mirrors(tone: Tone, other: Tone) -> bool:
        opposite = abs(tone.freq + other.freq - 2 * main.freq) < 1
        return opposite and other != tone and _LEAST_MIRROR < other.size / tone.size < _MOST_MIRROR

    weak = [tone for tone in others if tone.size < _HARMONIC * main.size]
    sidebands = [tone for tone in weak if any(mirrors(tone, other) for other in near)]
    return [tone for tone in chord if tone not in sidebands]


def _is_edge(tone: Tone, chord: Sequence[Tone]) -> bool:
    """Whether a brief tone is only the ringing or the splatter of one of these."""
    return any(
        abs(tone.freq - each.freq) < _EDGE_CYCLES / tone.length
        and tone.overlap(each.start, each.end) > _EDGE_OVERLAP * tone.length
        for each in chord
    )


def distinct(freqs: Iterable[float], tolerance: float = SAME_TONE) -> list[float]:
    """Each tone once, in the order in which they first come."""
    groups: list[list[float]] = []
    for freq in freqs:
        group = next((each for each in groups if abs(freq / each[0] - 1) < tolerance), None)
        if group:
            group.append(freq)
        else:
            groups.append([freq])
    return [median(group) for group in groups]


def rows(every: Iterable[Sound], follows: Callable[[Sound, Sound], bool]) -> list[list[Sound]]:
    """Each sound goes to the latest row whose last sound it `follows`."""
    found: list[list[Sound]] = []
    for sound in every:
        row = next((row for row in found[:-9:-1] if follows(row[-1], sound)), None)
        if row:
            row.append(sound)
        else:
            found.append([sound])
    return found


def evidence(row: Iterable[Sound]) -> float:
    """From 1 up, these are no voice. One clear sound is enough, and so are several fair ones."""
    return sum(
        1
        if each.margin > _CLEAR
        else 0.5
        if each.margin > _FAIR and each.share > _FAIR_SHARE
        else 0.25
        for each in row
    )


def touched(sound: Sound, every: Iterable[Sound]) -> bool:
    """Whether another tone leads into it or out of it, as in a page."""
    return any(
        -_TOUCH_GAP
        < other.main.overlap(sound.start, sound.end)
        < _TOUCH_OVERLAP * min(other.length, sound.length)
        and not other.like(sound)
        and other.margin > 0
        and other.main.size > _TOUCH_SIZE * sound.main.size
        for other in every
    )
