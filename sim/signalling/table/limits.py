"""The limits of R1 and R2, as test signals. A row takes all of its extremes at once."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from cyclotone.design import SignalTable
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.table.receiver import SAMPLE_RATE
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.table.signals import chord


class Row(NamedTuple):
    """Each symbol is played twice running, with each pair of `levels` and of frequency errors.

    `seconds` are for KP and for any other symbol, and a dropout falls in the middle. `near` is the
    most twist between neighbouring tones. `heard` says whether a receiver must give the symbols.
    """

    label: str
    levels: tuple[tuple[float, float], ...]
    seconds: tuple[float, float]
    pause: float
    off: bool = True
    dropout: float = 0
    near: float = 99
    third: bool = False
    heard: bool = True

    def render(self, table: SignalTable, seed: int) -> tuple[Ints, str]:
        rng, parts, keys = np.random.default_rng(seed), [np.zeros(400)], ""
        for symbol, levels, signs in product(table.symbols, self.levels, self._signs()):
            places = [table.tones.index(tone) for tone in symbol.tones]
            if places[1] - places[0] == 1:
                most = min(levels) + self.near
                levels = min(levels[0], most), min(levels[1], most)
            freqs = [
                f + sign * table.offset(f) for f, sign in zip(symbol.tones, signs, strict=True)
            ]
            freqs += [rng.choice([f for f in table.tones if f not in symbol.tones])] * self.third
            for _ in range(2):
                tones = chord(freqs, (*levels, levels[0]), self.seconds[symbol.name != "*"], rng)
                gap = round(self.dropout * SAMPLE_RATE)
                tones[(len(tones) - gap) // 2 :][:gap] = 0
                parts.append(np.pad(tones, (0, round(self.pause * SAMPLE_RATE))))
            parts.append(np.zeros(rng.integers(40)))
            keys += 2 * symbol.name * self.heard
        audio = np.concatenate([*parts, np.zeros(800)])
        return signals.pcm(audio + signals.noise(-60, len(audio), SAMPLE_RATE, rng)), keys

    def _signs(self) -> Iterator[tuple[int, ...]]:
        return product((-1, 1) if self.off else (0,), repeat=2)


def _corners(lowest: float, highest: float, twist: float) -> tuple[tuple[float, float], ...]:
    pairs = (lowest, lowest + twist), (highest - twist, highest)
    return (lowest, lowest), (highest, highest), *pairs, *(pair[::-1] for pair in pairs)


_R1, _R2 = _corners(-22, -3, 6), _corners(-35, -5, 7)
R1 = (
    Row("Nominal", ((-7, -7),), (0.1, 0.068), 0.068, off=False),
    Row("1.5% + 10 Hz off, 6 dB of twist, -22 to -3 dBm0", _R1, (0.1, 0.068), 0.068),
    Row("The same, for 30 ms (KP 55 ms), with pauses of 20 ms", _R1, (0.055, 0.03), 0.02),
    Row("Refused: 10 ms (KP 30 ms)", _R1, (0.03, 0.01), 0.04, heard=False),
    Row("Refused: three tones", ((-12, -12),), (0.1, 0.068), 0.068, third=True, heard=False),
    Row("Refused: one tone", ((-7, -99), (-99, -7)), (0.1, 0.068), 0.068, heard=False),
)
R2 = (
    Row("Nominal", ((-11, -11),), (0.08, 0.08), 0.08, off=False),
    Row("10 Hz off, 7 dB of twist (neighbours 5), -35 to -5 dBm0", _R2, (0.08, 0.08), 0.08, near=5),
    Row("The same, for 40 ms, with pauses of 40 ms", _R2, (0.04, 0.04), 0.04, near=5),
    Row(
        "The same, for 120 ms, with a dropout of 7 ms",
        _R2,
        (0.12, 0.12),
        0.08,
        dropout=0.007,
        near=5,
    ),
    Row("Refused: 7 ms", ((-5, -5),), (0.007, 0.007), 0.04, heard=False),
    Row("Refused: 20 dB of twist", ((-5, -25), (-25, -5)), (0.08, 0.08), 0.08, heard=False),
    Row("Refused: -42 dBm0", ((-42, -42),), (0.08, 0.08), 0.08, heard=False),
)
ROWS = {"mf": R1, "r2-forward": R2, "r2-backward": R2}
