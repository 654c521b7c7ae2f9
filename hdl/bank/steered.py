"""A receiver whose decisions are a unit of their own: guards and channel changes in, words out."""

from collections.abc import Mapping
from typing import Protocol, TypeVar

from amaranth import Module, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.design.shift_add.front_end import FrontEndSpec
from cyclotone.hdl.bank.channels import Channels, change_layout
from cyclotone.hdl.shift_add.front_end import FrontEnd, guards_layout
from cyclotone.hdl.shift_add.receiver import Receiver


class _Spec(Protocol):
    @property
    def sample_rate(self) -> float: ...

    @property
    def front(self) -> FrontEndSpec: ...

    @property
    def channels(self) -> ChannelsSpec: ...


S = TypeVar("S", bound=_Spec)


class Steering(wiring.Component):
    """The members that every steering has. A subclass adds `inputs`, `pins` and the decisions.

    Members
    -------
    changes : In(stream({heard: 1, channel}))
        A channel has started or stopped hearing its tone. A sample's changes come before its step.
    step : In(1)
        High for one clock in each sample. Ignored while `o` waits.
    tick : In(1)
        With `step`: the timers count in this sample.
    guards : In
        With `step`: the front end's verdicts.
    latch : Out(1)
        The program is to store the levels that its guards compare with.
    o : Out(stream(word))
    """

    def __init__(
        self,
        spec: _Spec,
        word: ShapeLike,
        inputs: Mapping[str, wiring.Member] | None = None,
        **pins: wiring.Member,
    ) -> None:
        self.pins = pins
        change = change_layout(len(spec.channels.channels))
        super().__init__(
            {"changes": In(stream.Signature(change, always_ready=True))}
            | {"step": In(1), "tick": In(1), "guards": In(guards_layout(spec.front))}
            | {"latch": Out(1), "o": Out(stream.Signature(word)), **pins, **(inputs or {})}
        )

    @property
    def stepping(self) -> Value:
        return self.step & ~self.o.valid

    def give(self, m: Module, wanted: Value) -> None:
        """Offer the word after each step in which `wanted` is high, until it is taken."""
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.stepping):
            m.d.sync += self.o.valid.eq(wanted)


class SteeredReceiver(Receiver[S]):
    """A front end, channels, and a steering whose words and pins are the core's.

    The channels are those of `spec`, unless others are given. `settings` are further inputs.
    """

    def __init__(
        self,
        spec: S,
        clock: float | None,
        steering: Steering,
        channels: Channels | None = None,
        **settings: wiring.Member,
    ) -> None:
        self._steering = steering
        word, channels = steering.o.payload.shape(), channels or Channels(spec.channels)
        super().__init__(spec, clock, channels, word, **settings, **steering.pins)

    def steer(self, m: Module, front: FrontEnd, channels: Channels) -> None:
        m.submodules.steering = steering = self._steering
        wiring.connect(m, steering.o, wiring.flipped(self.o))
        m.d.comb += [getattr(self, pin).eq(getattr(steering, pin)) for pin in steering.pins]
        m.d.comb += [
            steering.changes.payload.eq(channels.o.payload),
            steering.changes.valid.eq(channels.o.valid),
            channels.o.ready.eq(1),
            steering.step.eq(front.done),
            steering.tick.eq(front.tick),
            steering.guards.eq(front.guards),
            front.latch.eq(steering.latch),
        ]
