"""Measuring an unknown modem: its two tones, its baud rate, its polarity and its framing."""

from bisect import bisect
from typing import NamedTuple

import numpy as np

from cyclotone.design.numbers import Floats
from cyclotone.design.signalling.modem.framing import Framing
from cyclotone.sim.line.filters import fast_size
from cyclotone.tools.identifier.carriers import BLOCK, Carrier, taper
from cyclotone.tools.identifier.page import RATE
from cyclotone.tools.identifier.ridges import Samples

_LONGEST = 12  # seconds that are measured
_FEWEST_RUNS, _MOST_RUNS = 8, 400  # of one tone, between two changes
_LONGEST_RUN = 7.5  # bits; a longer one may be a pause
_BAUDS = 20 * 1.01 ** np.arange(430)
_LEAST_FIT = 0.55

_VARIED = 0.15  # the share of runs of another length that shows data
_LOWER, _UPPER = 8, 92  # percentiles of the frequency: the first guess at the tones
# The percentile of runs that is taken for one bit, and the bits that it may really be.
_SHORTEST_RUN, _SLOWEST, _FASTEST = 15, 0.6, 1.35
_ALL = 0.999  # a mean of flags that are all set
# Samples of padding, points for each Hz of the band, and keyed points in a carrier.
_PADDING, _OVERSAMPLING, _FEWEST_POINTS = 100, 5, 100
_FADED = 0.03  # of the usual power, below which the carrier is gone
_HYSTERESIS = 0.15  # of the shift, past the middle
_BITS_SMOOTHED, _BAUDS_PER_SHIFT = 0.9, 2.4  # the most that can be measured
_SETTLED, _LAG = 0.5, 0.6  # bits, in measuring the two tones
_FILLS, _FASTEST_IN_BAND = 1.1, 0.55  # of the band's width, for a modem and its baud rate
_JITTER = 0.4  # bits by which an edge within a character may be off
_PACE = 25  # the percentile of the characters' spacing that counts as back to back


class Keying(NamedTuple):
    """`fit` is 1 if every change of tone lies on the bit clock, and about 0 if none does.

    `changes` are the times of those, and `rising` is whether the first is to the high tone.
    `runs` are the numbers of the changes that start a stretch in which the carrier holds.
    """

    low: float
    high: float
    baud: float
    fit: float
    size: float
    changes: Floats
    rising: bool
    runs: np.ndarray

    @property
    def varied(self) -> bool:
        """Whether it carries data. The runs of a warble or a beat have one length for each tone."""
        bits = np.rint(np.diff(self.changes)[self.runs] * self.baud)
        halves = bits[self.runs % 2 == 0], bits[self.runs % 2 == 1]
        return any(len(half) and (half != np.median(half)).mean() > _VARIED for half in halves)


class Framed(NamedTuple):
    """What a UART makes of it. `errors` is the share of characters that did not fit."""

    errors: float
    words: list[int]
    pace: float  # the fewest bits from one start bit to the next


