"""Models of `Bank`, behind a bare limiter and behind a front end."""

from contextlib import suppress

from numpy.typing import ArrayLike

from cyclotone.design import BankSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.shift_add.front_end import FrontEndSpec
from cyclotone.sim.models import stages
from cyclotone.sim.models.bank.channels import sweeper_for
from cyclotone.sim.models.base import Clocks, Model, Outputs, as_ints
from cyclotone.sim.models.shift_add.front_end import ReceiverModel, Sensed, Work


class _Channels:
    def __init__(self, spec: BankSpec) -> None:
        self._model = sweeper_for(spec.swept)
        self._words_per_sample = len(spec.front.words) if spec.front else 1
        self._count = 0

    def feed(self, words: Ints) -> Outputs:
        changes = self._model(words)
        after = (self._count + changes.sample) // self._words_per_sample
        self._count += len(words)
        return Outputs(after, changes.channel << 1 | changes.heard)

    def work(self, words: Ints) -> Work:
        """For one word. It stands still while a change waits to be taken."""
        for probes, change in self._model.sweep(int(words[0])):
            offer = {"o_valid": 1, "o_data": change[0] << 1 | change[1]} if change else {}
            while not (yield probes | offer)["o_ready"] and change:
                pass


class _BareBankModel(Model):
    probes = ("serial",)

    def __init__(self, spec: BankSpec) -> None:
        super().__init__()
        self._limited, self._channels = stages.Limiter(spec.dead_band), _Channels(spec)
        self._clearing = spec.channels.clearing

    def feed(self, inputs: ArrayLike) -> Outputs:
        return self._channels.feed(self._limited(as_ints(inputs)))

    def clocks(self) -> Clocks[None]:
        yield from self._wait(self._clearing)
        while True:
            pins = yield from self._accept()
            work = self._channels.work(self._limited(as_ints([pins["i_data"]])))
            with suppress(StopIteration):
                shown = next(work)
                while True:
                    shown = work.send((yield from self._clock(**shown)))


class _FilteredBankModel(ReceiverModel):
    def __init__(self, spec: BankSpec, front: FrontEndSpec) -> None:
        super().__init__(front)
        self._channels = _Channels(spec)

    def feed(self, inputs: ArrayLike) -> Outputs:
        return self._channels.feed(self.front(as_ints(inputs)).words)

    def _work(self, word: Sensed, phase: int) -> Work:
        return self._channels.work(word.words)


def bank_model(spec: BankSpec) -> Model:
    return _FilteredBankModel(spec, spec.front) if spec.front else _BareBankModel(spec)
