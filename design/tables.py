"""The figures of the paper's Tables I and II, computed."""

from dataclasses import dataclass

import numpy as np

from cyclotone.design import cost
from cyclotone.design.filter import Filter

TABLE_I_ORDERS = (2, 3, 4, 6, 8, 12, 9, 18, 15, 16, 24, 30)
TABLE_II_ORDERS = (6, 8, 9, 12, 15, 16, 18, 24, 30)
TABLE_II_CYCLES = (7, 10)


@dataclass(frozen=True)
class Characteristics:
    """Columns A to E of Table I. Its other columns are attributes of `Filter`."""

    fundamental_percent: float
    weighted_fundamental_percent: float
    worst_rejected_percent: float
    moduli: tuple[float, ...]
    weighted_moduli: tuple[float, ...]


def characteristics(filter: Filter) -> Characteristics:
    shares = filter.power_shares(filter.weights)
    kept = np.isin(filter.resonances[: len(shares)], filter.kept_resonances)
    return Characteristics(
        fundamental_percent=100 * float(filter.power_shares()[0]),
        weighted_fundamental_percent=100 * float(shares[0]),
        worst_rejected_percent=100 * float(shares[~kept].max(initial=0) / shares[kept].max()),
        moduli=tuple(np.abs(filter.fourier()).tolist()),
        weighted_moduli=tuple(np.abs(filter.fourier(filter.weights)).tolist()),
    )


@dataclass(frozen=True)
class Complexity:
    """Columns B to K of Table II, in order, for one window length."""

    generator_word_length: int
    generator_adds: int
    rom_bits: int
    word_length: int
    unweighted_word_length: int
    adds: int
    unweighted_adds: int
    weighting_adds: int


def complexity(filter: Filter, cycles: int) -> Complexity:
    generator = cost.generator_word_length(filter)
    weighted = cost.word_length(filter, cycles)
    unweighted = cost.word_length(filter, cycles, weighted=False)
    return Complexity(
        generator_word_length=generator,
        generator_adds=cost.loop_adds(filter, generator),
        rom_bits=cost.rom_bits(filter),
        word_length=weighted,
        unweighted_word_length=unweighted,
        adds=cost.loop_adds(filter, weighted),
        unweighted_adds=cost.loop_adds(filter, unweighted),
        weighting_adds=cost.weighting_adds(filter, weighted),
    )
