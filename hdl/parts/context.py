"""What lets a receiver that was written for one line serve many.

`Trunk` elaborates its receiver with a `Context` as the platform. Each `Ram` then holds a copy for
every line, and each register that is given to `keep` is saved and loaded as the line changes.
With any other platform, nothing here builds anything.
"""

from amaranth import Cat, Module, Signal, Value
from amaranth.hdl import ValueLike


class Context:
    """The kept registers are cut into shift registers of `words` bits, one for each RAM column.

    Attributes
    ----------
    outer
        The platform of the design around the trunk.
    line : Signal
        The line that is being served.
    paused : Signal
        The receiver is idle, and its kept registers may hold anything. It is high for at least one
        clock after `line` has changed, and for one after they have been loaded.
    shifting : Signal
        Each column takes its bit of `loaded`, and gives up its bit of `saved`.
    """

    def __init__(self, outer: object, lines: int, line: Signal, words: int) -> None:
        self.outer, self.lines, self.line, self._words = outer, lines, line, words
        self.paused = Signal()
        self.shifting = Signal()
        self.loaded: list[Signal] = []
        self._bits: list[Value] = []

    def add(self, m: Module, register: Value) -> None:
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
