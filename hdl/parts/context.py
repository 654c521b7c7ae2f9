"""What lets a receiver that was written for one line serve many.

`Trunk` elaborates its receiver with a `Context` as the platform. Each `Ram` then holds a copy for
every line, and each register that is given to `keep` is saved and loaded as the line changes.

A wide trunk elaborates one receiver for each of its lanes. They run in step, so the registers that
never depend on the audio are the same in all. Those are given to `common`, and only the first lane
builds them. With any other platform, nothing here builds anything.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from amaranth import Cat, Elaboratable, Fragment, Module, Signal, Value
from amaranth.hdl import ValueLike

T = TypeVar("T")


class Context:
    """The kept registers are cut into shift registers of `words` bits, one for each RAM column.

    Attributes
    ----------
    outer
        The platform of the design around the trunk.
    lines, line
        How many lines each lane serves, and the Signal that says which it is serving.
    lanes, lane
        How many lanes there are, and which is being elaborated.
    paused : Signal
        The receiver is idle, and its kept registers may hold anything. It is high for at least one
        clock after `line` has changed, and for one after they have been loaded.
    shifting : Signal
        Each column takes its bit of `loaded`, and gives up its bit of `saved`.
    """

    def __init__(self, outer: object, lines: int, line: Signal, words: int, lanes: int = 1) -> None:
        self.lanes, self.lane = lanes, 0
        self.outer, self.lines, self.line, self._words = outer, lines, line, words
        self.paused = Signal()
        self.shifting = Signal()
        self.loaded: list[Signal] = []
        self._bits: list[Value] = []
        self._shared: list[Any] = []
        self._asked = 0
        self._borrowed: list[Value] = []
        self._dropped: list[Module] = []

    def elaborated(self, receiver: Elaboratable, lane: int) -> Fragment:
        """One lane's receiver. The lanes must be elaborated in order."""
        self.lane, self._asked = lane, 0
        fragment = Fragment.get(receiver, self)
        while self._dropped:
            Fragment.get(self._dropped.pop(), None)  # or Amaranth would warn that it is unused
        return fragment

    def shared(self, make: Callable[[], T]) -> T:
        """What the first lane made at this point of its elaboration."""
        if not self.lane:
            self._shared.append(make())
        self._asked += 1
        return self._shared[self._asked - 1]

    def control(self, m: Module, registers: tuple[Value, ...]) -> Module:
        firsts = self.shared(lambda: registers)
        if not self.lane:
            return m
        m.d.comb += Cat(registers).eq(Cat(firsts))
        self._borrowed += registers
        self._dropped.append(Module())
        return self._dropped[-1]

    def add(self, m: Module, register: Value) -> None:
        if any(register is each for each in self._borrowed):
            return
        with m.If(self.shifting):
            m.d.sync += register.eq(Cat([self._source_for(bit) for bit in register]))

    def _source_for(self, bit: Value) -> Value:
        self._bits.append(bit)
        if (len(self._bits) - 1) % self._words:
            return self._bits[-2]
        self.loaded.append(Signal(name=f"loaded_{len(self.loaded)}"))
        return self.loaded[-1]

    def saved(self, m: Module) -> Value:
        """Call it once every register is in. It fills the last column up."""
        self.add(m, Signal(-len(self._bits) % self._words, reset_less=True, name="filler"))
        return Cat(self._bits[self._words - 1 :: self._words])


def keep(m: Module, platform: object, *registers: ValueLike) -> None:
    """Mark registers whose values must last from one of a line's samples to its next.

    Call it last in `elaborate`, since a later statement would override the loading.
    """
    if isinstance(platform, Context):
        for register in registers:
            platform.add(m, Value.cast(register))


def common(m: Module, platform: object, *registers: Value) -> Module:
    """Mark registers that never depend on the audio. Build their statements in the result.

    That is `m`, except in a further lane, which reads the first lane's and drops its own.
    """
    return platform.control(m, registers) if isinstance(platform, Context) else m


def is_wide(platform: object) -> bool:
    return isinstance(platform, Context) and platform.lanes > 1
