"""Many detectors on one serial datapath, with their state in block RAM."""

from functools import partial, singledispatch
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.hdl.bank.planes import Planes
from cyclotone.hdl.bank.shared_loop import SharedLoop
from cyclotone.hdl.parts.context import Context
from cyclotone.hdl.serial import Serial, size_above

# The constant column in which each flag of a block window lives.
BLOCK_FLAGS = {"heard": "threshold", "seen": "increment", "armed": "last_step"}


def limits(spec: ChannelsSpec, channel: int) -> dict[str, int]:
    """One channel's constants. Each level is stored less one, since the test is "above"."""
    detector = spec.channels[channel].detector
    constants = {"threshold": detector.threshold_level - 1}
    if spec.hysteresis:
        constants["release"] = detector.release_level - 1
    if spec.sliding:
        constants["last_in_cycle"] = detector.order - 1
    return constants


def level_for(spec: ChannelsSpec, planes: Planes, heard: Value) -> Value:
    """The column of the threshold or, if `heard`, of the release level."""
    threshold = planes.constant["threshold"]
    return Mux(heard, planes.constant["release"], threshold) if spec.hysteresis else threshold


def reaches(m: Module, planes: Planes, x: Value, level: Value) -> Value:
    """In the last clock of a step: whether |x| is above the number in the column `level`."""
    return size_above(m, x, level, planes.end_of_pass, ~planes.at_flags, reset_less=True)


def change_layout(channels: int) -> data.StructLayout:
    return data.StructLayout({"heard": 1, "channel": range(channels)})


class Sweeper(wiring.Component):
    """For each input, visits every channel, and steps those whose divider says so.

    The input is read in place, and taken in the last clock of the last visit.

    Members
    -------
    i : In(stream)
        A limiter bit for each source, and any further bits up to `inputs`.
    o : Out(stream(payload))
        Offered in the last clock of a visit.
    cleared : Out(1)
        Low after a reset, for one pass over every channel and one clock.
    serial : Out(1)
        x_n of the channel that is being stepped, a bit at a time.
    """

    def __init__(self, spec: ChannelsSpec, payload: data.StructLayout, inputs: int = 0) -> None:
        self._spec = spec
        super().__init__(
            {
                "i": In(stream.Signature(inputs or max(spec.sources) + 1)),
                "o": Out(stream.Signature(payload)),
                "cleared": Out(1),
                "serial": Out(1),
            }
        )

    def _loop(
        self,
        m: Module,
        platform: object,
        sources: Value | None = None,
        ready: Value | None = None,
        **options: Any,
    ) -> SharedLoop:
        """With `ready`, that says when to sweep, in place of the input's valid."""
        sources = self.i.payload if sources is None else sources
        run = (self.i.valid if ready is None else ready) & (self.o.ready | ~self.o.valid)
        loop = SharedLoop(m, platform, self._spec, sources, run, **options)
        self.planes = loop.planes  # for proofs
        m.d.comb += [
            self.i.ready.eq(loop.planes.end_of_sweep),
            self.cleared.eq(loop.planes.cleared),
            self.serial.eq(loop.x),
        ]
        return loop

    def _follow_lines(self, platform: object) -> None:
        """A sweep's first word is read ahead, so a change of line must read it again."""
        if isinstance(platform, Context):
            control = self.planes.control
            with control.If(platform.paused & self.cleared):
                control.d.sync += self.planes.primed.eq(0)


class Channels(Sweeper):
    """Gives each change of a channel's verdict."""

    def __init__(self, spec: ChannelsSpec) -> None:
        super().__init__(spec, change_layout(len(spec.channels)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self._spec
        if spec.sliding:
            flags = {"heard": "threshold", "seen": "last_in_cycle"}
            counts = {"in_cycle": "last_in_cycle"}
            loop = self._loop(m, platform, limits=partial(limits, spec), counts=counts, flags=flags)
            end_of_span = loop.planes.count("in_cycle", "last_in_cycle")
        else:
            flags = {f: home for f, home in BLOCK_FLAGS.items() if spec.confirm or f != "armed"}
            loop = self._loop(m, platform, limits=partial(limits, spec), flags=flags)
            end_of_span = loop.last_step
        planes = loop.planes
        heard = planes.flag("heard")
        seen = planes.stored_flag("seen") | reaches(
            m, planes, self.serial, level_for(spec, planes, heard)
        )
        armed = Const(1)
        if spec.confirm:
            armed = planes.stored_flag("armed")
            planes.set_flag("armed", Mux(end_of_span, seen, armed))
        verdict = Mux(heard, seen | ~end_of_span, seen & armed)
        planes.set_flag("heard", verdict)
        planes.set_flag("seen", seen & ~end_of_span)
        m.d.comb += [
            self.o.payload.heard.eq(~heard),
            self.o.payload.channel.eq(planes.channel),
            self.o.valid.eq(planes.stepping & planes.at_flags & (verdict != heard)),
        ]
        self._follow_lines(platform)
        return m


@singledispatch
def sweeper_for(spec: Any) -> Sweeper:
    """The gateware for a bank's `swept`. A standard that brings its own registers it here."""
    return Channels(spec)


class QuadratureChannels(Sweeper):
    """Gives, at every visit, a channel's x and what x would be a quarter of a cycle later.

    Both are from before the visit's own step. For loops of order 12.
    """

    def __init__(self, spec: ChannelsSpec) -> None:
        assert spec.detector.order == 12
        word = signed(spec.planes)
        super().__init__(spec, data.StructLayout({"now": word, "later": word}))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        loop = self._loop(m, platform, always=True)
        planes = loop.planes
        shifting = planes.second & ~planes.at_flags
        # A quarter of a cycle is three steps. With no input, the loop's next three outputs would
        # be word 1, word 2, and word 1 plus word 3, so the third can be read off without running
        # the loop. Word 3 is stored negated, which makes that a subtraction. Word 4 is x itself.
        later = Serial(m, shifting).subtract(loop.words[0], loop.words[2])
        for port, bit in ((self.o.payload.now, loop.words[3]), (self.o.payload.later, later)):
            word = Signal.like(port, reset_less=True)
            with m.If(shifting):
                m.d.sync += word.eq(Cat(word[1:], bit))
            m.d.comb += port.eq(word)
        m.d.comb += self.o.valid.eq(planes.second & planes.at_flags)
        return m
