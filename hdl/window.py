"""Window control: which inputs the loop remembers, and when a verdict is due."""

from amaranth import Cat, Module, Mux, Shape, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.loop import LoopSpec
from cyclotone.hdl.loop import Loop
from cyclotone.hdl.parts.logic import BinaryCounter, StepCounter
from cyclotone.hdl.parts.ram import Ram
from cyclotone.hdl.parts.target import is_asic


def level_layout(word_length: int) -> data.StructLayout:
    """A filter output, and whether it ends the span over which the threshold looks for a peak."""
    return data.StructLayout({"level": signed(word_length), "last": 1})


class _Window(wiring.Component):
    """One output for each input, which is read in place as `Loop` reads it.

    Members
    -------
    i : In(stream(shape))
    o : Out(stream(level_layout))
    serial : Out(1)
        The loop's x_n, a bit at a time.
    """

    def __init__(self, loop: LoopSpec, shape: Shape, steps: int, level_bits: int = 0) -> None:
        self._loop = loop
        self._shape = shape
        self._steps = steps
        self.position = Signal(range(loop.word_length + 1))  # the loop's
        self.shifting = Signal()  # the loop's
        super().__init__(
            {
                "i": In(stream.Signature(shape)),
                "o": Out(stream.Signature(level_layout(level_bits or loop.word_length))),
                "serial": Out(1),
            }
        )

    def _block(self, m: Module) -> tuple[Loop, StepCounter]:
        """Add a loop that reads the input and starts from rest every `steps`."""
        m.submodules.loop = loop = Loop(self._loop, self._shape)
        m.submodules.steps = steps = StepCounter(self._steps)
        wiring.connect(m, wiring.flipped(self.i), loop.i)
        m.d.comb += [
            steps.advance.eq(self.i.ready),
            loop.clear.eq(steps.last),
            self.o.payload.last.eq(steps.last),
            self.serial.eq(loop.serial),
            self.position.eq(loop.position),
            self.shifting.eq(loop.shifting),
        ]
        return loop, steps


class BlockWindow(_Window):
    """The paper's detector: run for `steps`, then start again from rest."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        loop, _ = self._block(m)
        m.d.comb += [
            self.o.payload.level.eq(loop.o.payload),
            self.o.valid.eq(loop.o.valid),
            loop.o.ready.eq(self.o.ready),
        ]
        return m


class LastCycleWindow(_Window):
    """A block window that weights the loop's output (eq. 13), and only in the last cycle.

    The level is zero before then. The weighting starts d steps early, to fill its d words.
    """

    def __init__(
        self, loop: LoopSpec, shape: Shape, steps: int, weighting: LoopSpec, order: int
    ) -> None:
        self._weighting = weighting
        self._order = order
        super().__init__(loop, shape, steps, weighting.word_length)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        loop, steps = self._block(m)
        m.submodules.weighting = weighting = Loop(self._weighting, loop.o.payload.shape())

        def from_step(first: int, name: str) -> Signal:
            reached = Signal(init=first <= 0, name=name)
            if first > 0:
                with m.If(steps.advance):
                    m.d.sync += reached.eq((reached | steps.at(first - 1)) & ~steps.last)
            return reached

        last_cycle = self._steps - self._order
        running = from_step(last_cycle - len(self._weighting.weights) + 1, "running")
        checking = from_step(last_cycle, "checking")
        m.d.comb += [
            weighting.i.payload.eq(loop.o.payload),
            weighting.i.valid.eq(loop.o.valid & running),
            weighting.o.ready.eq(self.o.ready),
            weighting.clear.eq(steps.last),
            self.o.payload.level.eq(Mux(checking, weighting.o.payload, 0)),
            self.o.valid.eq(Mux(running, weighting.o.valid, loop.o.valid)),
            loop.o.ready.eq(self.o.valid & self.o.ready),
        ]
        return m


class SlidingWindow(_Window):
    """The response to exactly the last `steps` inputs: the loop is fed u[n] - u[n - steps].

    Exact arithmetic never forgets an error either, so two loops take turns. Each starts from
    rest, fills for one window, gives the output for the next, and is cleared. A flipped bit in
    a loop or in the memory is gone within two windows, and the memory needs no reset.

    With `signs`, every input is +1 or -1, so that an ASIC need keep only one bit of each.
    """

    def __init__(
        self, loop: LoopSpec, shape: Shape, steps: int, order: int, signs: bool = False
    ) -> None:
        self._order, self._signs = order, signs
        super().__init__(loop, shape, steps)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        asic = is_asic(platform)
        m.submodules.steps = steps = (BinaryCounter if asic else StepCounter)(self._steps)
        m.submodules.cycle = cycle = StepCounter(self._order)
        signs_only = asic and self._signs
        m.submodules.inputs = inputs = Ram(
            shape=1 if signs_only else self._shape,
            depth=self._steps if asic else 1 << len(steps.state),
        )
        old, new = inputs.read_port(), inputs.write_port()
        dropped = Cat(1, old.data).as_signed() if signs_only else old.data

        fetched = Signal()
        turn = Signal()
        full = Signal()
        advance = self.i.ready
        m.d.sync += fetched.eq(~advance)
        with m.If(advance & steps.last):
            m.d.sync += [turn.eq(~turn), full.eq(1)]
        m.d.comb += [
            steps.advance.eq(advance),
            cycle.advance.eq(advance),
            old.addr.eq(steps.state),
            old.en.eq(~advance),
            new.addr.eq(steps.state),
            new.data.eq(self.i.payload[-1] if signs_only else self.i.payload),
            new.en.eq(advance),
        ]

        for index in range(2):
            loop = Loop(self._loop, signed(self._shape.width + 1))
            m.submodules[f"loop_{index}"] = loop
            speaking = turn == index
            m.d.comb += [
                loop.i.payload.eq(self.i.payload - Mux(speaking & full, dropped, 0)),
                loop.i.valid.eq(self.i.valid & fetched),
                loop.o.ready.eq(self.o.ready),
                loop.clear.eq(speaking & steps.last),
            ]
            with m.If(speaking):
                m.d.comb += [self.o.payload.level.eq(loop.o.payload), self.serial.eq(loop.serial)]
        m.d.comb += [
            self.o.payload.last.eq(cycle.last),
            self.o.valid.eq(loop.o.valid),
            self.i.ready.eq(loop.i.ready),
            self.position.eq(loop.position),
            self.shifting.eq(loop.shifting),
        ]
        return m
