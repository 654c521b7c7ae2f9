"""One record of each input, from which all of a bank's sliding windows drop their oldest values.

A channel's step n - N was a known number of inputs ago. With N x 2**planes = whole x increment +
rest, that is `whole` inputs, or one more if the phase after step n is at least increment - rest.
Where channels step on most inputs, this record is far shorter than their windows together.
"""

from itertools import accumulate

from amaranth import Cat, Module, Signal, Value

from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.hdl.bank.planes import Planes
from cyclotone.hdl.parts.context import common, keep
from cyclotone.hdl.parts.logic import lookup, wrapped_step, wrapped_sum
from cyclotone.hdl.parts.ram import Ram


class SharedHistory:
    """`depth` is its words. `late` has, for each channel, the phase that means one input more."""

    def __init__(self, spec: ChannelsSpec) -> None:
        self._sources = spec.sources
        self._delays: list[int] = []
        self.late: list[int] = []
        lengths = dict.fromkeys(spec.sources, 0)
        for channel, source, increment in zip(
            spec.channels, spec.sources, spec.increments, strict=True
        ):
            whole, rest = divmod(channel.detector.steps << spec.planes, increment)
            self._delays.append(whole)
            self.late.append(increment - rest)
            lengths[source] = max(lengths[source], whole + 2)
        # The records follow each other round one ring, each with its newest input at its end.
        ends = accumulate(lengths.values())
        self._newest = {source: end - 1 for source, end in zip(lengths, ends, strict=True)}
        self.depth = sum(lengths.values())

    def add(self, m: Module, platform: object, planes: Planes, u: Value) -> Value:
        """Returns u[n - N]. A first pass starts by writing u, and ends by reading that."""
        m.submodules.history = ram = Ram(shape=len(u), depth=self.depth, own=-1)
        read, write = ram.read_port(), ram.write_port()
        late = Signal()
        with m.If(planes.end_of_pass | ~planes.cleared):
            m.d.sync += late.eq(1)
        with m.Elif(planes.advance & (planes.new.phase != planes.old.late)):
            m.d.sync += late.eq(planes.new.phase)

        offsets = {}
        for channel, (source, delay) in enumerate(zip(self._sources, self._delays, strict=True)):
            # By `at_flags` and `late`. Until the flags, `late` does not count.
            for case, age in enumerate((0, 0, delay, delay + 1)):
                offsets[channel << 2 | case] = self._newest[source] - age
        pointer = Signal(range(self.depth))
        offset = Signal.like(pointer)
        first_pass = planes.advance & planes.cleared & ~planes.second
        m.d.comb += [
            offset.eq(lookup(offsets, Cat(late, planes.at_flags, planes.channel), len(offset))),
            read.addr.eq(wrapped_sum(pointer, offset, self.depth)),
            read.en.eq(first_pass & planes.at_flags),
            write.addr.eq(read.addr),
            write.data.eq(u),
            write.en.eq(first_pass & (planes.plane == 0)),
        ]
        control = common(m, platform, pointer)
        with control.If(planes.end_of_sweep):
            control.d.sync += pointer.eq(wrapped_step(pointer, self.depth))
        keep(m, platform, pointer)
        return read.data
