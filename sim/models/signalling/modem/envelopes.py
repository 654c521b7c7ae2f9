"""Model of `Envelopes`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.modem.envelopes import EnvelopesSpec
from cyclotone.sim.models.bank.channels import Quadrature
from cyclotone.sim.models.compiling import compiled


@compiled
def _envelope(now: Ints, later: Ints, smoothing: int, level: int) -> Ints:
    """The envelope before each input, and after the last."""
    out = np.empty(len(now) + 1, np.int64)
    out[0] = level
    for n in range(len(now)):
        for x in (now[n], later[n]):
            level += x if x >= 0 else -x - 1
        level -= out[n] >> smoothing
        out[n + 1] = level
    return out


class Balance(NamedTuple):
    least: int
    most: int
    patience: int
    shift: int

    @classmethod
    def of(cls, spec: EnvelopesSpec) -> "Balance":
        counts = spec.balance_range
        return cls(counts[0], counts[-1], spec.patience, spec.balance_shift)


@compiled
def lead(mark: int, space: int, balance: int, rule: Balance) -> int:
    return mark - space - (balance >> rule.patience << rule.shift)


@compiled
def learnt(balance: int, long_marks: bool, rule: Balance) -> int:
    return min(max(balance + (1 if long_marks else -1), rule.least), rule.most)


class EnvelopesModel:
    def __init__(self, spec: EnvelopesSpec) -> None:
        self._spec = spec
        self._channels = [Quadrature(spec.channels, index) for index in range(2)]
        self._levels = [0, 0]

    def __call__(self, bits: Ints) -> list[Ints]:
        """Mark's and space's, before each input and after the last."""
        envelopes = [
            _envelope(*channel(bits), self._spec.smoothing, level)
            for channel, level in zip(self._channels, self._levels, strict=True)
        ]
        self._levels = [int(levels[-1]) for levels in envelopes]
        return envelopes

    def probes(self) -> Iterator[dict[str, int]]:
        """For each clock of the sweep for the last input."""
        planes = self._spec.channels.planes
        for channel in self._channels:
            yield from [{}] * (planes + 1)
            for bit in range(planes):
                yield {} if channel.x is None else {"serial": channel.x >> bit & 1}
            yield {}
