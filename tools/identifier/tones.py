"""Steady tones: each ridge is mixed down to 0 Hz, where its edges and frequency are measured."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cyclotone.design.numbers import amplitude
from cyclotone.tools.identifier.ridges import Ridge, Samples, Scale, ridges

VOICE_SCALES = (
    Scale(0.02, 280, 0.15, 2),
    Scale(0.064, 190, 0.06, 3),
    Scale(0.256, 45, 1e-3, 4),
    Scale(1.024, 15, 1e-5, 3, hops=2),
)
# The band above is wide and mostly empty, so it gets one quick look.
HIGH_SCALES = (Scale(0.02, 3500, 0.05, 3, hops=1),)

_FINEST = 0.02  # seconds of smoothing, in the search for silences
_HOLE, _SHORTEST_HOLE = 0.3, 0.012  # of the tone's size, and seconds; two close tones beat faster
_DROPOUT = 0.045  # seconds of silence that do not end a long tone
_LONGEST_MASKED = 4  # seconds for which speech may hide a tone
_POINTS = 7  # that are fitted with a steady sine at a time
_STRETCH = 0.5  # seconds that those points span at most, so that a long tone may drift
# For `_worth_measuring`, which trades the weakest brief tones for speed.
_BRIEF, _ROW_SHARE, _SHORTEST_ROW = 0.027, 0.4, 4
_LONG, _FORMANT, _LEAST_PURITY = 0.09, 480, 0.5
_FEWEST_CYCLES = 9
_LEAST_CLARITY = 7  # dB
# The clearest harmonics in the tuning part of the talk-off corpus, by their length. Lower figures
# list more of speech, and higher ones fewer tones in noise; `cyclotone bench identify` shows both.
_VOICE_SECONDS = 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.5, 1, 2
_VOICE_CLARITY = 43, 37, 32, 29, 25, 22, 19, 16, 13
_LOW_HARMONICS = 650  # Hz

_STEPS = np.arange(_POINTS) - _POINTS // 2
_SLOPE = _STEPS / (_STEPS @ _STEPS)

# A high tone with these shares of the power needs so many dB less clarity, and any other so many.
_ALONE, _ALONE_LONG, _ALONE_BONUS, _HIGH_BONUS = 0.8, 0.4, 8, 3
_TRIM_PARTS, _TRIM = 12, 0.02  # a fit leaves out this part of each end, or these seconds
_PAIR_WINDOW = 0.016  # seconds that part the tones of a pair
# Baseband points in a window, and the seconds between them.
_WINDOW_STEPS, _SHORTEST_STEP, _LONGEST_STEP = 64, 0.0005, 0.004
_REACH, _FILLED = 1.5, 0.75  # windows: around a ridge, and in the shortest tone
_CLEAN, _SMOOTHED_CYCLES = 16, 2.5  # dB of prominence from which smoothing shrinks, and its least
# Known tones explain a ridge within these bins, and shares of its time and size.
_RESOLUTION, _COVERED, _EXPLAINED = 1.2, 0.8, 0.6
# Two parts of a tone: their gap, and the ratio of their sizes.
_DROPOUT_SHARE, _EVEN, _EVEN_MASKED = 0.12, 0.3, 0.6
# Following a tone under speech: the least cycles and most seconds of smoothing, the seconds between
# points, and the share that must be found.
_MASKED_CYCLES, _MASKED_SMOOTHING, _MASKED_STEP, _UNBROKEN = 4, 0.25, 0.002, 0.95
_NEAR, _SAME = 0.03, 0.003  # shares of pitch: worth comparing, and surely one tone
# With so much overlap, and without, two measurements may differ by these cycles.
_INSIDE, _CYCLES_INSIDE, _CYCLES_AFTER = 0.5, 0.5, 0.1
_ROW_SIZES, _LOW_SHARE = 3, 0.7  # the ratio of a fast call's ridges, and a low one's share


@lru_cache(maxsize=2048)
def _voice_clarity(seconds: float) -> float:
    return float(np.interp(math.log(seconds + 1e-6), np.log(_VOICE_SECONDS), _VOICE_CLARITY))


class Tone(NamedTuple):
    """`clarity` is the dB by which it stands above its own wavering and the noise close to it.

    `share` is its part of the power, from about its own octave up.
    """

    freq: float
    size: float
    start: float
    end: float
    clarity: float
    share: float

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def level(self) -> float:
        """In dBm0."""
        return 20 * math.log10(self.size / amplitude(0))

    @property
    def margin(self) -> float:
        """The dB by which it is clearer than a voice ever is for so long."""
        voice = _voice_clarity(round(self.length, 3))
        # A voice's higher harmonics waver more, and one of them is hardly ever all of the sound.
        if self.freq > _LOW_HARMONICS:
            voice -= (
                _ALONE_BONUS
                if self.share > (_ALONE_LONG if self.length > _STRETCH else _ALONE)
                else _HIGH_BONUS
            )
        return self.clarity - voice

    def overlap(self, start: float, end: float) -> float:
        return min(self.end, end) - max(self.start, start)


@lru_cache(maxsize=512)
def _hann(count: int) -> np.ndarray:
    window = np.hanning(count + 2)[1:-1]
    return window / window.sum()


class Baseband:
    """Audio around one frequency, as complex points a `step` apart. A sine there is constant."""

    def __init__(
        self, audio: Samples, rate: float, freq: float, start: float, end: float, step: float
    ) -> None:
        block = max(1, round(step * rate))
        first = max(0, round(start * rate))
        count = max(0, min(len(audio), round(end * rate)) - first) // block
        turn = -2j * np.pi * freq / rate
        within = (2 / block * np.exp(turn * np.arange(block))).astype(np.complex64)
        blocks = audio[first : first + count * block].reshape(count, block)
        sums = (blocks @ within.view(np.float32).reshape(block, 2)).view(np.complex64)[:, 0]
        self.points = sums * np.exp(turn * block * np.arange(count))
        self.freq, self.start, self.step = freq, first / rate, block / rate

    def index(self, time: float) -> int:
        return min(max(0, round((time - self.start) / self.step)), len(self.points))

    def edge(self, inside: float, outward: int, window: float, size: float) -> int:
        """The likeliest end of a sine of this size, which is known to be there at a time."""
        here, reach = self.index(inside), round(window / self.step)
        near = self.points[max(0, here - reach // 2) : here + reach // 2]
        phase = near @ _hann(len(near))
        here = self.index(inside - outward * window / 4)
        away = self.points[here:] if outward > 0 else self.points[:here][::-1]
        gains = (away[: 3 * reach // 2] * np.conj(phase)).real - size * abs(phase) / 2
        return here + outward * (1 + int(gains.cumsum().argmax())) if len(gains) else here

    def pieces(self, first: int, last: int, size: float, smoothing: float) -> list[tuple[int, int]]:
        """The parts of a span that silences leave. Noise and speech seldom make a silence."""
        count = round(smoothing / self.step)
        if last - first < 2 * count:
            return [(first, last)]
        envelope = np.abs(np.convolve(self.points[first:last], _hann(count), "same"))
        quiet = envelope < _HOLE * size
        if not quiet.any():
            return [(first, last)]
        holes = np.flatnonzero(np.diff(quiet, prepend=False, append=False)).reshape(-1, 2)
        holes = holes[holes[:, 1] - holes[:, 0] >= max(_SHORTEST_HOLE / self.step, count / 3)]
        # Smoothing narrows each silence.
        bounds = [first, *(first + holes + [-count // 8, count // 8]).ravel().tolist(), last]
        return [(int(a), int(b)) for a, b in zip(bounds[::2], bounds[1::2], strict=True) if b > a]

    def fitted(self, first: int, last: int, share: float, stretch: float = _STRETCH) -> Tone | None:
        """The sine that fits a span best."""
        trim = min((last - first) // _TRIM_PARTS, round(_TRIM / self.step))
        points = self.points[first + trim : last - trim]
        # Windows that overlap by half, but are long enough to part the tones of a brief pair.
        span = min(len(points), round(stretch / self.step))
        count = max(span // 4, min(round(_PAIR_WINDOW / self.step), 2 * span // 3))
        if count < 2 or (hop := (span - count) // (_POINTS - 1)) < 1:
            return None
        starts = np.arange((len(points) - span) % hop // 2, len(points) - count + 1, hop)
        smooth = points[starts[:, None] + np.arange(count)] @ _hann(count) + 1e-9
        groups = smooth[np.arange(len(smooth) - _POINTS + 1)[:, None] + np.arange(_POINTS)]
        turns = np.angle(groups[:, 1:] * groups[:, :-1].conj()).cumsum(axis=1)
        slopes = turns @ _SLOPE[1:]
        groups = groups * np.exp(-1j * slopes[:, None] * _STEPS)
        means = groups.sum(axis=1) / _POINTS
        errors = (np.abs(groups / means[:, None] - 1) ** 2).sum(axis=1) / _POINTS + 1e-6
        # The clearer half speaks for the tone, since speech may lie over the rest.
        clearer = errors.argsort()[: len(errors) // 2 + 1]
        weights = 1 / (errors[clearer] + errors[clearer[-1]])
        weights /= weights.sum()
        return Tone(
            self.freq + float(slopes[clearer] @ weights) / (2 * np.pi * hop * self.step),
            float(np.abs(means[clearer]) @ weights),
            self.start + first * self.step,
            self.start + last * self.step,
            -10 * math.log10(errors[clearer[-1]]),
            share,
        )


def _step(window: float) -> float:
    return min(_LONGEST_STEP, max(_SHORTEST_STEP, window / _WINDOW_STEPS))


def _measured(audio: Samples, rate: float, ridge: Ridge) -> Iterator[Tone]:
    window, reach = ridge.window, _REACH * ridge.window
    band = Baseband(audio, rate, ridge.freq, ridge.first - reach, ridge.last + reach, _step(window))
    inset = min(window / 4, (ridge.last - ridge.first) / 2)
    first = band.edge(ridge.first + inset, -1, window, ridge.size)
    last = band.edge(ridge.last - inset, 1, window, ridge.size)
    # The weaker it is, the more smoothing it takes to tell a silence from noise.
    smoothing = min(window, window * 10 ** ((_CLEAN - ridge.prominence) / 10))
    for piece in band.pieces(
        first, last, ridge.size, max(_FINEST, _SMOOTHED_CYCLES / ridge.freq, smoothing)
    ):
        length = (piece[1] - piece[0]) * band.step
        # A piece that is shorter than the window is left to a finer scale.
        if length >= max(_FILLED * window, _FEWEST_CYCLES / ridge.freq):
            tone = band.fitted(*piece, ridge.share, max(_STRETCH, _REACH * window))
            # No voice is one tone alone for so long, so this one may waver, as on a tape.
            alone = ridge.share > _ALONE and length > _STRETCH and ridge.freq > _FORMANT
            if tone and alone and tone.margin < 1:
                clarity = max(_LEAST_CLARITY, tone.clarity + 1 - tone.margin)
                tone = tone._replace(freq=ridge.freq, size=ridge.size, clarity=clarity)
            if tone and tone.clarity >= _LEAST_CLARITY:
                yield tone


class _Found:
    """The tones so far, filed by the seconds that they touch."""

    def __init__(self) -> None:
        self.tones: list[Tone] = []
        self._seconds: defaultdict[int, list[Tone]] = defaultdict(list)

    def add(self, tone: Tone) -> None:
        self.tones.append(tone)
        for second in range(int(tone.start), int(tone.end) + 1):
            self._seconds[second].append(tone)

    def explain(self, freq: float, size: float, start: float, end: float, window: float) -> bool:
        """Whether those that a window of this length cannot tell from it make up most of it."""
        near = (
            tone.size
            for tone in self._seconds[int((start + end) / 2)]
            if abs(tone.freq - freq) < _RESOLUTION / window
            and tone.overlap(start, end) >= _COVERED * (end - start)
        )
        return sum(near) > _EXPLAINED * size


def _continues(audio: Samples, rate: float, before: Tone, after: Tone) -> bool:
    """Whether two tones of one frequency are parts of one."""
    gap, longer = after.start - before.end, max(before.length, after.length)
    size = min(before.size, after.size)
    if gap < _SHORTEST_HOLE or gap < min(_DROPOUT, _DROPOUT_SHARE * longer):
        return size > _EVEN * max(before.size, after.size)
    known = longer > _STRETCH or max(before.margin, after.margin) > 0
    if not known or gap > _LONGEST_MASKED or size < _EVEN_MASKED * max(before.size, after.size):
        return False
    # Under speech it is still there, so no stretch of the gap lacks it.
    smoothing = min(max(_FINEST, _MASKED_CYCLES / before.freq, gap / 4), _MASKED_SMOOTHING)
    span = before.end - smoothing, after.start + smoothing
    band = Baseband(audio, rate, before.freq, *span, _MASKED_STEP)
    pieces = band.pieces(0, len(band.points), size, smoothing)
    return sum(last - first for first, last in pieces) > _UNBROKEN * len(band.points)


def joined(before: Tone, after: Tone) -> Tone:
    """The frequency is mostly that of the longer and clearer part."""
    first, second = (each.length**2 * 10 ** (each.clarity / 20) for each in (before, after))
    longer = max(before, after, key=lambda each: each.length)
    return longer._replace(
        freq=(first * before.freq + second * after.freq) / (first + second),
        start=min(before.start, after.start),
        end=max(before.end, after.end),
    )


def _rejoined(audio: Samples, rate: float, tones: Sequence[Tone]) -> list[Tone]:
    done: list[Tone] = []
    recent: list[Tone] = []
    for tone in sorted(tones, key=lambda tone: tone.start):
        while recent and recent[0].end < tone.start - _LONGEST_MASKED:
            done.append(recent.pop(0))
        for index in reversed(range(len(recent))):
            before = recent[index]
            if abs(before.freq - tone.freq) > _NEAR * tone.freq:
                continue
            # What lies within another may be a little off, but a tone that follows must match.
            shorter = min(before.length, tone.length)
            inside = before.overlap(tone.start, tone.end) > _INSIDE * shorter
            slack = max(_SAME * tone.freq, (_CYCLES_INSIDE if inside else _CYCLES_AFTER) / shorter)
            if abs(before.freq - tone.freq) < slack:
                if _continues(audio, rate, before, tone):
                    tone = joined(recent.pop(index), tone)
                break
        recent.append(tone)
    return sorted(done + recent, key=lambda tone: tone.start)


def _worth_measuring(every: list[Ridge]) -> list[Ridge]:
    """Speech makes dozens of brief ridges a second. Those of a fast call come in a row."""
    rows: list[list[Ridge]] = []
    for ridge in sorted(every, key=lambda ridge: ridge.first):
        if ridge.share >= _ROW_SHARE and ridge.window < _BRIEF:
            last = rows[-1][-1] if rows else None
            if (
                last
                and ridge.first - last.last < _BRIEF
                and 1 / _ROW_SIZES < ridge.size / last.size < _ROW_SIZES
            ):
                rows[-1].append(ridge)
            else:
                rows.append([ridge])
    in_rows = {ridge for row in rows if len(row) >= _SHORTEST_ROW for ridge in row}

    def is_wanted(ridge: Ridge) -> bool:
        span = ridge.last - ridge.first
        if span > _LONG:
            return True
        # Only EIA has a brief tone as low as a voice's first formant.
        if ridge.freq < _FORMANT:
            return ridge in in_rows and ridge.share > _LOW_SHARE
        return (span > _BRIEF and ridge.purity > _LEAST_PURITY) or ridge in in_rows

    return list(filter(is_wanted, every))


def steady_tones(
    audio: Samples, rate: float, scales: Sequence[Scale], highest: float
) -> list[Tone]:
    """In the order of their starts. Many of the briefer and less clear ones are a voice's."""
    found = _Found()
    every = [ridge for scale in scales for ridge in ridges(audio, rate, scale, highest)]
    every = _worth_measuring(every)
    for ridge in sorted(every, key=lambda each: each.size**2 * (each.first - each.last)):
        if not found.explain(ridge.freq, ridge.size, ridge.first, ridge.last, ridge.window):
            for tone in _measured(audio, rate, ridge):
                if not found.explain(*tone[:4], min(ridge.window, tone.length)):
                    found.add(tone)
    return _rejoined(audio, rate, found.tones)
