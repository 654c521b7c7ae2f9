"""A spectrogram of any length, and labels that keep out of each other's way."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cyclotone.tools.identifier.ridges import Samples, magnitudes

COLUMNS = 1400  # at least, if the audio has so many, and fewer than twice as many
_RANGE = 60  # dB
_FONT = 8  # points


def pooled(values: np.ndarray, count: int) -> np.ndarray:
    """The largest of every so many rows, so that nothing brief is lost from a long picture."""
    return np.maximum.reduceat(values, np.arange(0, len(values), count)) if len(values) else values


class Spectrogram:
    """A spectrogram in bounded memory: whenever it has too many columns, it joins them in pairs.

    `seconds` is roughly how long the audio is. The longer it is, the finer the lines can be.
    """

    def __init__(self, rate: float, seconds: float) -> None:
        self._size = 256 if seconds * rate < 32_000 else 512 if seconds * rate < 200_000 else 1024
        self._hop = int(np.clip(seconds * rate / COLUMNS, 8, self._size // 4))
        self._rate, self._count, self._each = rate, 0, 1  # `_each` frames make a column
        self._columns = np.zeros((0, self._size // 2 + 1), np.float32)

    def add(self, audio: Samples) -> None:
        frames = magnitudes(audio, self._size, self._hop)
        places = self._count + self._hop * np.arange(len(frames))
        self._count += len(audio)
        while self._count > 2 * COLUMNS * self._each * self._hop:
            self._columns, self._each = pooled(self._columns, 2), 2 * self._each
        columns, firsts = np.unique(places // (self._each * self._hop), return_index=True)
        self._columns = np.pad(self._columns, ((0, columns[-1] + 1 - len(self._columns)), (0, 0)))
        loudest = np.maximum.reduceat(frames, firsts)
        self._columns[columns] = np.maximum(self._columns[columns], loudest)

    def draw(self, axes: Any, top: float) -> None:
        decibels = 20 * np.log10(self._columns.T + 0.1)
        width, height = self._each * self._hop / self._rate, self._rate / self._size
        left = -self._hop / self._rate / 2
        extent = left, left + width * len(self._columns), -height / 2, (self._rate + height) / 2
        least = max(decibels.max() - _RANGE, -10)
        shades = {"vmin": least, "vmax": least + _RANGE, "cmap": "magma"}
        axes.imshow(decibels, origin="lower", aspect="auto", extent=extent, **shades)
        seconds = max(1, self._count) / self._rate
        axes.set(xlim=(0, seconds), ylim=(0, min(top, self._rate / 2)), ylabel="Hz")


class Labels:
    """Writes on axes whose limits are set. A label that would cover an earlier one is left out."""

    def __init__(self, axes: Any, inches: tuple[float, float]) -> None:
        """`inches` is about the size that the axes will have."""
        self._axes, self._taken = axes, list[tuple[float, float, float]]()
        (self._left, self._right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        self.letter = 0.68 * _FONT / 72 / inches[0] * (self._right - self._left)
        self.line = 1.5 * _FONT / 72 / inches[1] * abs(top - bottom)

    def write(self, time: float, heights: Iterable[float], text: str, **style: Any) -> bool:
        """From `time` on, at the first of these heights where there is room."""
        width = (len(text) + 1) * self.letter
        start = max(self._left, min(time, self._right - width))
        for height in heights:
            if not any(
                left < start + width and start < right and abs(height - other) < self.line
                for left, right, other in self._taken
            ):
                self._taken.append((start, start + width, height))
                style |= {"va": "center", "size": _FONT, "clip_on": True, "parse_math": False}
                self._axes.text(start, height, text, **style)
                return True
        return False

    def tones(self, tones: Iterable[tuple[float, float, float]]) -> None:
        """Each as its start, end and frequency. The longest come first; repeats are left out."""
        named: list[tuple[float, float]] = []
        box = {"facecolor": "black", "alpha": 0.6, "linewidth": 0, "pad": 1}
        top = self._axes.get_ylim()[1]
        for start, end, freq in sorted(
            tones, key=lambda each: (round(each[0] - each[1], 1), each[0])
        ):
            near = (hertz for time, hertz in named if abs(time - start) < 40 * self.letter)
            if freq < top and not any(abs(freq / hertz - 1) < 0.006 for hertz in near):
                # Many labels would hide a crowd of brief tones.
                sides = (0.8, -0.8, 1.85, -1.85) if end - start > self.letter else (0.8,)
                heights = (freq + side * self.line for side in sides)
                inside = [each for each in heights if self.line / 2 < each < top - self.line / 2]
                if self.write(start, inside, f"{freq:.1f} Hz", color="white", bbox=box):
                    named.append((start, freq))
