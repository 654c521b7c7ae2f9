"""Number formats: PCM levels, two's-complement widths, rounding and signed digits."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

PCM_BITS = 16
FULL_SCALE = 1 << (PCM_BITS - 1)
FULL_SCALE_DBM0 = 3.14


def amplitude(dbm0: float) -> float:
    """The peak, in PCM units, of a sine at this level."""
    return FULL_SCALE * 10 ** ((dbm0 - FULL_SCALE_DBM0) / 20)


def signed_bits(peak: int) -> int:
    """The bits, with sign, that hold both +peak and -peak."""
    return int(peak).bit_length() + 1


def nearest(values: ArrayLike) -> Ints:
    """Round to integers, halves away from zero, so that a tie never hangs on a float's last bit."""
    snapped = np.round(np.asarray(values, float), 7)
    return (np.sign(snapped) * np.floor(np.abs(snapped) + 0.5)).astype(np.int64)


def signed_digits(value: int) -> list[tuple[int, int]]:
    """The fewest (sign, shift) pairs whose terms `sign << shift` add up to `value`."""
    if abs(value) == 3:  # 2 + 1 needs one delay fewer than 4 - 1
        return [(value // 3, 0), (value // 3, 1)]
    digits = []
    shift = 0
    while value:
        if value & 1:
            digits.append((2 - (value & 3), shift))
            value -= digits[-1][0]
        value >>= 1
        shift += 1
    return digits
