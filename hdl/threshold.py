"""The threshold detector (Fig. 2 of the paper)."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.hdl.logic import reaches


class Threshold(wiring.Component):
    """Yes as soon as |level| reaches `threshold`; no after a whole span below `release`.

    No latency.

    Members
    -------
    i : In(stream(level_layout))
    o : Out(stream(1))
        The verdict after each level.
    heard : Out(1)
        The last verdict that was taken.
    """

    def __init__(self, layout: data.StructLayout, threshold: int, release: int) -> None:
        self._threshold = threshold
        self._release = release
        super().__init__(
            {"i": In(stream.Signature(layout)), "o": Out(stream.Signature(1)), "heard": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level, last = self.i.payload.level, self.i.payload.last
        over = reaches(level, self._threshold)
        if self._release < self._threshold:
            over |= self.heard & reaches(level, self._release)
        seen = Signal()
        m.d.comb += [
            self.o.payload.eq(over | seen | (self.heard & ~last)),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [seen.eq((over | seen) & ~last), self.heard.eq(self.o.payload)]
        return m
