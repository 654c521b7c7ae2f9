"""Ridges: peaks that stay at one frequency in a spectrogram. Each may be a steady tone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cyclotone.design.numbers import amplitude

Samples = NDArray[np.float32]

_FAINTEST = amplitude(-66)
_PROMINENCE = 11  # dB above the bins around it, which noise alone reaches in one bin of 1,000
_SKIRT, _AROUND = 2, 10  # bins on each side: those of the peak itself, and all that are compared
_STEP = 0.25  # bins by which a ridge may move from frame to frame

_HANN_BINS = 1.5  # over which the Hann window spreads a sine
_FRAME_SHARE, _QUICK_SLACK = 4, 2  # the first, quick look is looser by this factor and these dB
_FLOOR = 0.01  # PCM units, so that silence has a logarithm
_STRONG = 0.5  # of a ridge's typical size


class Scale(NamedTuple):
    """One spectrogram. A short window finds brief tones, and a long one weak or close tones."""

    window: float  # seconds
    lowest: float  # Hz
    share: float  # the least of a frame's power, from `lowest` up, that a ridge has on average
    frames: int  # the fewest in a ridge
    hops: int = 4  # frames in a window's length


class Ridge(NamedTuple):
    """The times are those of its first and last strong frame, and `size` is a sine's peak."""

    freq: float
    size: float
    first: float
    last: float
    window: float
    prominence: float  # in dB
    share: float
    purity: float  # the share of all the peaks in its frames


def _batches(audio: Samples, size: int, hop: int) -> Iterator[Samples]:
    """The spectrogram, in parts that stay in the processor's cache."""
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(audio, size // 2), size)[::hop]
    window = (4 * np.hanning(size + 1)[:-1]).astype(np.float32)
    step = max(8, (1 << 16) // size)
    for first in range(0, len(frames), step):
        # With its default scaling, NumPy converts to double precision, which is five times slower.
        yield np.abs(np.fft.rfft(frames[first : first + step] * window, norm="forward"))


def magnitudes(audio: Samples, size: int, hop: int) -> Samples:
    """Frames by bins, in which a sine has its own peak. Frame n is centred on sample n * hop."""
    return np.concatenate(list(_batches(audio, size, hop)))


def _peaks(sizes: Samples, low: int, high: int, share: float) -> tuple[np.ndarray, ...]:
    """For each: its frame, its bin, the bins around it, and the power of its frame."""
    padded = np.hstack([sizes[:, _AROUND:0:-1], sizes, sizes[:, -2 : -_AROUND - 2 : -1]])

    def shifted(bins: int) -> Samples:
        return padded[:, _AROUND + low + bins : _AROUND + high + bins]

    inner = shifted(0)
    squares = inner * inner
    power = squares.sum(axis=1) / _HANN_BINS
    peaks = squares > np.maximum(_FAINTEST**2, share / _FRAME_SHARE * power)[:, None]
    peaks &= (inner > shifted(-1)) & (inner >= shifted(1))
    # Most peaks are noise, and a look at four neighbours removes those cheaply.
    around = shifted(-_SKIRT - 1) * shifted(_SKIRT + 1)
    around *= shifted(2 - _AROUND) * shifted(_AROUND - 2)
    peaks &= squares * squares > 10 ** ((_PROMINENCE - _QUICK_SLACK) / 5) * around
    frame, bins = np.divmod(np.flatnonzero(peaks), high - low)
    places = (frame * padded.shape[1] + low + bins)[:, None] + np.arange(2 * _AROUND + 1)
    return frame, low + bins, padded.ravel()[places], power[frame]


def _roots(frame: np.ndarray, bins: np.ndarray, places: np.ndarray, width: int) -> np.ndarray:
    """For each peak, the number of the first peak of its ridge."""
    keys, roots = frame * width + bins, np.arange(len(frame))
    before = np.minimum(np.searchsorted(keys, keys - width - 1), len(keys) - 1)
    linked = (frame[before] == frame - 1) & (np.abs(places[before] - places) < _STEP)
    roots[linked] = before[linked]
    while not np.array_equal(roots, further := roots[roots]):
        roots = further
    return roots


def ridges(audio: Samples, rate: float, scale: Scale, highest: float) -> list[Ridge]:
    hop = round(scale.window * rate / scale.hops)
    size = scale.hops * hop
    low = max(_SKIRT, int(scale.lowest * size / rate))
    high = min(size // 2 - 1, int(highest * size / rate) + 1)
    if high <= low or size < 4 * _AROUND:
        return []
    parts, frames = [], 0
    for sizes in _batches(audio, size, hop):
        frame, *rest = _peaks(sizes, low, high, scale.share)
        parts.append((frames + frame, *rest))
        frames += len(sizes)
    frame, bins, near, power = map(np.concatenate, zip(*parts, strict=True))
    decibels = 20 * np.log10(near + _FLOOR)
    beside = np.abs(np.arange(-_AROUND, _AROUND + 1)) > _SKIRT
    prominence = decibels[:, _AROUND] - decibels[:, beside].mean(axis=1)
    if not (keep := prominence > _PROMINENCE).any():
        return []

    frame, bins, prominence, power = frame[keep], bins[keep], prominence[keep], power[keep]
    left, middle, right = near[keep, _AROUND - 1 : _AROUND + 2].astype(float).T
    offset = 2 * (right - left) / (left + 2 * middle + right)  # exact for a sine in a Hann window
    places, peak = bins + offset, middle * (1 - offset**2) / np.sinc(offset)
    roots = _roots(frame, bins, places, size)
    count, energy = np.bincount(roots), np.bincount(roots, peak**2)
    share = np.bincount(roots, peak**2 / power) / np.maximum(count, 1)
    tonal = np.bincount(frame, peak**2)[frame] / power
    purity = np.bincount(roots, tonal) / np.maximum(count, 1)
    # A ridge's frames are strong from half of its typical size, so an echo is no part of it.
    typical = np.bincount(roots, peak**3) / np.maximum(energy, 1e-9)
    strong = peak > _STRONG * typical[roots]
    count = np.bincount(roots, strong)
    centre = np.bincount(roots, places * peak**2) / np.maximum(energy, 1e-9)
    standing = np.bincount(roots, prominence * strong) / np.maximum(count, 1)
    first, last = np.full(len(count), frames), np.zeros(len(count), int)
    np.minimum.at(first, roots[strong], frame[strong])
    np.maximum.at(last, roots[strong], frame[strong])
    columns = (
        *(centre * rate / size, typical, first * hop / rate, last * hop / rate),
        *(np.full(len(count), size / rate), standing, share, purity),
    )
    wanted = (count >= scale.frames) & (share >= scale.share)
    return [Ridge(*row) for row in np.transpose(columns)[wanted].tolist()]
