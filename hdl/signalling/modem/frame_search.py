"""Finds the characters in a stream with two stop bits that was joined in the middle."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import FskReceiverSpec
from cyclotone.hdl.parts.logic import StepCounter


class FrameSearch(wiring.Component):
    """Tries every place in the frame at once, and points to a start bit that fits better.

    A receiver that takes the wrong edge for a start bit can stay wrong for as long as the text
    happens to supply stop bits. So a ring has a bit for each place in the frame, which is cleared
    when the bits there are not `spec.boundary`. Binary data or a pause soon empties the ring, and
    the search then has no effect.

    Members
    -------
    step, bit : In(1)
        A bit in each clock in which `step` is high.
    first : In(1)
        The receiver takes this bit for a start bit.
    begin : In(1)
        With `step`, starts the search afresh.
    clear : In(1)
        Ends it.
    searching : Out(1)
    better : Out(1)
        With `step`: this bit has always fitted as a start bit, and the receiver's last has not.
    """

    def __init__(self, spec: FskReceiverSpec) -> None:
        self._spec = spec
        super().__init__(
            dict.fromkeys(("step", "bit", "first", "begin", "clear"), In(1))
            | dict.fromkeys(("searching", "better"), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self._spec
        m.submodules.age = age = StepCounter(spec.search_bits + 1, wraps=False)
        ring = Signal(round(spec.standard.frame.bits))
        history = Signal(len(spec.boundary) - 1)
        in_frame = Signal()
        bits = Cat(history, self.bit)
        fits = ring[0] & (bits == sum(bit << n for n, bit in enumerate(spec.boundary)))
        m.d.comb += [
            self.searching.eq(ring.any()),
            self.better.eq(self.step & fits & age.last & ~in_frame),
            age.advance.eq(self.step & (self.begin | ~age.last)),
            age.restart.eq(self.begin),
        ]
        with m.If(self.step):
            m.d.sync += [history.eq(bits[1:]), ring.eq(Cat(ring[1:], fits))]
            with m.If(self.begin):
                m.d.sync += [ring.eq(-1), in_frame.eq(1)]
            with m.Elif(self.first | self.better):
                m.d.sync += in_frame.eq(fits)
        with m.If(self.clear):
            m.d.sync += ring.eq(0)
        return m
