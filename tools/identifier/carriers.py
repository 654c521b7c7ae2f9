"""Where a modem may be: bands in which the level stays constant while the frequency moves."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from cyclotone.design.numbers import amplitude
from cyclotone.tools.identifier.page import RATE
from cyclotone.tools.identifier.ridges import Samples

BLOCK = 0.025  # seconds
_FAINTEST = amplitude(-52) ** 2
_LEAST_SHARE = 0.005  # of the voice band's power; the other side of a duplex call is far louder
_FADE, _PAUSE = 0.2, 2.5  # seconds within one carrier: a gap between bursts, and a typist's pause

_NOISE_MOVES = 0.45  # of what noise adds to the kurtosis; see `_judged`
_VOICE_WIDTH, _VOICE_CENTRE = 3200, 1850  # Hz
_FEWEST_NOISY, _FEWEST_KEYED = 6, 3  # blocks in a carrier; fewer find more in speech
_WIDTH_COST, _HALVING_TILT = 0.1, 20  # a power of the width, and dB, in ranking bands


class Ladder(NamedTuple):
    """Bands of one width, in Hz. Kurtosis is 1 for a constant level, and 2 for noise."""

    width: int
    centres: range
    blocks: int  # that are judged together
    kurtosis: float  # at most
    movement: float  # at least; see `_judged`
    smoothing: tuple[float, ...]  # seconds, to suit the baud rates that fit in the band
    tilts: tuple[int, ...] = (0,)  # dB of gain at the band's top, over that at its bottom


NARROW = Ladder(600, range(500, 3300, 200), 8, 1.55, 0.06, (0.0015, 0.007))
MIDDLE = Ladder(1320, range(900, 3000, 400), 8, 1.55, 0.1, (0.0008, 0.006))
WIDE = Ladder(2400, range(1700, 1701), 3, 1.55, 0.15, (0.0003,))
# A radio's emphasis or a long line favours one of two distant tones, and a tilt undoes that.
TILTED = Ladder(2400, range(1700, 1701), 7, 1.55, 0.15, (0.0003,), (20, -20))
FAST = WIDE, TILTED
# Deep in noise nothing can be measured, but a receiver may still find a checksum right.
NOISY = Ladder(1800, range(1700, 1701), 10, 1.77, 0.02, (), (0, 12, -12))


class Carrier(NamedTuple):
    """`keyed` says, for each block from `start` on, whether it looked like a modem.

    One with `pauses` spans several others, which may or may not be one modem's.
    """

    start: float
    keyed: np.ndarray
    centre: float
    tilt: int
    ladder: Ladder
    strength: float
    pauses: bool

    @property
    def end(self) -> float:
        return self.start + BLOCK * len(self.keyed)

    def holds(self, *freqs: float) -> bool:
        return all(abs(freq - self.centre) < self.ladder.width / 2 for freq in freqs)


@lru_cache(maxsize=32)
def taper(count: int, tilt: int = 0) -> np.ndarray:
    """A band's gain, which falls at its edges so that a tone just outside does not ring."""
    rise = np.minimum(1, np.minimum(np.arange(count) + 1, np.arange(count, 0, -1)) / (count / 8))
    slope = 10 ** (tilt / 20 * np.linspace(-0.5, 0.5, count)) if tilt else 1
    return (slope * np.sin(np.pi / 2 * rise)).astype(np.float32)


def whole_seconds(count: int) -> int:
    """Enough for so many samples, and a size at which an FFT is quick."""
    seconds = math.ceil(count / RATE + BLOCK)
    while 30**5 % seconds:
        seconds += 1
    return seconds


def _judged(band: np.ndarray, ladder: Ladder, floor: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each block: whether its level is constant, whether it is keyed too, and how strongly."""
    rows, ones = band.reshape(-1, round(BLOCK * ladder.width)), np.ones(ladder.blocks)
    squares = rows.real**2 + rows.imag**2
    sums = squares, squares**2, rows[:, 1:] * rows[:, :-1].conj()
    power, fourth, turn = (
        np.convolve(each.mean(axis=1), ones / len(ones), "same") for each in sums
    )
    kurtosis = fourth / (power**2 + 1e-9)
    # A steady tone turns by the same angle at each step. Noise spoils that by about half of what
    # it adds to the kurtosis, and whatever is spoilt beyond that is a change of frequency.
    movement = 1 - np.abs(turn) / (power + 1e-9) - _NOISE_MOVES * (kurtosis - 1)
    constant = (kurtosis < ladder.kurtosis) & (power > floor)
    keyed = constant & (movement > ladder.movement)
    return constant, keyed, power * (2 - kurtosis) * keyed


def _spans(constant: np.ndarray, keyed: np.ndarray, gap: float) -> Iterator[tuple[int, int]]:
    """From the first keyed block to the last, for as long as the carrier lasts."""
    places, breaks = np.flatnonzero(keyed), np.cumsum(~constant)
    ends = np.flatnonzero(np.diff(breaks[places]) > gap / BLOCK)
    for first, last in zip([0, *(ends + 1)], [*ends, len(places) - 1], strict=True):
        yield int(places[first]), int(places[last]) + 1


def carriers(audio: Samples) -> list[Carrier]:
    """The likeliest first. One modem shows in several bands, and a voice now and then in one."""
    seconds = whole_seconds(len(audio))
    spectrum = np.fft.rfft(audio, seconds * RATE, norm="forward")

    def bands(width: int, places: Sequence[tuple[int, int]]) -> np.ndarray:
        """A row for each centre and tilt. One transform of them all is the quickest."""
        count = width * seconds
        rows = [
            spectrum[(hz - width // 2) * seconds :][:count] * taper(count, tilt)
            for hz, tilt in places
        ]
        return np.fft.ifft(rows) * np.float32(2 * count)

    voice = (
        (np.abs(bands(_VOICE_WIDTH, [(_VOICE_CENTRE, 0)])) ** 2)
        .reshape(-1, round(_VOICE_WIDTH * BLOCK))
        .mean(axis=1)
    )
    floor, found = np.maximum(_FAINTEST, _LEAST_SHARE * voice), []
    for ladder in (NARROW, MIDDLE, *FAST, NOISY):
        reach = np.ones(ladder.blocks - 1)
        places = list(product(ladder.centres, ladder.tilts))
        for (centre, tilt), band in zip(places, bands(ladder.width, places), strict=True):
            constant, keyed, strength = _judged(band, ladder, floor)
            if not keyed.any():
                continue
            # Each verdict is about the blocks around it too.
            spread = np.convolve(keyed, reach, "same") > 0
            unbroken = set(_spans(constant, spread, _FADE))
            paused = set() if ladder is NOISY else set(_spans(constant, spread, _PAUSE))
            for first, last in sorted(unbroken | paused):
                if keyed[first:last].sum() >= (_FEWEST_NOISY if ladder is NOISY else _FEWEST_KEYED):
                    # Of two bands that hold all of it, the narrower has less noise, and the
                    # level one is the truer.
                    weight = strength[first:last].sum() / ladder.width**_WIDTH_COST
                    weight /= 1 + abs(tilt) / _HALVING_TILT
                    pauses = (first, last) not in unbroken
                    marks = spread[first:last]
                    found.append(
                        Carrier(first * BLOCK, marks, centre, tilt, ladder, weight, pauses)
                    )
    return sorted(found, key=lambda each: (each.ladder is NOISY, each.pauses, -each.strength))
