"""Running gateware and model side by side, clock by clock."""

import random
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import ExitStack
from os import PathLike
from typing import Any

from amaranth import ClockDomain, Module, Value
from amaranth.lib import wiring
from amaranth.sim import Simulator

from cyclotone.design import CyclotoneError
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.netlist import ports
from cyclotone.sim.models.catalogue import model_for


class MismatchError(CyclotoneError):
    """The first clock cycle in which a signal of the gateware differs from the model's."""

    def __init__(self, cycle: int, signal: str, gateware: int, model: int) -> None:
        super().__init__(f"cycle {cycle}: {signal} is {gateware} in gateware, {model} in the model")
        self.cycle = cycle
        self.signal = signal


def cross_check(
    spec: object,
    inputs: Iterable[int] = (),
    *,
    outputs: int = 0,
    stalls: float = 0,
    resets: Collection[int] = (),
    drive: Callable[[int], Mapping[str, int]] | None = None,
    vcd: str | PathLike[str] | None = None,
    core: wiring.Component | None = None,
    seed: int = 0,
) -> list[int]:
    """Compare every output and probe in every clock cycle, and return the output stream's words.

    Raises `MismatchError` at the first difference.

    Parameters
    ----------
    spec
        The parameter object of any core.
    inputs, outputs
        The run lasts until the core has finished with these inputs and given this many words.
    stalls
        The chance, per clock, that the input is withheld and that the output is refused.
    resets
        The clock cycles in which reset is high.
    drive
        Gives the values of the other input ports, by Verilog name, for a clock cycle.
    vcd
        A waveform file to write. It ends at the first difference.
    core
        Gateware to check in place of the one that `spec` describes.
    """
    gateware = core_for(spec) if core is None else core
    pins = ports(gateware)
    driven = {name: value for name, (value, flow) in pins.items() if flow == wiring.In}
    watched = {name: Value.cast(probe) for name, probe in gateware.probes.items()}
    watched |= {name: value for name, (value, flow) in pins.items() if flow == wiring.Out}
    waiting = [int(value) for value in inputs][::-1]
    chance = random.Random(seed)
    words: list[int] = []

    async def bench(ctx: Any) -> None:
        now = {name: value.init for name, value in driven.items()}
        model = model_for(spec).clocks()
        expected = next(model)
        cycle = 0
        while True:
            before = dict(now)
            if "i_valid" in now and not now["i_valid"]:
                now["i_valid"] = int(bool(waiting) and chance.random() >= stalls)
                now["i_data"] = waiting[-1] if now["i_valid"] else chance.choice(waiting or [0])
            now["o_ready"] = int(chance.random() >= stalls)
            now |= drive(cycle) if drive else {}
            for name, value in now.items():
                if value != before[name]:
                    ctx.set(driven[name], value)
            ctx.set(domain.rst, cycle in resets)

            for name, signal in watched.items():
                if name in expected and (found := ctx.get(signal)) != expected[name]:
                    raise MismatchError(cycle, name, found, expected[name])
            idle = "i_ready" not in watched or expected["i_ready"]
            if idle and not waiting and len(words) >= outputs:
                return
            if expected["o_valid"] and now["o_ready"]:
                words.append(expected["o_data"])
            taken = expected["i_ready"] and now["i_valid"]

            await ctx.tick()
            if cycle in resets:
                model = model_for(spec).clocks()
                expected = next(model)
            else:
                expected = model.send(dict(now))
            if taken:
                waiting.pop()
                now["i_valid"] = 0
                ctx.set(driven["i_valid"], 0)
            cycle += 1

    top = Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.core = gateware
    simulator = Simulator(top)
    simulator.add_clock(1 / 12e6)
    simulator.add_testbench(bench)
    with ExitStack() as stack:
        if vcd is not None:
            stack.enter_context(simulator.write_vcd(str(vcd)))
        simulator.run()
    return words
