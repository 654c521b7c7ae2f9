"""The lean FSK receiver's UART and carrier detect."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import LeanFskReceiverSpec
from cyclotone.design.signalling.modem.lean import SCORE_BITS
from cyclotone.hdl.parts.logic import at_least, counted, incremented
from cyclotone.hdl.signalling.modem.slicer import BYTE


class LeanSlicer(wiring.Component):
    """From a verdict in each tick to characters.

    A start bit sets the bit clock, and every other edge halves its error. Until there is a
    carrier, an unclear bit ends a character, so that noise leaves the UART free for a burst.

    Members
    -------
    step : In(1)
        A tick. It must not come while `waiting` is high.
    mark, clear : In(1)
        Which tone it is, and whether that leads clearly.
    waiting : Out(1)
        High while it holds a whole character.
    o, carrier, raw, raw_valid : Out
        The receiver's.
    """

    def __init__(self, spec: LeanFskReceiverSpec) -> None:
        self._spec = spec
        super().__init__(
            dict.fromkeys(("step", "mark", "clear"), In(1))
            | dict.fromkeys(("waiting", "carrier", "raw_valid"), Out(1))
            | {"raw": Out(1, init=1), "o": Out(stream.Signature(BYTE))}
        )

    def _wrong_parity(self, checked: Value) -> Value:
        summed = {"N": Const(0), "E": checked.xor(), "O": ~checked.xor()}
        return (summed | {"M": ~checked[-1], "S": checked[-1]})[self._spec.standard.frame.parity]

    def _keep_time(self, m: Module, idle: Value) -> Value:
        """The bit clock counts from where an edge belongs. Returns whether it is at the middle."""
        first = self._spec.middle + 1 - self._spec.plan.bit_ticks
        tick = Signal(range(first, self._spec.middle + 1))
        middle = at_least(tick, self._spec.middle)
        with m.If(self.step):
            with m.If(self.raw != self.mark):
                m.d.sync += tick.eq(Mux(idle, 0, tick >> 1))
            with m.Else():
                m.d.sync += tick.eq(Mux(middle, first, incremented(tick)))
        return middle

    def elaborate(self, platform: object) -> Module:
        m = Module()
        framing = self._spec.standard.frame

        score = Signal(signed(SCORE_BITS), init=-1 << SCORE_BITS - 1)
        # Counting down from an even number makes each further step down one of two.
        following, overflows = counted(Cat(score[0] & self.clear, score[1:]), self.clear)
        with m.If(self.raw_valid & ~overflows):
            m.d.sync += score.eq(following)

        # The bits are kept inverted, so the start bit's 1 reaches the end as the stop bit comes.
        # Idle marks leave them all 0, and so does a start bit that was only a glitch.
        spaces = Signal(framing.checked_bits + 2)
        armed = Signal()  # by a mark since the last character, so that a break gives only one
        with m.If(self.raw_valid & armed):
            m.d.sync += spaces.eq(Cat(spaces[1:], ~self.raw))
        unwanted = ~self.carrier & (self.waiting | (self.raw_valid & ~self.clear))
        with m.If(unwanted | (self.waiting & self.o.ready)):
            m.d.sync += [spaces.eq(0), armed.eq(0)]
        with m.If(self.step):
            m.d.sync += self.raw.eq(self.mark)
            with m.If(self.raw):
                m.d.sync += armed.eq(1)

        checked = ~spaces[1:-1]
        m.d.comb += [
            self.raw_valid.eq(self.step & self._keep_time(m, idle=~spaces.any())),
            self.carrier.eq(~score[-1]),
            self.waiting.eq(spaces[0]),
            self.o.valid.eq(self.waiting & self.carrier),
            self.o.payload.byte.eq(checked[: framing.data_bits]),
            self.o.payload.framing_error.eq(spaces[-1] | self._wrong_parity(checked)),
        ]
        return m
