"""The gateware in Amaranth's own simulator: slow, but it needs no compiler."""

from collections import deque

from amaranth import Value
from amaranth.lib import wiring
from amaranth.sim import Simulator, SimulatorContext
from numpy.typing import ArrayLike

from cyclotone.design.numbers import Ints
from cyclotone.sim.models.base import Outputs, as_ints


class InterpretedEngine:
    def __init__(self, core: wiring.Component) -> None:
        self._core = core
        self._inputs: deque[int] = deque()
        self._after: list[int] = []
        self._values: list[int] = []
        self._wanted: int | None = None
        self._paused = False
        self._simulator = Simulator(core)
        self._simulator.add_clock(1e-6)
        self._simulator.add_testbench(self._bench)

    async def _bench(self, ctx: SimulatorContext) -> None:
        """Does what streams.cc does."""
        core, taken = self._core, 0
        ctx.set(core.o.ready, 1)
        while True:
            ready = hasattr(core, "i") and ctx.get(core.i.ready)
            if hasattr(core, "i"):
                ctx.set(core.i.valid, bool(self._inputs))
                ctx.set(Value.cast(core.i.payload), self._inputs[0] if self._inputs else 0)
            if ctx.get(core.o.valid):
                self._after.append(taken - 1)
                self._values.append(ctx.get(Value.cast(core.o.payload)))
            finished = ready and not self._inputs
            self._paused = finished if self._wanted is None else len(self._values) >= self._wanted
            if ready and self._inputs:
                self._inputs.popleft()
                taken += 1
            await ctx.tick()

    def _run(self) -> Outputs:
        self._paused = False
        while not self._paused:
            self._simulator.advance()
        outputs = Outputs(as_ints(self._after), as_ints(self._values))
        self._after, self._values = [], []
        return outputs

    def feed(self, inputs: ArrayLike) -> Outputs:
        self._inputs.extend(as_ints(inputs).tolist())
        self._wanted = None
        return self._run()

    def take(self, count: int) -> Ints:
        self._wanted = count
        return self._run().values if count else as_ints([])
