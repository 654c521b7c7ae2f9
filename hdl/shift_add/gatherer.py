"""The input of a trunk: G.711 bytes become PCM, and a wide trunk's lanes are filled."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import TrunkSpec
from cyclotone.design.parts.g711 import LAWS
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.logic import at_least, lookup


def held_sample(m: Module, spec: TrunkSpec, i: stream.Interface) -> Value:
    """The last sample that a trunk's input took, as PCM."""
    given = Value.cast(i.payload)[: spec.sample_bits]
    if not spec.companding:
        sample = Signal(PCM, reset_less=True)
        with m.If(i.ready):
            m.d.sync += sample.eq(given)
        return sample
    law = LAWS[spec.companding]
    m.submodules.expansion = rom = memory.Memory(shape=PCM, depth=len(law), init=law)
    port = rom.read_port()
    m.d.comb += [port.addr.eq(given), port.en.eq(i.ready)]
    return port.data


class Gatherer(wiring.Component):
    """Collects a sample for each lane, while the lanes still work on the lines before.

    Line n is in the group n // lanes. A group is offered once its last line has come. A line that
    was left out has silence.

    Members
    -------
    i : In(stream({sample, line}))
    o : Out(stream({samples, group}))
    """

    def __init__(self, spec: TrunkSpec, samples: stream.Signature) -> None:
        self._spec = spec
        group = {"samples": data.ArrayLayout(PCM, spec.lanes), "group": range(spec.groups)}
        super().__init__({"i": In(samples), "o": Out(stream.Signature(data.StructLayout(group)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, lines = self._spec, range(self._spec.lines)
        sample = held_sample(m, spec, self.i)
        line = Signal(spec.line_bits, reset_less=True)
        arrived = Signal()
        with m.If(self.i.ready):
            m.d.sync += line.eq(self.i.payload.line)
        known = ~at_least(self.i.payload.line, spec.lines)
        closes = lookup({n: (n + 1) % spec.lanes == 0 or n == lines[-1] for n in lines}, line, 1)
        m.d.sync += [
            arrived.eq(self.i.valid & self.i.ready & known),
            self.o.valid.eq((arrived & closes) | (self.o.valid & ~self.o.ready)),
        ]
        samples = [Signal(PCM, name=f"lane_{lane}") for lane in range(spec.lanes)]
        for lane, own in enumerate(samples):
            with m.If(self.o.valid & self.o.ready):
                m.d.sync += own.eq(0)
            with m.Elif(arrived & lookup({n: n % spec.lanes == lane for n in lines}, line, 1)):
                m.d.sync += own.eq(sample)
        group = lookup({n: n // spec.lanes for n in lines}, line, len(self.o.payload.group))
        m.d.comb += [
            self.i.ready.eq(~arrived & ~self.o.valid),
            self.o.payload.eq(Cat(*samples, group)),
        ]
        return m
