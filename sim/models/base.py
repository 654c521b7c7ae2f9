"""What every model offers: whole chunks at speed, and the same results clock by clock."""

from collections.abc import Generator, Mapping
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design.numbers import Ints

NONE = -1  # in place of a word
T = TypeVar("T")
Pins = Mapping[str, int]
# Yields the outputs that are known in one clock, and is sent that clock's inputs.
Clocks = Generator[Pins, Pins, T]


class Outputs(NamedTuple):
    """`values` are the words that left a core. `after` has, for each of them, the index of the
    last input that the core had taken, counted from its start.
    """

    after: Ints
    values: Ints


def as_ints(values: ArrayLike) -> Ints:
    return np.ascontiguousarray(values, np.int64)


def new_state(numbers: str, **arrays: int) -> np.ndarray:
    """One record of zeros for a compiled function to keep: these numbers, and arrays by length."""
    fields: list[Any] = [(name, np.int64) for name in numbers.split()]
    return np.zeros(1, fields + [(name, np.int64, length) for name, length in arrays.items()])


class Engine(Protocol):
    """A running core. It keeps its state between calls, so chunk sizes never change a result."""

    def feed(self, inputs: ArrayLike) -> Outputs:
        """Give inputs to a core, and collect its outputs until it is idle."""

    def take(self, count: int) -> Ints:
        """Collect words from a core that gives them without input."""


class ClockedEngine(Engine, Protocol):
    """An engine that can also say what the core's pins show in every clock: a model."""

    @property
    def probes(self) -> tuple[str, ...]:
        """The inner values that `clocks` gives, in a long enough run."""

    def clocks(self) -> Clocks[None]:
        """Yields each clock's outputs, and is sent that clock's inputs."""


class Model:
    """A core's arithmetic in whole words, straight from the paper's equations.

    A model that has an input implements `feed`, one that has none `take`. `clocks` does the same
    sums one input at a time and lays the results out over the core's clock cycles, with the
    helpers here.
    """

    probes: tuple[str, ...] = ()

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
