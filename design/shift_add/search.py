"""The search for cheap coefficients that keep to a mask.

It first fits real-valued coefficients, from many starting points, so that they beat the mask by as
much as they can. Then it rounds them one at a time. Each is tried at the nearest values that take
one add, two adds and so on, and the coefficients that are still free are fitted again to make up
for it. Only the most promising few at each cost go on to the next coefficient.
"""

import math
import random
from functools import cache
from itertools import product

import numpy as np

from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.shift_add.equations import adds
from cyclotone.design.shift_add.fit import (
    A1,
    A2,
    B1,
    B2,
    FRACTION,
    Fit,
    Place,
    allowed,
    confined,
    lean,
)
from cyclotone.design.shift_add.mask import Mask
from cyclotone.design.shift_add.portable import cosine
from cyclotone.design.shift_add.sections import Section

_MOST_ADDS = 6  # for one coefficient
_STARTS = 96
_KEPT, _COSTS_KEPT = 6, 5  # so many cascades go on, at each of so many costs
_WANTED = 0.4  # dB of margin, for what lies between the grid's points and for rounding


@cache
def _values() -> tuple[Floats, Ints]:
    """Every coefficient from -2 to 2, and its adds."""
    values = np.arange(-2 * FRACTION, 2 * FRACTION + 1) / FRACTION
    return values, np.array([adds(value) for value in values.tolist()])


def _costs(values: Floats) -> Ints:
    return _values()[1][np.rint((values + 2) * FRACTION).astype(int)]


def _nearby(values: Floats) -> Floats:
    """A row for each value: the next ones below and above it at each cost."""
    all_values, costs = _values()
    columns = []
    for most in range(_MOST_ADDS + 1):
        ladder = all_values[costs <= most]
        above = np.searchsorted(ladder, values)
        columns += [ladder[np.clip(index, 0, len(ladder) - 1)] for index in (above - 1, above)]
    return np.stack(columns, axis=1)


def _places(sections: int) -> list[Place]:
    """In the order of rounding: the coefficients that the response depends on most come last."""
    return [(kind, section) for kind in (B1, A2, A1) for section in range(sections)]


class Search:
    """`resonance` is as for `Fit`."""

    def __init__(self, mask: Mask, resonance: float) -> None:
        self._mask, self._fit = mask, Fit(mask, resonance)

    def _starts(self, sections: int) -> Floats:
        """Random cascades, with poles spread over the passband and zeros in the stopbands."""
        mask, draw = self._mask, random.Random(sections).random
        low, high = (edge / mask.sample_rate for edge in mask.passband)
        gap = mask.transition / mask.sample_rate
        reach = 2 * (mask.passband[1] - mask.passband[0] + mask.transition)
        x = np.zeros((_STARTS, 4, sections))
        for cascade, n in product(x, range(sections)):
            share = (1 + float(cosine((n + draw()) / sections / 2))) / 2
            # Poles near the passband's edges are the sharpest.
            width = 16 * (high - low) * (0.1 + share * (1 - share)) / sections
            damping = min(0.7, (gap + width) * (0.5 + draw()))
            cascade[A1:, n] = (2 - damping) * float(cosine(low + share * (high - low))), damping - 1

            stop = mask.stops[int(draw() * len(mask.stops))]
            near, far = (stop.high, stop.low) if stop.high < mask.passband[0] else stop[:2]
            span = min(max(far - near, -reach), reach)
            zero = float(cosine((near + draw() * draw() * span) / mask.sample_rate))
            shapes = [(-2 * zero, 1)] * 5 + [(0, -1), (-math.copysign(0.9, zero), 0)]
            cascade[:A1, n] = shapes[int(draw() * len(shapes))]
        # Every third one gets a first-order section, with its zero at 0 Hz or at half the rate.
        x[::3, :, 0] = -1, 0, max(1 - 4 * low - gap, -0.9), 0
        x[3::6, B1, 0] = 1
        return confined(x)

    def fit(self, sections: int) -> tuple[float, Floats]:
        """The widest margin that real coefficients reach, in dB, and the cascades for `rounded`."""
        x = self._fit.fitted(self._starts(sections), _places(sections), 30)
        x = x[np.argsort(-self._fit.margins(x), kind="stable")[: _STARTS // 2]]
        x = self._fit.fitted(x, _places(sections), 60)
        return float(self._fit.margins(x).max()), x

    def rounded(self, x: Floats) -> list[list[Section]]:
        """Cascades with short coefficients that meet the mask, cheapest first."""
        free = _places(x.shape[2])
        x, spent = self._promising(x, _costs(x[:, B2]).sum(axis=1))
        while free and len(x):
            kind, section = free.pop(0)
            values = _nearby(x[:, kind, section])
            parents, choices = np.nonzero(np.diff(np.sort(values), prepend=-3))
            x, values = x[parents], np.sort(values)[parents, choices]
            if kind == A2:
                x[:, A1, section] += lean(x)[:, section] * (values - x[:, A2, section])
            x[:, kind, section] = values
            # A numerator is scaled down by its section's gain, which spares it any doubling.
            spent = spent[parents] + np.where((kind == B1) & (abs(values) == 2), 1, _costs(values))
            stable = confined(x)
            for place in free:
                x[:, *place] = stable[:, *place]
            x, spent = x[allowed(x)], spent[allowed(x)]
            x, spent = self._promising(self._fit.fitted(x, free, 12) if free else x, spent)
        return [_sections(cascade) for cascade in x]

    def _promising(self, x: Floats, spent: Ints) -> tuple[Floats, Ints]:
        """The candidates with the widest margins, at each of the lowest costs within the mask."""
        # In 64ths of a dB, so that margins that differ only by the fit's noise count as equal.
        margins = np.rint(64 * self._fit.margins(x))
        kept: list[int] = []
        for cost in sorted(set(spent[margins >= 64 * _WANTED].tolist()))[:_COSTS_KEPT]:
            (rivals,) = np.nonzero((spent == cost) & (margins >= 64 * _WANTED))
            # Cascades with the very same margin are nearly always one filter in another order.
            kept += rivals[np.unique(-margins[rivals], return_index=True)[1][:_KEPT]].tolist()
        return x[kept], spent[kept]


def _sections(cascade: Floats) -> list[Section]:
    def trimmed(*coefficients: float) -> tuple[float, ...]:
        return tuple(np.trim_zeros([c + 0.0 for c in coefficients], "b"))

    return [(trimmed(1, b1, b2), trimmed(a1, a2)) for b1, b2, a1, a2 in cascade.T.tolist()]
