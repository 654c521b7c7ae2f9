"""The model of a receiver that has `Channels`, and decides once in each sample."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.front_end import FrontEndSpec
from cyclotone.sim.models.bank.channels import Changes, ChannelsModel
from cyclotone.sim.models.base import NONE, Clocks, Outputs, as_ints
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work


class SteeredModel(ReceiverModel):
    """Such a receiver's model needs only `_steer`."""

    def __init__(self, front: FrontEndSpec, channels: ChannelsSpec, **levels: int) -> None:
        super().__init__(front, **levels)
        self._channels = ChannelsModel(channels)
        self._changes: list[tuple[int, int, int]] = []
        self._count = 0

    def _steer(self, sensed: Sensed, changes: Changes) -> Ints:
        """For each sample, the word that the core gives or NONE. It also sets `levels`."""
        raise NotImplementedError

    def feed(self, inputs: ArrayLike) -> Outputs:
        sensed = self.front(as_ints(inputs))
        words = self._steer(sensed, self._channels(sensed.words))
        found = np.flatnonzero(words != NONE)
        self._count += len(words)
        return Outputs(found + self._count - len(words), as_ints(words[found]))

    def _work(self, word: Sensed, phase: int) -> Work:
        for probes, change in self._channels.sweep(int(word.words[0])):
            if change:
                self._changes.append((phase, *change))
            yield probes

    def _finish(self, sensed: Sensed) -> Clocks[None]:
        (word,) = self._steer(sensed, Changes.of(self._changes)).tolist()
        self._changes.clear()
        yield from self._clock() if word == NONE else self._offer(word)
