"""Audio at the pins. Every input becomes one bit per clock, for the `Decimator`."""

import math

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.boards.decimator import Decimator as Decimator
from cyclotone.design.numbers import PCM_BITS
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import StepCounter

_PDM_MAX_CLOCK = 2.5e6
# The fastest bit clock that an INMP441 microphone takes.
_I2S_MAX_CLOCK = 3.2e6


def pulse_every(m: Module, name: str, count: int, of: Value | int = 1) -> Signal:
    """A divider: one pulse in every so many clocks, or in so many pulses `of` another."""
    counter = StepCounter(count)
    pulse = Signal()
    m.submodules[name] = counter
    m.d.comb += counter.advance.eq(of)
    m.d.sync += pulse.eq(counter.last & of)
    return pulse


def sigma_delta(m: Module, word: Value) -> Value:
    """A bit whose mean follows a signed word: always low at its least, half the time at zero."""
    total = Signal(len(word) + 1)
    m.d.sync += total.eq(total[:-1] + Cat(word[:-1], ~word[-1]))
    return total[-1]


class PinInput(wiring.Component):
    """A comparator on `data_in`.

    `clock_out` is its inverse. Fed back through a resistor to a capacitor on `data_in`, that
    makes the pin a sigma-delta converter.

    Members
    -------
    data_in : In(1)
        Asynchronous.
    clock_out, word_select, master_clock : Out(1)
    bit : Out(1)
    """

    needed_pins: tuple[str, ...] = ("data_in",)

    def __init__(self, clock: float) -> None:
        self._clock = clock
        outputs = dict.fromkeys(("clock_out", "word_select", "master_clock", "bit"), Out(1))
        super().__init__({"data_in": In(1)} | outputs)

    @property
    def division(self) -> int | None:
        """The clocks in each period of `clock_out`, if that is a clock."""
        return None

    def _read(self, m: Module, data: Signal) -> None:
        m.d.comb += [self.bit.eq(data), self.clock_out.eq(~data)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unsettled, data = (Signal(name=name, reset_less=True) for name in ("unsettled", "data"))
        m.d.sync += [unsettled.eq(self.data_in), data.eq(unsettled)]
        self._read(m, data)
        return m


class PdmInput(PinInput):
    """A PDM microphone that drives its data while its clock is low."""

    needed_pins = ("data_in", "clock_out")

    @property
    def division(self) -> int:
        return 2 * math.ceil(self._clock / _PDM_MAX_CLOCK / 2)

    def _read(self, m: Module, data: Signal) -> None:
        with m.If(pulse_every(m, "divider", self.division // 2)):
            m.d.sync += self.clock_out.eq(~self.clock_out)
        # What was on the pin as the clock rose leaves the synchroniser one clock later.
        past = Signal(2)
        m.d.sync += past.eq(Cat(self.clock_out, past))
        with m.If(past == 0b01):
            m.d.sync += self.bit.eq(data)


class I2sInput(PinInput):
    """The left channel of an I2S microphone or ADC: 64 bit clocks and 256 master clocks a frame."""

    needed_pins = ("data_in", "clock_out", "word_select")

    @property
    def division(self) -> int:
        return 1 << max(3, math.ceil(math.log2(self._clock / _I2S_MAX_CLOCK)))

    def _read(self, m: Module, data: Signal) -> None:
        # The counter's low bits divide the clock down to the bit clock.
        low = self.division.bit_length() - 1
        count = Signal(low + 6)
        shifted = Signal(PCM_BITS)
        word = Signal(PCM)
        m.d.sync += count.eq(count + 1)
        m.d.comb += Cat(self.master_clock, self.clock_out, self.word_select).eq(
            Cat(count[low - 3], count[low - 1], count[-1])
        )
        # What was on the pin as the bit clock rose leaves the synchroniser one clock later. No
        # later moment would do, since an SPH0645 changes its data at that same edge.
        with m.If(count[:low] == (1 << low - 1) + 1):
            m.d.sync += shifted.eq(Cat(data, shifted))
        # The top bit comes one bit clock after the word select falls.
        with m.If(count == PCM_BITS + 1 << low):
            m.d.sync += word.eq(shifted)
        m.d.comb += self.bit.eq(sigma_delta(m, word))


FRONT_ENDS = {"comparator": PinInput, "pdm": PdmInput, "i2s": I2sInput}
