"""Filters for whole recordings, applied to their spectrum."""

from collections.abc import Callable

import numpy as np

from cyclotone.design.numbers import Floats


def fast_size(least: int) -> int:
    """A length with small factors, which the FFT is quick at."""
    step = 1 << max(0, least.bit_length() - 4)
    return -(-least // step) * step


def filtered(audio: Floats, rate: float, response: Callable[[np.ndarray], np.ndarray]) -> Floats:
    """Through a filter, given as a function of j times the frequency in Hz."""
    size = fast_size(len(audio) + round(rate / 2))
    gains = response(1j * np.fft.rfftfreq(size, 1 / rate))
    return np.fft.irfft(np.fft.rfft(audio, size) * gains, size)[: len(audio)]


def low_pass(s: np.ndarray, rate: float, corner: float, order: int) -> np.ndarray:
    """The response of a digital Butterworth filter. A corner beyond the band removes nothing."""
    gains = np.ones_like(s)
    if corner < rate / 2:
        warped = _warped(s, rate, corner)
        for pole in _poles(order):
            gains /= warped - pole
    return gains


def high_pass(s: np.ndarray, rate: float, corner: float, order: int) -> np.ndarray:
    """The response of a digital Butterworth filter."""
    gains, warped = np.ones_like(s), _warped(s, rate, corner)
    for pole in _poles(order):
        gains *= warped / (warped - pole)
    return gains


def _warped(s: np.ndarray, rate: float, corner: float) -> np.ndarray:
    """The bilinear transform, scaled so that the corner is at j."""
    return 1j * np.tan(np.pi * s.imag / rate) / np.tan(np.pi * corner / rate)


def _poles(order: int) -> np.ndarray:
    return 1j * np.exp(1j * np.pi * (np.arange(order) + 0.5) / order)
