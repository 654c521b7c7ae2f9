"""Frequency-shift keying (section VII of the paper): shifting the step rate shifts the tone."""

from amaranth import Module, Mux, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import FskTransmitterSpec
from cyclotone.hdl.divider import Thinner
from cyclotone.hdl.generator import Oscillator
from cyclotone.hdl.parts.logic import StepCounter


class Keyer(wiring.Component):
    """One generator, which plays mark or space with no jump in phase.

    Members
    -------
    mark, carrier : In(1)
        Change them only on `tick`.
    o : Out(stream(signed))
        0 while there is no carrier.
    tick : Out(1)
        High as the last word of each slot is taken.
    """

    def __init__(self, spec: FskTransmitterSpec) -> None:
        self._spec = spec
        self._oscillator = Oscillator(spec.generator, spec.dividers[0])
        self.probes = self._oscillator.probes
        words = stream.Signature(signed(spec.generator.word_length))
        super().__init__({"mark": In(1), "carrier": In(1), "o": Out(words), "tick": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.oscillator = oscillator = self._oscillator
        space, mark = (divider.increment for divider in self._spec.dividers)
        m.d.comb += [
            oscillator.increment.eq(Mux(self.mark, mark, space)),
            oscillator.o.ready.eq(self.o.ready),
            self.o.valid.eq(oscillator.o.valid),
            self.o.payload.eq(Mux(self.carrier, oscillator.o.payload, 0)),
        ]
        taken = self.o.valid & self.o.ready
        if self._spec.slot_divider:
            m.submodules.slots = slots = Thinner(self._spec.slot_divider)
            m.d.comb += [slots.i.valid.eq(taken), slots.o.ready.eq(1), self.tick.eq(slots.o.valid)]
        else:
            m.submodules.samples = samples = StepCounter(self._spec.slot_samples)
            m.d.comb += [samples.advance.eq(taken), self.tick.eq(taken & samples.last)]
        return m