def _smoothed(values: np.ndarray, count: int) -> np.ndarray:
    sums = np.cumsum(np.pad(values, (count // 2 + 1, (count - 1) // 2)))
    return (sums[count:] - sums[:-count]) / count


def _levels(freqs: Floats) -> tuple[float, float]:
    """The two values around which these gather."""
    low, high = np.percentile(freqs, [_LOWER, _UPPER])
    for _ in range(3):
        above = freqs > (low + high) / 2
        if above.all() or not above.any():
            break
        low, high = np.median(freqs[~above]), np.median(freqs[above])
    return float(low), float(high)


def _clock(lengths: Floats, runs: np.ndarray, most: float) -> tuple[float, float]:
    """The baud rate of which the most runs are whole bits, and how well they fit it."""
    runs = runs[:_MOST_RUNS]
    own = lengths[runs]
    shortest = np.percentile(own, _SHORTEST_RUN)
    bauds = _BAUDS[(_BAUDS > _SLOWEST / shortest) & (_BAUDS < min(most, _FASTEST / shortest))]
    # Two runs together are free of any bias to one tone. With one and a half stop bits, only the
    # runs of the space tone are whole bits.
    pairs = (own[:-1] + own[1:])[np.diff(runs) == 1]
    best = 0.0, 0.0
    for times in (pairs, own[runs % 2 == 0], own[runs % 2 == 1]) if len(bauds) else ():
        bits = bauds[:, None] * times
        counted = bits < _LONGEST_RUN
        votes = np.where(bits < (1.5 if times is pairs else 0.5), -1, np.cos(2 * np.pi * bits))
        # The constant keeps a few runs from fitting well by chance.
        fits = (votes * counted).sum(axis=1) / (counted.sum(axis=1) + 2)
        if fits[chosen := fits.argmax()] > best[1]:
            whole = np.rint(bits[chosen]) * (counted[chosen] & (votes[chosen] > 0))
            best = float(whole @ whole / (whole @ times)), float(fits[chosen])
    return best


def _tone(points: np.ndarray, rate: float, rough: float, where: np.ndarray, lag: int) -> float:
    """From the turn of the phase over a lag, at which the noise no longer repeats itself."""
    places = np.flatnonzero(_smoothed(where.astype(float), lag + 1) > _ALL) - (lag + 1) // 2
    places = places[(places >= 0) & (places < len(points) - lag)]
    turn = (points[places + lag] @ points[places].conj()) * np.exp(-2j * np.pi * rough * lag / rate)
    return rough + float(np.angle(turn)) * rate / lag / (2 * np.pi)


def measured(audio: Samples, carrier: Carrier) -> Keying | None:
    first, width = round(carrier.start * RATE), carrier.ladder.width
    part = audio[first : round(min(carrier.end, carrier.start + _LONGEST) * RATE)]
    spectrum = np.fft.rfft(part, size := fast_size(len(part) + _PADDING))
    lowest, count = round((carrier.centre - width / 2) * size / RATE), round(width * size / RATE)
    length = fast_size(_OVERSAMPLING * count)
    rate, base = RATE * length / size, lowest * RATE / size
    band = spectrum[lowest:][:count] * taper(count, carrier.tilt)
    points = 2 * length / size * np.fft.ifft(band, length)[: int(len(part) * rate / RATE)]
    blocks = np.minimum(np.arange(len(points)) / rate / BLOCK, len(carrier.keyed) - 1)
    turns, keyed = points * np.roll(points, 1).conj(), carrier.keyed[blocks.astype(int)]
    if keyed.sum() < _FEWEST_POINTS:
        return None
    # Half limited, so that the louder tone does not swamp the other, nor noise the two.
    evened, best = turns / np.sqrt(np.abs(turns) + 1e-9), None
    for seconds in carrier.ladder.smoothing:
        span = max(1, round(seconds * rate))
        power = _smoothed(np.abs(turns), 2 * span)
        held = keyed & (power > _FADED * np.median(power[keyed]))
        freqs = np.angle(_smoothed(evened, span)) * rate / (2 * np.pi)
        low, high = _levels(freqs[held][:: span // 2 + 1])
        # A change counts once it has gone well past the middle, and is timed there.
        swing = (freqs - (low + high) / 2) / (high - low + 1e-9)
        clear = np.flatnonzero(np.abs(swing) > _HYSTERESIS)
        flips = np.flatnonzero(np.diff(swing[clear] > 0))
        before, after = clear[flips], clear[flips + 1]
        changes = before + (after - before) * swing[before] / (swing[before] - swing[after])
        runs = np.flatnonzero(np.diff(np.cumsum(~held)[before]) == 0)
        if len(runs) < _FEWEST_RUNS:
            continue
        baud, fit = _clock(
            np.diff(changes) / rate,
            runs,
            min(_BITS_SMOOTHED / seconds, _BAUDS_PER_SHIFT * (high - low)),
        )
        if fit < _LEAST_FIT or (best and fit < best.fit):
            continue
        settled = _smoothed(np.sign(swing) * held, max(1, round(_SETTLED * rate / baud)))
        lag = max(1, round(_LAG * rate / baud))
        low = base + _tone(points, rate, low, settled < -_ALL, lag)
        high = base + _tone(points, rate, high, settled > _ALL, lag)
        peak, rising = float(np.sqrt(power[held].mean())), bool(swing[after[0]] > 0)
        # A band that is too narrow for a modem makes it look like a slower one.
        if high - low + baud > _FILLS * width or baud > _FASTEST_IN_BAND * width:
            continue
        best = Keying(low, high, baud, fit, peak, carrier.start + changes / rate, rising, runs)
    return best


def framed(keying: Keying, framing: Framing, mark_is_high: bool) -> Framed:
    bits = (keying.changes[: 3 * _MOST_RUNS] * keying.baud).tolist()
    held, count = set(keying.runs.tolist()), framing.checked_bits
    falling = int(keying.rising == mark_is_high)  # 0 if the even changes go from mark to space
    words, starts, errors, change = [], [], 0, falling
    while change < len(bits) - 1 and bits[change] + count < bits[-1] + 1:
        start = bits[change]
        places = [bisect(bits, start + bit + 0.5) for bit in range(count + 2)]
        marks = [(place + falling + 1) % 2 for place in places]
        if change in held and not marks[0]:
            inside = np.subtract(bits[change : places[-1]], start)
            if marks[-1] and np.abs(inside - np.rint(inside)).max() < _JITTER:
                words.append(sum(mark << bit for bit, mark in enumerate(marks[1:-1])))
                starts.append(start)
            else:
                errors += 1
        # The next start bit is the first fall after this character, or after this false start.
        after = change + 1 if marks[0] else max(change + 1, places[-1])
        change = after + (after + falling) % 2
    pace = float(np.percentile(np.diff(starts), _PACE)) if len(starts) > 1 else 0
    return Framed(errors / max(1, errors + len(words)) if words else 1, words, pace)
