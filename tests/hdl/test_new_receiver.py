"""A receiver made only of a program and its steering: a bell that rings for a pure 500 Hz."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
from amaranth import Signal

from cyclotone.design.bank.channels import ChannelsSpec, channel
from cyclotone.design.shift_add.front_end import FrontEndBuilder, ReceiverSpec
from cyclotone.design.shift_add.sections import band_pass
from cyclotone.hdl.bank.channels import Channels
from cyclotone.hdl.shift_add.receiver import Receiver
from cyclotone.sim import crosscheck
from cyclotone.sim.line import signals
from cyclotone.sim.models.bank.steered import SteeredModel
from cyclotone.sim.models.base import NONE

CHANNELS = ChannelsSpec((channel(500, 8000, 12, 5, "sliding", 0.7, 0.5),), (0,))


@dataclass(frozen=True)
class BellSpec(ReceiverSpec):
    order: tuple[str, ...]
    overlapped: bool
    sample_rate = 8000

    @cached_property
    def front(self):
        b = FrontEndBuilder(self.sample_rate)
        band = b.cascade("band", b.input, band_pass(400, 600, 1, self.sample_rate))
        level = b.meter("level", abs(band), 16)
        tests = {"loud": level - 1000, "pure": b.purity("pure", 4 * abs(band), abs(b.input), 32)}
        b.limit(sign=band)
        for name in self.order:
            b.guard(name, tests[name])
        return b.front_end(CHANNELS, overlapped=self.overlapped)


class Bell(Receiver):
    def __init__(self, spec):
        super().__init__(spec, None, Channels(CHANNELS), 1)

    def steer(self, m, front, channels):
        heard = Signal()
        m.d.comb += channels.o.ready.eq(1)
        with m.If(channels.o.valid):
            m.d.sync += heard.eq(channels.o.payload.heard)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        rings = heard & front.guards.pure & (front.guards.loud | self.o.payload)
        with m.If(front.done):
            m.d.sync += [self.o.payload.eq(rings), self.o.valid.eq(rings != self.o.payload)]


class BellModel(SteeredModel):
    def __init__(self, spec):
        super().__init__(spec.front, CHANNELS)
        self.heard = self.rings = 0

    def _steer(self, sensed, changes):
        words, changed = [], dict(zip(changes.sample, changes.heard, strict=True))
        guards = zip(sensed.passes("pure"), sensed.passes("loud"), strict=True)
        for n, (pure, loud) in enumerate(guards):
            self.heard = changed.get(n, self.heard)
            rings = int(self.heard and pure and (loud or self.rings))
            words.append(NONE if rings == self.rings else rings)
            self.rings = rings
        return np.array(words)


@pytest.mark.parametrize("order, overlapped", [(("loud", "pure"), False), (("pure", "loud"), True)])
def test_it_equals_its_model_whatever_the_order_of_its_guards(monkeypatch, order, overlapped):
    monkeypatch.setattr(crosscheck, "model_for", BellModel)
    spec, tone = BellSpec(order, overlapped), signals.sine(500, -12, 0.02, 8000)
    drowned = tone + signals.sine(2500, -1, 0.02, 8000)
    # Too quiet to start, then loud, then quiet but still pure, then drowned.
    audio = signals.pcm(np.concatenate([tone / 20, tone, tone / 4, drowned]))
    assert crosscheck.cross_check(spec, audio, core=Bell(spec), stalls=0.3, compiled=True) == [1, 0]
    outputs = BellModel(spec).feed(audio)
    assert (outputs.after // len(tone)).tolist() == [1, 3]
