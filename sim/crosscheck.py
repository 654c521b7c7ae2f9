"""Running gateware and model side by side, clock by clock."""

import random
from collections.abc import Callable, Collection, Generator, Iterable, Mapping
from contextlib import nullcontext, suppress
from itertools import count
from os import PathLike

from amaranth import ClockDomain, Module, Value
from amaranth.lib import wiring
from amaranth.sim import Simulator, SimulatorContext

from cyclotone.design import CyclotoneError, ParameterError
from cyclotone.design.spec import Spec
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.export.netlist import ports
from cyclotone.sim.catalogue import model_for
from cyclotone.sim.engine import UNPROMPTED
from cyclotone.sim.gateware.compiled import CompiledPins
from cyclotone.sim.inputs import converter
from cyclotone.sim.models.base import Pins

# Yields one clock's inputs, and is sent the gateware's outputs in that clock.
_Bench = Generator[Pins, Pins, None]


class MismatchError(CyclotoneError):
    """The first clock cycle in which a signal of the gateware differs from the model's."""

    def __init__(self, cycle: int, signal: str, gateware: int, model: int) -> None:
        super().__init__(f"cycle {cycle}: {signal} is {gateware} in gateware, {model} in the model")
        self.cycle = cycle
        self.signal = signal


def _compare(cycle: int, found: Pins, expected: Pins, probes: Iterable[str]) -> None:
    """The probes come first, since they show where a wrong output began."""
    for name in (*probes, *expected):
        if name not in found and name != "i_ready":  # a generator's model has that, and no input
            raise ParameterError(f"the model gives {name}, which is no port or probe of the core")
        if name in expected and found.get(name, 0) != expected[name]:
            raise MismatchError(cycle, name, found[name], expected[name])


def cross_check(
    spec: Spec,
    inputs: Iterable[float] | str = (),
    *,
    outputs: int = 0,
    stalls: float = 0,
    resets: Collection[int] | int = (),
    drive: Callable[[int], Mapping[str, int]] | None = None,
    vcd: str | PathLike[str] | None = None,
    core: wiring.Component | None = None,
    compiled: bool = False,
    seed: int = 0,
) -> list[int]:
    """Compare every output and probe in every clock cycle, and return the output stream's words.

    Raises `MismatchError` at the first difference. A probe that only one side has, or a core that
    can never give `outputs` words, raises `ParameterError`.

    Parameters
    ----------
    spec
        The parameter object of any core.
    inputs, outputs
        The run lasts until the core has finished with these inputs and given this many words.
        The inputs may have any form that an engine's `feed` takes.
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
    compiled
        Simulate through C++, which repays its few seconds in long runs. Ignored with `vcd`.
    """
    resets = [resets] if isinstance(resets, int) else resets
    gateware = core_for(spec) if core is None else core
    probes = {name: Value.cast(probe) for name, probe in gateware.probes.items()}
    idle = {
        name: value.init for name, (value, flow) in ports(gateware).items() if flow == wiring.In
    }
    waiting = converter(spec)(inputs).tolist()[::-1]
    chance = random.Random(seed)
    words: list[int] = []

    def compare() -> _Bench:
        now = idle
        first = model_for(spec)
        model, unmatched = first.clocks(), probes.keys() - first.probes
        expected = next(model)
        for cycle in count():
            now = now | {"rst": int(cycle in resets), "o_ready": int(chance.random() >= stalls)}
            if not now.get("i_valid", 1):
                now["i_valid"] = int(bool(waiting) and chance.random() >= stalls)
                now["i_data"] = waiting[-1] if now["i_valid"] else chance.choice(waiting or [0])
            now |= drive(cycle) if drive else {}
            found = yield now

            _compare(cycle, found, expected, probes)
            if unmatched:
                unmatched.difference_update(expected)
            if found.get("idle", found.get("i_ready", 1)) and not waiting:
                if unmatched:
                    raise ParameterError(f"the model never gives the probe {min(unmatched)}")
                if len(words) >= outputs:
                    return
                if not isinstance(spec, UNPROMPTED):
                    raise ParameterError(
                        f"these inputs give {len(words)} words, and {outputs} were asked for"
                    )
            if found["o_valid"] and now["o_ready"]:
                words.append(found["o_data"])
            if now["rst"]:
                model = model_for(spec).clocks()
            expected = next(model) if now["rst"] else model.send(now)
            if found.get("i_ready") and now["i_valid"]:
                waiting.pop()
                now = now | {"i_valid": 0}

    if compiled and vcd is None:
        _run_compiled(gateware, probes, compare())
    else:
        _run_interpreted(gateware, probes, compare(), vcd)
    return words


def _run_compiled(core: wiring.Component, probes: dict[str, Value], bench: _Bench) -> None:
    pins = CompiledPins(core, probes)
    with suppress(StopIteration):
        now = next(bench)
        while True:
            now = bench.send(pins.clock(now))


def _run_interpreted(
    core: wiring.Component, probes: dict[str, Value], bench: _Bench, vcd: str | PathLike[str] | None
) -> None:
    top = Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.core = core
    driven, watched = {"rst": domain.rst}, dict(probes)
    for name, (value, flow) in ports(core).items():
        (driven if flow == wiring.In else watched)[name] = value

    async def testbench(ctx: SimulatorContext) -> None:
        before: Pins = {}
        with suppress(StopIteration):
            now = next(bench)
            while True:
                for name, value in now.items():
                    if value != before.get(name):
                        ctx.set(driven[name], value)
                found = {name: ctx.get(signal) for name, signal in watched.items()}
                await ctx.tick()
                before, now = now, bench.send(found)

    simulator = Simulator(top)
    simulator.add_clock(1 / 12e6)
    simulator.add_testbench(testbench)
    with nullcontext() if vcd is None else simulator.write_vcd(str(vcd)):
        simulator.run()
