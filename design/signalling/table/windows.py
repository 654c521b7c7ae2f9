"""From a signal table to each channel's window and threshold.

Levels are shares of what a tone gives that has all of the band's power. The constants serve every
table alike; `cyclotone bench signals` shows hearing on one side and talk-off on the other.
"""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from cyclotone.design.errors import ParameterError
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling.table.symbols import SignalTable

_VOICE_BAND = 3100  # Hz
_MOST_CYCLES = 85  # at order 12, the window then just fits in 1024 steps
# The longest window, as a share of a symbol's duration. The first keeps the symbol's edges sharp.
# The second is tried only for tones that the first hardly tells apart.
_FILLS = 0.42, 0.62
_SPUR = 0.09  # what the four-level quantiser makes of other tones
_LEAK_MARGIN = 1.1
_NOISE = 1.2  # times the rms of noise alone, which is above that a quarter of the time
_SHARE = 0.65  # of the weakest wanted level, where nothing forces the threshold higher
_CLOSEST = 0.87  # a table is refused if the threshold would be more than this share of it
_STRONG = 0.9  # of the least that the stronger tone of a symbol reaches
# A lone tone is the main sound from this level up, which is a third of the power. Higher takes
# less speech for symbols, but a tone that is level with the noise reaches only 0.7.
_MAIN_SOUND = 0.58


class Window(NamedTuple):
    """A tone is heard from `threshold` up. From `strong` up, its symbol is the main sound."""

    freq: float
    cycles: int
    threshold: float
    strong: float

    @property
    def seconds(self) -> float:
        return self.cycles / self.freq


def _shares(table: SignalTable) -> tuple[float, float]:
    """Of the stronger and of the weaker tone of a pair."""
    ratio = 10 ** (-table.twist / 20)
    return 1 / math.hypot(1, ratio), ratio / math.hypot(1, ratio)


def _leaks(table: SignalTable, freq: float, seconds: Floats) -> dict[float, Floats]:
    """For each other tone and each window: the most of that tone that this channel hears."""
    return {
        tone: np.abs(np.sinc(np.outer(offsets, seconds))).max(axis=0)
        for tone in table.tones
        if tone != freq
        for offsets in [tone - freq + table.offset(tone) * np.linspace(-1, 1, 17)]
    }


def _refusal(table: SignalTable, freq: float, leaks: dict[float, float]) -> ParameterError:
    symbol = min(table.having(freq), key=lambda symbol: symbol.duration)
    given = f"{1000 * symbol.duration:g} ms and {table.offset(freq):.3g} Hz of tolerance"
    nearest = max(leaks, key=leaks.__getitem__, default=None)
    if nearest is None or leaks[nearest] < 2 * _SPUR:
        return ParameterError(
            f"symbol {symbol.name!r}: with {given}, {freq:g} Hz cannot be told from noise; "
            "lengthen it, or allow less tolerance or twist"
        )
    return ParameterError(
        f"symbol {symbol.name!r}: {freq:g} Hz is too close to {nearest:g} Hz to tell apart with "
        f"{given}; lengthen it, move them apart, or allow less tolerance or twist"
    )


def shortest(table: SignalTable, freq: float) -> float:
    """The seconds within which a channel must settle: its own briefest symbol, or a partner's.

    If one tone of a pair were heard much later than the other, that would pass for a lone symbol.
    """
    partners = {tone for symbol in table.having(freq) for tone in symbol.tones}
    return min(
        symbol.duration
        for symbol in table.symbols
        if freq in symbol.tones or (len(symbol.tones) == 1 and symbol.tones[0] in partners)
    )


def window_for(table: SignalTable, freq: float, bandwidth: float) -> Window:
    """The window in which the tone, at its weakest, stands highest above all else."""
    best = partial(_best_window, table, freq, bandwidth)
    own = min(symbol.duration for symbol in table.having(freq))
    # A pair needs the rest of its time to settle and be voted on, and a symbol that shares its
    # tone needs sharp edges.
    if table.has_pairs or len(table.having(freq)) > 1:
        with suppress(ParameterError):
            return best(_FILLS[0] * shortest(table, freq))
        return best(_FILLS[0] * own)
    with suppress(ParameterError):
        if (window := best(_FILLS[0] * own)).threshold <= _MAIN_SOUND:
            return window
    return best(_FILLS[1] * own)


def _best_window(table: SignalTable, freq: float, bandwidth: float, longest: float) -> Window:
    symbols = table.having(freq)
    cycles = np.arange(1, max(1, min(_MOST_CYCLES, math.floor(longest * freq))) + 1)
    seconds, (stronger, weaker) = cycles / freq, _shares(table)
    paired = any(len(symbol.tones) > 1 for symbol in symbols)

    own = np.sinc(np.minimum(table.offset(freq) * seconds, 1))
    wanted = own * (weaker if paired else 1)
    leaks, leak = _leaks(table, freq, seconds), np.zeros(len(cycles))
    for tones in table.by_tones:
        if freq not in tones:
            each = np.sort([leaks[tone] for tone in tones], axis=0)
            # Two leaks beat with each other, and the vote goes by their usual sum.
            leak = np.maximum(leak, np.hypot(weaker * each[0], stronger * each[-1]))
    unwanted, noise = np.hypot(_LEAK_MARGIN * leak, _SPUR), 1 / np.sqrt(bandwidth * seconds)
    # Rounding settles ties alike on every platform.
    best = int(np.round(wanted / np.hypot(unwanted, _NOISE * noise), 6).argmax())
    floor = max(unwanted[best], _NOISE * noise[best])
    if floor > _CLOSEST * wanted[best]:
        raise _refusal(table, freq, {tone: leak[best] for tone, leak in leaks.items()})

    in_noise = 1 / math.sqrt(1 + 10 ** (-table.snr / 10) * bandwidth / _VOICE_BAND)
    threshold = max(floor, _SHARE * in_noise * wanted[best])
    strong = _STRONG * in_noise * own[best]
    strong = strong * math.sqrt(0.5) if paired else min(strong, _MAIN_SOUND)
    return Window(freq, int(cycles[best]), float(threshold), float(max(strong, threshold)))
