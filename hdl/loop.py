"""The bit-serial tap-and-add loop (Fig. 1 of the paper, transposed)."""

from itertools import zip_longest

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.loop import LoopSpec
from cyclotone.hdl.parts.logic import incremented
from cyclotone.hdl.serial import Serial, Term, serial_bit


def tap_and_add(
    m: Module, serial: Serial, spec: LoopSpec, u: Signal, words: Value
) -> tuple[Signal, list[Term]]:
    """The adders of `Loop`. From a bit of u and of each word: a bit of x and of each next word.

    A word whose term has a negative sign is stored negated.
    """
    x = Signal()
    terms: list[Term] = []
    carried: list[Term] = []
    stages = zip_longest(words, spec.feedback, spec.weights[1:], fillvalue=0)
    for word, a, c in reversed(list(stages)):
        terms.insert(0, serial.sum(carried + serial.times(u, c) + serial.times(x, a)))
        carried = [Term(terms[0].sign, word)]
    entering = serial.times(u, spec.weights[0]) if spec.weights else []
    m.d.comb += x.eq(serial.positive(serial.sum(carried + entering)))
    return x, terms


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
        # The bit that is being worked on, and whether one is; for proofs, each word with its sign.
        self.position = Signal(range(spec.word_length + 1))
        self.shifting = Signal()
        self.words: list[tuple[int, Signal]] = []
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

        position = self.position
        shifting = self.shifting
        # Counting up from zero, the first value to hold all the set bits of `width` is `width`.
        done = (position & width) == width
        m.d.comb += [
            shifting.eq(self.i.valid & ~done),
            self.o.valid.eq(done),
            self.i.ready.eq(done & self.o.ready),
        ]
        if width & (width + 1):
            with m.If(shifting):
                m.d.sync += position.eq(incremented(position))
            with m.If(self.i.ready):
                m.d.sync += position.eq(0)
        else:
            # It wraps by itself, and in gates it needs no cell for an enable or a clear.
            moving = shifting | self.i.ready
            m.d.sync += position.eq(incremented(Cat(moving, position))[1:])

        u = Signal()
        if spec.weights:
            m.d.comb += u.eq(serial_bit(self.i.payload, position, width))
        stages = max(len(spec.feedback), len(spec.weights) - 1)
        oldest = Signal(stages)
        x, terms = tap_and_add(m, Serial(m, shifting), spec, u, oldest)
        m.d.comb += self.serial.eq(x)

        def word(term: Term, initial: int, name: str) -> Signal:
            init = Const(term.sign * initial, signed(width)).value
            register = Signal(signed(width), init=init, name=name)
            with m.If(shifting):
                m.d.sync += register.eq(Cat(register[1:], term.bit))
            with m.If(self.i.ready & self.clear):
                m.d.sync += register.eq(init)
            return register

        initial = spec.initial + (0,) * stages
        words = [word(term, initial[i], f"word_{i + 1}") for i, term in enumerate(terms)]
        self.words = [(term.sign, word) for term, word in zip(terms, words, strict=True)]
        m.d.comb += [
            oldest.eq(Cat(register[0] for register in words)),
            self.o.payload.eq(words[-1] if spec.feedback else word(Term(1, x), 0, "result")),
        ]
        return m
