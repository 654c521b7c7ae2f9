"""From PCM to a G.711 byte, a shift at a time."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.parts.g711 import INVERTED, MU_LAW_BIAS, SEGMENTS
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import incremented


class Compressor(wiring.Component):
    """A byte is a floating-point number: the size is shifted up until its top bit is set.

    Members
    -------
    sample : In(PCM)
        For mu-law it must stay `MU_LAW_BIAS` short of full scale.
    load : In(1)
    code : Out(8)
        Right from `SEGMENTS` clocks after `load`, until the next.
    """

    def __init__(self, law: str) -> None:
        self._law = law
        super().__init__({"sample": In(PCM), "load": In(1), "code": Out(8)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        negative = Signal(reset_less=True)
        size = Signal(len(self.sample) - 1, reset_less=True)
        shifts = Signal(range(SEGMENTS), reset_less=True)
        magnitude = Mux(self.sample[-1], ~self.sample[:-1], self.sample[:-1])
        # A-law's lowest segment has the steps of the next, and no leading one.
        a_law = self._law == "alaw"
        at_lowest = shifts[1:].all() if a_law else 0
        with m.If(self.load):
            biased = magnitude if a_law else magnitude + MU_LAW_BIAS
            m.d.sync += [negative.eq(self.sample[-1]), size.eq(biased), shifts.eq(0)]
        with m.Elif(~(size[-1] | at_lowest)):
            m.d.sync += [size.eq(size << 1), shifts.eq(incremented(shifts))]
        segment = Mux(size[-1], ~shifts, 0) if a_law else ~shifts
        m.d.comb += self.code.eq(Cat(size[-5:-1], segment, ~negative) ^ INVERTED[self._law])
        return m
