"""The timer that makes a detector ignore short tones and bridge short dropouts."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class HoldTimer(wiring.Component):
    """Follows a change of verdict only if it outlasts `on` verdicts, or `off` for a change to no.

    No latency.

    Members
    -------
    i : In(stream(1))
    veto, veto_new : In(1)
        While one is high, a verdict counts as no. The second acts only until a tone is heard.
    o : Out(stream(1))
        One verdict for each that comes in.
    heard : Out(1)
        The last verdict that was taken.
    """

    def __init__(self, on: int, off: int) -> None:
        self._limits = on, off
        bits = stream.Signature(1)
        super().__init__(
            {"i": In(bits), "veto": In(1), "veto_new": In(1), "o": Out(bits), "heard": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count = Signal(range(max(self._limits) + 1))
        # Counting up from 0, a limit is the first number that has all of the limit's ones.
        on, off = (
            Cat(bit for n, bit in enumerate(count) if limit >> n & 1).all()
            for limit in self._limits
        )
        vetoed = self.veto | (self.veto_new & ~self.heard)
        differs = (self.i.payload & ~vetoed) != self.heard
        due = Mux(self.heard, off, on)
        m.d.comb += [
            self.o.payload.eq(self.heard ^ (differs & due)),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [count.eq(Mux(differs & ~due, count + 1, 0)), self.heard.eq(self.o.payload)]
        return m
