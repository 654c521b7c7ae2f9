"""The bit-serial tap-and-add loop (Fig. 1 of the paper, transposed)."""

from itertools import zip_longest

from amaranth import Cat, Const, Module, Signal, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.loop import LoopSpec
from cyclotone.hdl.logic import incremented
from cyclotone.hdl.serial import Serial, Term, select


class Loop(wiring.Component):
    """One step of x_n = sum of a_i x_(n-i) + sum of c_i u_(n-i) per input, exactly.

    ::

        u -------------+--------------+--------------+
                      c_2            c_1            c_0
            [word k]->(+)->[word 2]->(+)->[word 1]->(+)--+--> x
               ^      a_2            a_1                 |
               +-------+--------------+------------------+

    Each word is a shift register and each (+) a one-bit adder. The adders sit between the words,
    so no path crosses more than two of the loop's, and each sum shares a cell with the flip-flop
    it feeds. Partial sums may wrap; x_n comes out right as long as it fits. Word k always holds
    x_n itself, which is the output.

    A step takes `word_length` clocks from `i.valid` to `o.valid`. The input is read in place,
    and is taken in the same clock as the output.

    Members
    -------
    i : In(stream(shape))
    o : Out(stream(signed(word_length)))
    clear : In(1)
        If high as the output is taken, the loop returns to its initial state.
    serial : Out(1)
        x_n, a bit at a time, while the step runs.
    """

    def __init__(self, spec: LoopSpec, shape: ShapeLike = 0) -> None:
        self._spec = spec
        super().__init__(
            {
                "i": In(stream.Signature(shape)),
                "o": Out(stream.Signature(signed(spec.word_length))),
                "clear": In(1),
                "serial": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, width = self._spec, self._spec.word_length

        position = Signal(range(width + 1))
        shifting = Signal()
        # Counting up from zero, the first value to hold all the set bits of `width` is `width`.
        done = (position & width) == width
        m.d.comb += [
            shifting.eq(self.i.valid & ~done),
            self.o.valid.eq(done),
            self.i.ready.eq(done & self.o.ready),
        ]
        with m.If(shifting):
            m.d.sync += position.eq(incremented(position))
        with m.If(self.i.ready):
            m.d.sync += position.eq(0)

        serial = Serial(m, shifting)
        u, x = Signal(), Signal()
        if spec.weights:
            m.d.comb += u.eq(select([(self.i.payload >> n)[0] for n in range(width)], position))

        def word(term: Term, initial: int, name: str) -> Signal:
            init = Const(term.sign * initial, signed(width)).value
            register = Signal(signed(width), init=init, name=name)
            with m.If(shifting):
                m.d.sync += register.eq(Cat(register[1:], term.bit))
            with m.If(self.i.ready & self.clear):
                m.d.sync += register.eq(init)
            return register

        stages = list(zip_longest(spec.feedback, spec.weights[1:], spec.initial, fillvalue=0))
        carried: list[Term] = []
        for index, (a, c, initial) in reversed(list(enumerate(stages, 1))):
            term = serial.sum(carried + serial.times(u, c) + serial.times(x, a))
            register = word(term, initial, f"word_{index}")
            carried = [Term(term.sign, register[0])]
            if index == len(spec.feedback):
                m.d.comb += self.o.payload.eq(register)
        if not spec.feedback:
            m.d.comb += self.o.payload.eq(word(Term(1, x), 0, "result"))

        entering = serial.times(u, spec.weights[0]) if spec.weights else []
        m.d.comb += [x.eq(serial.positive(serial.sum(carried + entering))), self.serial.eq(x)]
        return m
