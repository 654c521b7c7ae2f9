"""Bit-serial arithmetic, least significant bit first, modulo 2**word_length."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from amaranth import Const, Module, Mux, Signal, Value

from cyclotone.design.numbers import signed_digits


def select(bits: Sequence[Value], index: Value) -> Value:
    """bits[index], as a tree of two-way choices. Past the end it may be anything."""
    if all(bit is bits[0] for bit in bits):
        return bits[0]
    level = (len(bits) - 1).bit_length() - 1
    low, high = bits[: 1 << level], bits[1 << level :]
    return Mux(index[level], select(high, index), select(low, index))


def serial_bit(word: Value, position: Value, length: int) -> Value:
    """The bit at `position` of a word that is extended to `length` bits."""
    return select([(word >> n)[0] for n in range(length)], position)


class Term(NamedTuple):
    """A serial word and the sign, +1 or -1, with which it counts.

    Signs are settled at elaboration, so a negative tap costs a subtractor and not a negation too.
    """

    sign: int
    bit: Value


class Serial:
    """Builds one-bit adders in `m`. They work while `active` is high, and clear while it is low."""

    def __init__(self, m: Module, active: Value) -> None:
        self._m = m
        self._active = active
        self._products: dict[tuple[int, int], Value] = {}

    def _held(self, value: Value, name: str) -> Signal:
        flop = Signal(name=name)
        self._m.d.sync += flop.eq(value & self._active)
        return flop

    def add_or_subtract(self, a: Value, b: Value, subtract: bool | Value) -> Value:
        carry_out = Signal(name="carry_out")
        total = Signal(name="sum")
        # A subtractor keeps a borrow, which starts at zero as a carry does.
        carry = self._held(carry_out, "borrow" if subtract is True else "carry")
        if isinstance(subtract, bool):
            propagate = a == b if subtract else a != b
        else:
            propagate = a ^ b ^ subtract
        self._m.d.comb += [total.eq(a ^ b ^ carry), carry_out.eq(Mux(propagate, carry, b))]
        return total

    def add(self, a: Value, b: Value) -> Value:
        return self.add_or_subtract(a, b, subtract=False)

    def subtract(self, a: Value, b: Value) -> Value:
        return self.add_or_subtract(a, b, subtract=True)

    def sum(self, terms: Iterable[Term]) -> Term:
        """The sum, with one adder per term after the first. Negative only if every term is."""
        total, *rest = list(terms) or [Term(1, Const(0))]
        for term in rest:
            if term.sign == total.sign:
                total = Term(total.sign, self.add(total.bit, term.bit))
            elif total.sign > 0:
                total = Term(1, self.subtract(total.bit, term.bit))
            else:
                total = Term(1, self.subtract(term.bit, total.bit))
        return total

    def positive(self, term: Term) -> Value:
        return term.bit if term.sign > 0 else self.subtract(Const(0), term.bit)

    def times(self, word: Signal, factor: int) -> list[Term]:
        """factor * word by delays and adds: one term, or none for zero. Equal sizes are shared."""
        return [Term(1 if factor > 0 else -1, self._product(word, abs(factor)))] if factor else []

    def _product(self, word: Signal, factor: int) -> Value:
        key = (id(word), factor)
        if factor > 1 and key not in self._products:
            if factor % 2 == 0:
                self._products[key] = self._held(self._product(word, factor // 2), "doubled")
            else:
                digits = signed_digits(factor)
                terms = [Term(sign, self._product(word, 1 << shift)) for sign, shift in digits]
                self._products[key] = self.sum(terms).bit
        return self._products.get(key, word)


def size_above(
    m: Module, x: Value, level: Value, start: Value, shifting: Value, reset_less: bool = False
) -> Value:
    """After the last bit of two serial words: whether |x| > level. `start` comes before the first.

    The sign arrives last, so two unsigned comparisons run side by side: x > level, and
    ~x >= level. Whichever of x and ~x has its top bit set passes anyway, and the other one
    decides. For a negative x, ~x is |x| - 1, hence the ">=".
    """
    above = Signal(reset_less=reset_less)
    not_below = Signal(init=1, reset_less=reset_less)
    differs = x != level
    with m.If(start):
        m.d.sync += [above.eq(0), not_below.eq(1)]
    with m.Elif(shifting):
        m.d.sync += [
            above.eq((differs & x) | (~differs & above)),
            not_below.eq((differs & not_below) | (~differs & ~x)),
        ]
    return above & not_below
