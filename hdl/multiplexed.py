"""Serial multiplexing (section VI of the paper): channels take turns on one set of adders.

Their words go round in shift registers that never stop. A bit then needs no multiplexer to hold
it and no address, and costs little more than its flip-flop::

    clock   0 1 2 3 4 5 0 1 2 3 4 5 0 1 2 3 4 5 0 1 2 3 4 5
    slot    0           1           0           1
            |------- a frame -------|------- a frame -------|
"""

from collections.abc import Callable, Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.loop import LoopSpec
from cyclotone.hdl.loop import tap_and_add
from cyclotone.hdl.parts.logic import BinaryCounter, StepCounter, lookup
from cyclotone.hdl.parts.target import is_asic
from cyclotone.hdl.serial import Serial


class Frame(wiring.Component):
    """Counts the bits of a word and the slots of a frame, in every clock.

    Members
    -------
    slot : Out(range(slots))
    word_ends, ends : Out(1)
        High in the last clock of each word, and of the frame.
    """

    def __init__(self, word_length: int, slots: int) -> None:
        self._bits, self._slots = StepCounter(word_length), BinaryCounter(slots)
        super().__init__({"slot": Out(range(slots)), "word_ends": Out(1), "ends": Out(1)})

    def where(self, wanted: Callable[[int], object]) -> Value:
        """High during those bits of each word whose numbers are `wanted`."""
        table = {state: int(bool(wanted(n))) for n, state in enumerate(self._bits.states)}
        return lookup(table, self._bits.state, 1)

    def serial(self, bits: Sequence[Value]) -> Value:
        """A word's bits, each in its own clock."""
        states = self._bits.states
        return Cat(bit & self._bits.at(n, until=len(states)) for n, bit in enumerate(bits)).any()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.bits = bits = self._bits
        m.submodules.slots = slots = self._slots
        m.d.comb += [
            bits.advance.eq(1),
            slots.advance.eq(bits.last),
            self.slot.eq(slots.state),
            self.word_ends.eq(bits.last),
            self.ends.eq(bits.last & slots.last),
        ]
        return m


class Ring(wiring.Component):
    """A shift register that never stops. Its user closes the ring, from `bits[0]` to `entering`.

    Members
    -------
    entering : In(1)
    bits : Out(length)
    ahead : Out(length)
        The bits as they will be in the next clock. As a word ends, whole words lie side by side.
    """

    def __init__(self, length: int) -> None:
        super().__init__({"entering": In(1), "bits": Out(length), "ahead": Out(length)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # With every other bit stored inverted, a reset is one NAND or NOR, and no inverter too.
        inverted = (1 << len(self.bits)) // 3 if is_asic(platform) else 0
        stored = Signal(len(self.bits), init=inverted)
        m.d.sync += stored.eq(self.ahead ^ inverted)
        m.d.comb += [
            self.bits.eq(stored ^ inverted),
            self.ahead.eq(Cat(self.bits[1:], self.entering)),
        ]
        return m


class MultiplexedLoops(wiring.Component):
    """A second-order loop for each slot of a frame, on the adders of one (eq. 1).

    A loop that does not `step` in its slot still adds `u`, to the input of its next step.

    Members
    -------
    u : In(1)
        A bit of the input, lowest first.
    step, word_ends : In(1)
    clear : In(1)
        A whole frame of this brings every loop to rest.
    words : Out(2)
        A bit of each of this slot's two words, as they were before it. The second is the last x.
    ahead : Out(word_length * slots).array(2)
        The `ahead` of the two words' rings.
    """

    def __init__(self, spec: LoopSpec, slots: int) -> None:
        self._spec, self._length = spec, spec.word_length * slots
        inputs = dict.fromkeys(("u", "step", "word_ends", "clear"), In(1))
        super().__init__(inputs | {"words": Out(2), "ahead": Out(self._length).array(2)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.word_1 = first = Ring(self._length)
        m.submodules.word_2 = second = Ring(self._length)
        tapped = Cat(first.bits[0], second.bits[0] & self.step)
        x, terms = tap_and_add(m, Serial(m, ~self.word_ends), self._spec, self.u, tapped)
        m.d.comb += [
            first.entering.eq(terms[0].bit & ~self.clear),
            second.entering.eq(Mux(self.step, x, second.bits[0]) & ~self.clear),
            self.words.eq(Cat(first.bits[0], second.bits[0])),
            self.ahead[0].eq(first.ahead),
            self.ahead[1].eq(second.ahead),
        ]
        return m
