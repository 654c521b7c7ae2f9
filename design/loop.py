"""What a tap-and-add loop is built from, and how many bits its words need (section VI)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cyclotone.design.numbers import Ints, nearest

MAX_ROM_ADDRESS = 12


@dataclass(frozen=True)
class LoopSpec:
    """x_n = sum of a_i x_(n-i) + sum of c_i u_(n-i): eq. 24 and 25 in one.

    `initial` is a polynomial P, lowest power first. With no input, the loop runs through the
    series P / F after a reset.
    """

    feedback: tuple[int, ...]
    word_length: int
    weights: tuple[int, ...] = (1,)
    initial: tuple[int, ...] = ()


def rom_contents(weights: Sequence[float]) -> Ints:
    """v_n of eq. 24, rounded. Address bit i is set where u_(n-i) is +1."""
    bits = np.arange(1 << len(weights))[:, None] >> np.arange(len(weights)) & 1
    return nearest((2 * bits - 1) @ np.array(weights))


def linear_peak(response: Sequence[int], cycles: int, bound: int = 1) -> int:
    """The largest |x_n| that any input within +-bound reaches, given one period of the response."""
    return cycles * bound * sum(map(abs, response))


def rom_peak(response: Sequence[int], cycles: int, rom: Ints) -> int:
    """The largest |x_n| that any +-1 input reaches when it enters the loop through a ROM.

    Rounding makes the ROM non-linear, and it remembers inputs from before the window, so a sum
    of magnitudes will not do. This is a Viterbi search over addresses, backwards in time.
    """
    best = np.zeros(len(rom), np.int64)
    peak = 0
    for h in tuple(response) * cycles:
        best += h * rom
        peak = max(peak, int(best.max()))
        best = np.tile(np.maximum(best[0::2], best[1::2]), 2)
    return peak
