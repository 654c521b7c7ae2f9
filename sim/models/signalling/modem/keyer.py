"""What the models of the FSK and packet transmitters share."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import FskTransmitterSpec
from cyclotone.design.numbers import Ints
from cyclotone.sim.models.base import Clocks, Model, Outputs, Pins, as_ints
from cyclotone.sim.models.generator import OscillatorModel


class KeyerModel(Model):
    """A subclass says when it is `_ready` for a word, how to `_load` one, and what to `_key` at
    each `_tick`.
    """

    probes = OscillatorModel.probes

    def __init__(self, spec: FskTransmitterSpec) -> None:
        super().__init__(carrier=0)
        self._modem = spec
        self._oscillator = OscillatorModel(spec.generator, spec.dividers[1])
        self._slots = 0
        self._left = self._next_slot()
        self._count = 0
        self._pins: Pins = {}

    def _next_slot(self) -> int:
        """Move to the next slot, and return its length in samples."""
        self._slots += 1
        if not (divider := self._modem.slot_divider):
            return self._modem.slot_samples
        start, end = (
            -((-slots << divider.fraction_bits) // divider.increment)
            for slots in (self._slots - 1, self._slots)
        )
        return end - start

    def _ready(self) -> bool:
        raise NotImplementedError

    def _load(self, word: int) -> None:
        raise NotImplementedError

    def _tick(self) -> None:
        raise NotImplementedError

    def _key(self, mark: int) -> None:
        self._oscillator.divider.increment = self._modem.dividers[mark].increment

    def _passed(self, samples: int) -> None:
        """Let samples go by, up to the next tick at most."""
        self._left -= samples
        if not self._left:
            self._left = self._next_slot()
            self._tick()

    def _play(self, most: int) -> Ints:
        samples = self.levels["carrier"] * self._oscillator.take(min(most, self._left))
        self._passed(len(samples))
        return samples

    def feed(self, inputs: ArrayLike) -> Outputs:
        """The samples until the core is ready for another word; `take` gives what follows."""
        parts, after = [as_ints([])], []
        for word in as_ints(inputs).tolist():
            self._load(word)
            while not self._ready():
                parts.append(self._play(self._left))
                after += [self._count] * len(parts[-1])
            self._count += 1
        return Outputs(as_ints(after), np.concatenate(parts))

    def take(self, count: int) -> Ints:
        parts = [as_ints([])]
        while count := count - len(parts[-1]):
            parts.append(self._play(count))
        return np.concatenate(parts)

    def _clock(self, **signals: int) -> Clocks[Pins]:
        ready = self._ready()
        self._pins = pins = yield from super()._clock(**signals | {"i_ready": ready})
        if signals.get("o_valid") and pins["o_ready"]:
            self._bits = self._oscillator.next_clocks()
            self._passed(1)
        if ready and pins["i_valid"]:
            self._load(pins["i_data"])
        return pins

    def clocks(self) -> Clocks[None]:
        self._bits = self._oscillator.first_clocks()
        while True:
            for bit in self._bits:
                yield from self._clock() if bit is None else self._clock(serial=bit)
            yield from self._offer(self.levels["carrier"] * self._oscillator.word)
