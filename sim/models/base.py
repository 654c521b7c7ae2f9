"""What every model offers: whole chunks at speed, and the same results clock by clock."""

from collections.abc import Generator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design.numbers import Ints

T = TypeVar("T")
Pins = Mapping[str, int]
# Yields the outputs that are known in one clock, and is sent that clock's inputs.
Clocks = Generator[Pins, Pins, T]


class Outputs(NamedTuple):
    """The words that left a core, each with the index of the last input taken before it."""

    after: Ints
    values: Ints


def as_ints(values: ArrayLike) -> Ints:
    return np.ascontiguousarray(values, np.int64)


class Model:
    """A core's arithmetic in whole words, straight from the paper's equations.

    A model that has an input implements `feed`, one that has none `take`. `clocks` does the same
    sums one input at a time and lays the results out over the core's clock cycles, with the
    helpers here.
    """

    def __init__(self, **levels: int) -> None:
        self.levels = levels  # outputs outside the streams, which hold their value

    def feed(self, inputs: ArrayLike) -> Outputs:
        raise NotImplementedError

    def take(self, count: int) -> Ints:
        raise NotImplementedError

    def clocks(self) -> Clocks[None]:
        raise NotImplementedError

    def _clock(self, **signals: int) -> Clocks[Pins]:
        return (yield {"i_ready": 0, "o_valid": 0, **self.levels, **signals})

    def _wait(self, count: int) -> Clocks[None]:
        for _ in range(count):
            yield from self._clock()

    def _accept(self) -> Clocks[Pins]:
        while not (pins := (yield from self._clock(i_ready=1)))["i_valid"]:
            pass
        return pins

    def _offer(self, value: int, **signals: int) -> Clocks[Pins]:
        while not (pins := (yield from self._clock(o_valid=1, o_data=value, **signals)))["o_ready"]:
            pass
        return pins

    def _shift(self, word: int, length: int, probe: str = "serial") -> Clocks[None]:
        for bit in range(length):
            yield from self._clock(**{probe: word >> bit & 1})
