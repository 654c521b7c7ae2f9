"""The lean Touch-Tone receiver's band filters, limiters and guards."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.signalling.dtmf import lean
from cyclotone.design.signalling.dtmf.lean import FILTER_BITS, HIGH, LOW
from cyclotone.hdl.multiplexed import Frame, Ring
from cyclotone.hdl.parts.logic import StepCounter
from cyclotone.hdl.serial import Serial

_HALF = FILTER_BITS // 2


class LeanBands(wiring.Component):
    """Splits a sample into the two groups, in one frame: the low band, and then the high one.

    Each band has a notch on the other group, and passes all else. So any other sound disturbs a
    limiter, and its half cycles become irregular. A prime marks the sample before::

        low    w = x + 5/4 w' - 1/2 w''      y = w -  7/8 w' + w''
        high   w = x + 3/4 w' - 5/8 w''      y = w - 13/8 w' + w''

    Members
    -------
    sample : In(signed(INPUT_BITS))
    running : In(1)
        High for the frame.
    limited : Out(2)
        Each band's sign, high for positive. It changes as the band's word ends.
    peak : Out(1)
        High as a band's word ends, if y is above both the size of x and the floor.
    irregular : Out(1)
        As the frame ends: a limiter's half cycle has been too short or too long.
    y : Out(1)
    """

    def __init__(self, frame: Frame) -> None:
        self._frame, self._upper, self._high = frame, frame.slot[0], frame.slot[1]
        self._ends = frame.word_ends & self._upper  # a band's word fills two slots
        super().__init__(
            {"sample": In(signed(lean.INPUT_BITS)), "running": In(1), "limited": Out(2)}
            | dict.fromkeys(("peak", "irregular", "y"), Out(1))
        )

    def _quarter_and_eighth(self, m: Module, ring: Ring, name: str) -> list[Value]:
        """A ring's later bits are its word shifted right, until the sign must stand in for them."""
        sign = Signal(name=name)
        with m.If(self._ends):
            m.d.sync += sign.eq(ring.ahead[FILTER_BITS - 1])

        def shifted(by: int) -> Value:
            beyond = self._upper & self._frame.where(lambda n: n + by >= _HALF)
            return Mux(beyond, sign, ring.bits[by])

        return [shifted(2), shifted(3)]

    def _filter(self, m: Module, x: Value) -> None:
        """Subtracting ~a adds a + 1. Those ones offset what the shifts round away."""
        high, serial = self._high, Serial(m, ~self._ends)
        m.submodules.last = last = Ring(2 * FILTER_BITS)
        m.submodules.older = older = Ring(2 * FILTER_BITS)
        w1, w2 = last.bits[0], older.bits[0]
        quarter_1, eighth_1 = self._quarter_and_eighth(m, last, "last_sign")
        quarter_2, eighth_2 = self._quarter_and_eighth(m, older, "older_sign")
        half_2 = Mux(self._ends, w2, older.bits[1])
        common = serial.subtract(x, ~serial.add(Mux(high, quarter_2, half_2), eighth_2 & high))
        w = serial.add(serial.subtract(common, w2), serial.add(w1, quarter_1 ^ high))
        m.d.comb += [
            self.y.eq(serial.add(common, serial.subtract(eighth_1, Mux(high, w1, ~quarter_1)))),
            last.entering.eq(Mux(self.running, w, w1)),
            older.entering.eq(Mux(self.running, w1, w2)),
        ]

    def _limit(self, m: Module, group: int, due: Value) -> Value:
        """Limit a band when it is `due`. Returns whether its half cycle is irregular."""
        allowed = lean.HALF_CYCLES[group]
        m.submodules[f"half_cycle_{group}"] = length = StepCounter(allowed[-1])
        edge = self.y == self.limited[group]
        m.d.comb += [length.advance.eq(due), length.restart.eq(edge)]
        with m.If(due):
            m.d.sync += self.limited[group].eq(~self.y)
        early = Cat(length.at(n, until=allowed[-1]) for n in range(allowed[0] - 1)).any()
        return Mux(edge, early, length.last)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        frame, high, sign = self._frame, self._high, self.sample[-1]
        bits = [self.sample[min(n, len(self.sample) - 1)] for n in range(FILTER_BITS)]
        x = Signal()
        m.d.comb += x.eq(Mux(self._upper, frame.serial(bits[_HALF:]), frame.serial(bits[:_HALF])))
        self._filter(m, x)

        size = x ^ sign | ~self._upper & frame.where(lambda n: lean.FLOOR >> n & 1)
        above = Signal()
        m.d.sync += above.eq(Mux(self.y != size, self.y, above) & ~self._ends)
        due = self._ends & self.running
        m.d.comb += self.peak.eq(due & above & ~self.y)

        low_irregular = Signal()
        irregular = self._limit(m, LOW, due & ~high)
        with m.If(~high):
            m.d.sync += low_irregular.eq(irregular)
        m.d.comb += self.irregular.eq(low_irregular | self._limit(m, HIGH, due & high))
        return m
