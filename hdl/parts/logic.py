"""Small counters and comparisons, spelled out in gates.

Written with `+` or `>=` they would each take a carry chain, which at these widths is larger
than a few LUTs.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations, islice

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.hdl.parts.context import keep

_NARROW_BITS = 4
_SEARCHED_STATES = 8000


def forward_pins(m: Module, outer: wiring.Component, inner: wiring.Component) -> None:
    """Join each of a wrapper's members that is no stream to the core's of that name."""
    for name, member in outer.signature.members.items():
        if member.is_port:
            ours, theirs = getattr(outer, name), getattr(inner, name)
            m.d.comb += theirs.eq(ours) if member.flow == In else ours.eq(theirs)


def register(m: Module, o: stream.Interface, value: Value, load: Value) -> Value:
    """Offer `value` from the clock after `load`. The result is high if that loses a word."""
    with m.If(o.ready):
        m.d.sync += o.valid.eq(0)
    full = o.valid & ~o.ready
    with m.If(load & ~full):
        m.d.sync += [o.payload.eq(value), o.valid.eq(1)]
    return load & full


def at_least(value: Value, bound: int) -> Value:
    """value >= bound, for a signed or unsigned value and any constant."""
    bits = list(value)
    if value.shape().signed:
        bits[-1] = ~bits[-1]
        bound += 1 << (len(bits) - 1)
    if not 0 < bound < 1 << len(bits):
        return Const(bound <= 0)
    result = Const(1)
    for index, bit in enumerate(bits):
        result = bit & result if bound >> index & 1 else bit | result
    return result


def reaches(value: Value, level: int) -> Value:
    """|value| >= level."""
    return at_least(value, level) | ~at_least(value, 1 - level)


def incremented(value: Value) -> Value:
    """value + 1, wrapping."""
    return Cat(bit ^ value[:index].all() for index, bit in enumerate(value))


def wrapped_step(value: Value, size: int) -> Value:
    """(value + 1) % size, for a value of `range(size)`."""
    if size == 1 << len(value):
        return incremented(value)
    return Mux((value & size - 1) == size - 1, 0, incremented(value))


def wrapped_sum(a: Value, b: Value, size: int) -> Value:
    """(a + b) % size, for values of `range(size)`."""
    total = a + b
    if size == 1 << len(a):
        return total[: len(a)]
    return Mux(at_least(total, size), total - size, total)[: len(a)]


def interleaved(row: Value, column: Value, columns: int) -> Value:
    """row x columns + column, in shifts and adds: an address that leaves no word unused."""
    if columns == 1 << len(column):
        return Cat(column, row)
    return sum((row.shift_left(n) for n in range(len(column)) if columns >> n & 1), column)


def counted(value: Value, up: Value) -> tuple[Value, Value]:
    """A signed value plus or minus 1, and whether that would overflow."""
    # Counting up, a bit turns over if all below it are 1; counting down, if all are 0.
    ripples = Mux(up, value, ~value)
    following = Cat(bit ^ ripples[:index].all() for index, bit in enumerate(value))
    return following, ripples[:-1].all() & ~ripples[-1]


def narrow_sum(a: Value, b: Value, bits: int, subtract: bool = False) -> Value:
    """a + b or a - b, of signed words, in so many bits. Wider words do get a carry chain."""
    if bits > _NARROW_BITS:
        return (a - b if subtract else a + b)[:bits].as_signed()
    total, carry = [], Const(subtract)
    for place in range(bits):
        x, y = (word[min(place, len(word) - 1)] for word in (a, ~b if subtract else b))
        total.append(x ^ y ^ carry)
        carry = Mux(x == y, x, carry)
    return Cat(total).as_signed()


def lookup(table: Mapping[int, int], index: Value, width: int) -> Value:
    """table[index], in gates. For an index that the table lacks, it is whatever takes fewest."""

    def choose(bits: Mapping[int, int], places: list[int]) -> Value:
        if len(set(bits.values())) < 2:
            return Const(max(bits.values(), default=0), 1)
        *rest, top = places
        low, high = (
            {key & ~(1 << top): bit for key, bit in bits.items() if key >> top & 1 == side}
            for side in (0, 1)
        )
        if all(high.get(key, bit) == bit for key, bit in low.items()):
            return choose(low | high, rest)
        return Mux(index[top], choose(high, rest), choose(low, rest))

    columns = ({key: value >> n & 1 for key, value in table.items()} for n in range(width))
    return Cat(choose(bits, list(range(len(index)))) for bits in columns)


def _lfsr_states(width: int, taps: int, count: int) -> list[int]:
    states = [0]
    while len(states) < count:
        feedback = ~(states[-1] & taps).bit_count() & 1
        states.append((states[-1] << 1 | feedback) % (1 << width))
    return states


def _telling_bits(states: list[int], width: int) -> list[int]:
    """A few bits whose values tell the last state from all before it."""
    rivals = [state ^ states[-1] for state in states[:-1]]
    bits: list[int] = []
    while rivals:
        bits.append(max(range(width), key=lambda bit: sum(rival >> bit & 1 for rival in rivals)))
        rivals = [rival for rival in rivals if not rival >> bits[-1] & 1]
    return bits


def _lfsrs(period: int) -> Iterator[tuple[int, list[int]]]:
    """The taps and states of each LFSR that runs through `period` distinct states."""
    width = period.bit_length()
    for more in range(4):
        for others in combinations(range(width - 1), more):
            taps = sum(1 << bit for bit in (width - 1, *others))
            states = _lfsr_states(width, taps, period)
            if len(set(states)) == period:
                yield taps, states


@cache
def _lfsr(period: int) -> tuple[int, int, list[int]]:
    """The width, taps and states of the one whose last state is told by the fewest bits."""
    width = period.bit_length()
    # Every width up to 32 has a maximal LFSR with two or four taps.
    found = islice(_lfsrs(period), 1 + _SEARCHED_STATES // period)
    return width, *min(found, key=lambda each: len(_telling_bits(each[1], width)))


class StepCounter(wiring.Component):
    """Counts `period` steps, over and over. It is an LFSR: one cell per bit and no carry.

    One that need not go round, or that is restarted before it counts, saves a gate with
    `wraps=False` or `reset_less=True`.

    Members
    -------
    advance : In(1)
    restart : In(1)
        With `advance`, goes back to the first step.
    last : Out(1)
        High during the last step of the period.
    state : Out
        Different in every step of the period, so it can address a RAM. `states` lists them.
    """

    def __init__(self, period: int, *, wraps: bool = True, reset_less: bool = False) -> None:
        self._wraps, self._reset_less = wraps, reset_less
        width, self._taps, self.states = _lfsr(period)
        super().__init__({"advance": In(1), "restart": In(1), "last": Out(1), "state": Out(width)})

    def at(self, step: int, until: int = 0) -> Value:
        """High in this step of the period, and in no other before it or before `until`.

        Later it may be anything, which takes fewer bits to decode.
        """
        state = self.states[step]
        others = self.states[:step] + self.states[step + 1 : until]
        bits = _telling_bits([*others, state], len(self.state))
        return Cat(self.state[bit] == (state >> bit & 1) for bit in bits).all()

    def at_limit(self, limits: Mapping[int, int], index: Value) -> Value:
        """High in the step limits[index], as for `at`."""
        reached = Const(0)
        for limit in sorted(set(limits.values())):
            applies = lookup({n: each == limit for n, each in limits.items()}, index, 1)
            reached |= applies & self.at(limit)
        return reached

    def elaborate(self, platform: object) -> Module:
        m = Module()
        state = Signal.like(self.state, reset_less=self._reset_less)
        m.d.comb += [self.state.eq(state), self.last.eq(self.at(len(self.states) - 1))]
        with m.If(self.advance):
            m.d.sync += state.eq(Cat(~(state & self._taps).xor(), state))
        with m.If(self.advance & ((self.last | self.restart) if self._wraps else self.restart)):
            m.d.sync += state.eq(0)
        keep(m, platform, state)
        return m


class BinaryCounter(wiring.Component):
    """Counts `period` steps as a `StepCounter` does, but its states leave no address unused."""

    def __init__(self, period: int) -> None:
        self._period = period
        super().__init__({"advance": In(1), "last": Out(1), "state": Out(range(period))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.last.eq((self.state & self._period - 1) == self._period - 1)
        with m.If(self.advance):
            m.d.sync += self.state.eq(wrapped_step(self.state, self._period))
        return m
