"""The two companding laws of ITU-T G.711, in which a trunk carries each sample as one byte."""

from collections.abc import Callable

import numpy as np

from cyclotone.design.numbers import Ints

_SIGN = 0x80  # set for a positive sample, in both laws
SEGMENTS = 8
MU_LAW_BIAS = 4 * 33
INVERTED = {"ulaw": 0x7F, "alaw": 0x55}  # the bits that are sent so


def _mu_law(code: int) -> int:
    """Every bit is sent inverted. A bias of 33 makes each segment twice as wide as the last."""
    segment, step = divmod(~code & 0x7F, 16)
    return 4 * ((2 * step + 33 << segment) - 33)


def _a_law(code: int) -> int:
    """Every other bit is sent inverted. The first two segments have the same steps."""
    segment, step = divmod((code ^ 0x55) & 0x7F, 16)
    return 8 * (2 * step + 33 << segment - 1 if segment else 2 * step + 1)


def _table(magnitude: Callable[[int], int]) -> tuple[int, ...]:
    return tuple(magnitude(code) if code & _SIGN else -magnitude(code) for code in range(256))


# For each law, the 16-bit sample that each byte stands for.
LAWS = {"ulaw": _table(_mu_law), "alaw": _table(_a_law)}


def compressed(samples: Ints, law: str) -> Ints:
    """The byte for each 16-bit sample: the one whose step it lies in."""
    levels = np.array(LAWS[law])[(np.arange(_SIGN) | _SIGN) ^ INVERTED[law]]
    # Each level is the middle of its step, and the steps of one segment are alike.
    halves = np.repeat(np.diff(levels)[::16], 16) // 2
    places = np.searchsorted(levels - halves, np.where(samples < 0, ~samples, samples), "right") - 1
    return (places | _SIGN * (samples >= 0)) ^ INVERTED[law]
