"""The two companding laws of ITU-T G.711, in which a trunk carries each sample as one byte."""

from collections.abc import Callable

_SIGN = 0x80  # set for a positive sample, in both laws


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
