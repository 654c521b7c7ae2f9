"""What all receivers have in common: a front end, and channels that take its words."""

from typing import Generic, Protocol, TypeVar

from amaranth import Module, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.shift_add.front_end import FrontEndSpec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.context import keep
from cyclotone.hdl.shift_add.front_end import FrontEnd


class _Spec(Protocol):
    @property
    def sample_rate(self) -> float: ...

    @property
    def front(self) -> FrontEndSpec: ...


S = TypeVar("S", bound=_Spec)


class Receiver(wiring.Component, Generic[S]):
    """A receiver gives this its channels, its output word and its pins, and implements `steer`.

    The channels have a stream `i`, and the outputs `cleared` and `serial` of a `Sweeper`.
    """

    def __init__(
        self,
        spec: S,
        clock: float | None,
        channels: wiring.Component,
        word: ShapeLike,
        **pins: wiring.Member,
    ) -> None:
        check_clock(clock, spec.sample_rate, spec.front.clocks_per_sample)
        self.spec = spec
        self._front, self._channels = FrontEnd(spec.front), channels
        self.kept: list[Signal] = []
        self.cleared = channels.cleared
        self.probes = {"serial": channels.serial, "result": self._front.result}
        super().__init__({"i": In(stream.Signature(PCM)), "o": Out(stream.Signature(word)), **pins})

    def steer(self, m: Module, front: FrontEnd, channels: wiring.Component) -> None:
        """Drive `o` and the pins, from the guards and from what the channels hear.

        The channels get the front end's words as they are, and no sample is taken while `o`
        waits, unless this drives `channels.i.payload` or `front.hold` otherwise. To serve many
        lines, it lists in `kept` those of its own registers that outlast a sample.
        """
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.front_end = front = self._front
        m.submodules.channels = channels = self._channels
        wiring.connect(m, wiring.flipped(self.i), front.i)
        front.feed(m, channels)
        m.d.comb += front.hold.eq(self.o.valid)
        self.steer(m, front, channels)
        keep(m, platform, *self.kept)
        return m
