"""Generators that step in one clock, on whole words."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.sine import SLOPE_BITS, STAIRS, SineSpec
from cyclotone.hdl.parts.logic import incremented, narrow_sum


class ParallelLoop(wiring.Component):
    """Eq. 1 as it stands, started so that `word` runs through `waveform`.

    Members
    -------
    step : In(1)
    word : Out(signed(bits))
    """

    def __init__(self, feedback: Sequence[int], waveform: Sequence[int], bits: int) -> None:
        self._feedback, self._waveform = feedback, waveform
        super().__init__({"step": In(1), "word": Out(signed(bits))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words = [
            Signal(self.word.shape(), init=self._waveform[-age], name=f"word_{age + 1}")
            for age in range(len(self._feedback))
        ]
        taps = sorted(zip(self._feedback, words, strict=True), key=lambda tap: -tap[0])
        x: Value = taps.pop(0)[1] if taps[0][0] > 0 else Const(0, self.word.shape())
        for tap, word in taps:
            x = narrow_sum(x, word, len(word), subtract=tap < 0) if tap else x
        with m.If(self.step):
            m.d.sync += [word.eq(newer) for word, newer in zip(words, [x, *words], strict=False)]
        m.d.comb += self.word.eq(words[0])
        return m


class Sine(wiring.Component):
    """The running sum of a loop's slopes. It has the members of a `ParallelLoop`."""

    def __init__(self, spec: SineSpec) -> None:
        self._spec = spec
        super().__init__({"step": In(1), "word": Out(signed(PCM_BITS))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self._spec
        m.submodules.loop = loop = ParallelLoop(spec.filter.feedback, spec.slopes, SLOPE_BITS)
        stair = Signal(range(STAIRS))
        total = Signal(signed(SLOPE_BITS + STAIRS.bit_length()))
        with m.If(self.step):
            m.d.sync += [stair.eq(incremented(stair)), total.eq(total + loop.word)]
        m.d.comb += [
            loop.step.eq(Cat(self.step, stair).all()),
            self.word.eq(total.shift_left(spec.shift)),
        ]
        return m
