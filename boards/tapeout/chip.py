"""A core with the little that it needs to take audio and words from pins, and give them to pins."""

import math

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards.audio import pulse_every, sigma_delta
from cyclotone.design import ParameterError, TrunkSpec
from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.signalling.player import TrunkGeneratorSpec
from cyclotone.design.spec import SampledSpec, Spec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.export.netlist import ports
from cyclotone.hdl.limiter import PCM

FASTEST_CLOCK = 50e6  # for which the project's layout is timed
I2S_CLOCKS = 256  # in a sample: four for each bit of two 32-bit channels
_AUDIO_CLOCKS = range(8, 257)  # in a sample that is played; within these, one for each level
_HANDOVER_CLOCKS = 2
_RATE_ERROR = 0.0005  # a thirtieth of what a Touch-Tone receiver allows its sender


def _synchronised(m: Module, pin: Signal) -> Signal:
    unsettled, settled = (Signal.like(pin, name=f"{pin.name}_{n}") for n in (1, 2))
    m.d.sync += [unsettled.eq(pin), settled.eq(unsettled)]
    return settled


class I2sListener(wiring.Component):
    """The top bits of an I2S stream's left channel. The sender gives the clocks, and so the rate.

    Members
    -------
    sck, ws, sd : In(1)
        Already synchronised.
    o : Out(stream(signed(16)))
        A sample is offered until the next frame starts.
    arrived : Out(1)
        High in the clock before a sample is first offered.
    """

    def __init__(self, bits: int) -> None:
        self._bits = bits
        pins = dict.fromkeys(("sck", "ws", "sd"), In(1))
        super().__init__(pins | {"o": Out(stream.Signature(PCM)), "arrived": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        was_high = Signal()
        was_right = Signal()
        # A 1 goes ahead of the bits, and stops them as it reaches the top.
        shifted = Signal(self._bits + 1, init=1 << self._bits)
        m.d.sync += was_high.eq(self.sck)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(self.sck & ~was_high):
            m.d.sync += was_right.eq(self.ws)
            with m.If(was_right & ~self.ws):
                m.d.sync += [shifted.eq(1), self.o.valid.eq(0)]
            with m.Elif(~shifted[-1]):
                m.d.comb += self.arrived.eq(shifted[-2])
                m.d.sync += [shifted.eq(Cat(self.sd, shifted)), self.o.valid.eq(shifted[-2])]
        m.d.comb += self.o.payload[-self._bits :].eq(shifted[:-1])
        return m


def _checked(spec: Spec) -> SampledSpec:
    if isinstance(spec, TrunkSpec | TrunkGeneratorSpec):
        raise ParameterError("a chip serves one line of PCM; leave --lines and --companding out")
    if not isinstance(spec, SampledSpec):
        raise ParameterError("a chip needs a core that is tuned in Hz; give --freq")
    return spec


class Chip(wiring.Component):
    """A core between pins, each of which may change at any time.

    `takes` is "i2s", "comparator", "words" or "nothing", and `gives` is "audio" or "words".
    The core's ports outside its streams are pins too, and `others` lists them.
    """

    def __init__(self, spec: Spec, clock: float | None = None) -> None:
        self.spec, self.core = _checked(spec), core_for(spec)
        own = ports(self.core)
        given = own["o_data"][0]
        self.gives = "audio" if given.shape().signed else "words"
        if "i_data" not in own:
            self.takes, members = "nothing", {}
        elif own["i_data"][0].shape() == PCM:
            self.takes, members = "i2s", dict.fromkeys(("sck", "ws", "sd"), In(1))
        elif self.gives == "words":
            self.takes, members = "comparator", {"comparator": In(1)}
        else:
            self.takes = "words"
            members = {"data": In(len(own["i_data"][0])), "send": In(1), "taken": Out(1)}
        if self.gives == "audio":
            members |= {"audio": Out(1)}
        else:
            members |= {"word": Out(len(given)), "fresh": Out(1), "paced": In(1), "seen": In(1)}
        self.others = [name for name in own if not name.startswith(("i_", "o_"))]
        super().__init__(
            members | {name: self.core.signature.members[name] for name in self.others}
        )
        self.level_bits = len(given)
        self.clock = self._checked_clock(clock)
        self.sample_clocks = round(self.clock / self.spec.sample_rate)

    @property
    def keeps_time(self) -> bool:
        """Whether it divides its samples from the clock, whose frequency must then be right."""
        return self.takes != "i2s"

    def _checked_clock(self, clock: float | None) -> float:
        """The user's, or else the slowest that will do."""
        rate, least = self.spec.sample_rate, self.spec.clocks_per_sample + _HANDOVER_CLOCKS
        if self.gives == "audio":
            least = max(least, _AUDIO_CLOCKS[0], min(1 << self.level_bits, _AUDIO_CLOCKS[-1]))
        if self.takes == "i2s":
            least = I2S_CLOCKS * math.ceil(least / I2S_CLOCKS)
        clock = rate * least if clock is None else clock
        check_clock(clock, rate, least)
        if clock > FASTEST_CLOCK:
            raise ParameterError(
                f"a {clock / 1e6:g} MHz clock is too fast: the chip is timed for "
                f"{FASTEST_CLOCK / 1e6:g} MHz"
            )
        nearest = rate * round(clock / rate)
        if self.keeps_time and abs(nearest / clock - 1) > _RATE_ERROR:
            raise ParameterError(
                f"the clock must be a multiple of the sample rate, {rate:g} Hz; try {nearest:.0f}"
            )
        return clock

    def _take(self, m: Module) -> Value:
        """Connect the core's input. Returns a pulse for each sample."""
        if self.takes == "i2s":
            bits = getattr(self.spec, "pcm_bits", PCM_BITS)
            m.submodules.i2s = i2s = I2sListener(bits)
            pins = (_synchronised(m, pin) for pin in (self.sck, self.ws, self.sd))
            m.d.comb += Cat(i2s.sck, i2s.ws, i2s.sd).eq(Cat(pins))
            wiring.connect(m, i2s.o, self.core.i)
            return i2s.arrived
        tick = pulse_every(m, "divider", self.sample_clocks)
        if self.takes == "comparator":
            m.d.comb += self.core.i.payload.eq(_synchronised(m, self.comparator))
            m.d.comb += self.core.i.valid.eq(tick)
        elif self.takes == "words":
            i = self.core.i
            m.d.comb += [
                i.payload.eq(self.data),
                i.valid.eq(_synchronised(m, self.send) != self.taken),
            ]
            m.d.sync += self.taken.eq(self.taken ^ (i.valid & i.ready))
        return tick

    def _play(self, m: Module, tick: Value) -> None:
        o = self.core.o
        level = Signal.like(o.payload, name="level")
        with m.If(tick):
            m.d.sync += level.eq(o.payload & o.valid.replicate(len(level)))
        m.d.comb += [o.ready.eq(tick), self.audio.eq(sigma_delta(m, level))]

    def _show_words(self, m: Module) -> None:
        o = self.core.o
        loaded = Signal()  # `fresh` follows it a clock later, when the word's pins have settled
        unseen = _synchronised(m, self.seen) != loaded
        m.d.comb += o.ready.eq((loaded == self.fresh) & ~(_synchronised(m, self.paced) & unseen))
        m.d.sync += self.fresh.eq(loaded)
        with m.If(o.valid & o.ready):
            m.d.sync += [self.word.eq(o.payload), loaded.eq(~loaded)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self.core
        tick = self._take(m)
        if self.gives == "audio":
            self._play(m, tick)
        else:
            self._show_words(m)
        for name in self.others:
            pin, port = getattr(self, name), getattr(self.core, name)
            is_input = self.signature.members[name].flow == wiring.In
            m.d.comb += port.eq(_synchronised(m, pin)) if is_input else pin.eq(port)
        return m
