"""The threshold detector (Fig. 2 of the paper)."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.hdl.parts.logic import lookup, reaches
from cyclotone.hdl.serial import size_above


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

    def _over(self, m: Module) -> Value:
        level = self.i.payload.level
        over = reaches(level, self._threshold)
        if self._release < self._threshold:
            over |= self.heard & reaches(level, self._release)
        return over

    def elaborate(self, platform: object) -> Module:
        m = Module()
        over = self._over(m)
        last = self.i.payload.last
        seen = Signal()
        # `seen` implies `heard`, so these two are the same. With the first, ECP5 synthesis shortens
        # the path with LUT7s, of eight LUT4s each. With a release level it is the smaller on iCE40.
        if self._release < self._threshold:
            m.d.comb += self.o.payload.eq(over | seen | (self.heard & ~last))
        else:
            m.d.comb += self.o.payload.eq(over | (self.heard & (seen | ~last)))
        m.d.comb += [
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [seen.eq((over | seen) & ~last), self.heard.eq(self.o.payload)]
        return m


class SerialThreshold(Threshold):
    """A threshold on the level's bits as they leave a loop: `bit` is the one at `position`."""

    def __init__(self, layout: data.StructLayout, threshold: int, release: int) -> None:
        super().__init__(layout, threshold, release)
        self._bits = layout["level"].width
        self.bit = Signal()
        self.shifting = Signal()
        self.position = Signal(range(self._bits + 1))

    def _over(self, m: Module) -> Value:
        # The test is "above", so each limit is less one.
        threshold, release = (
            lookup({n: limit - 1 >> n & 1 for n in range(self._bits)}, self.position, 1)
            for limit in (self._threshold, self._release)
        )
        level = Mux(self.heard, release, threshold)
        return size_above(m, self.bit, level, self.o.valid & self.o.ready, self.shifting)
