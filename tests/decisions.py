"""Drives a unit of decision logic directly, clock by clock, against what its model expects."""

from typing import NamedTuple

import numpy as np
from amaranth import Elaboratable
from amaranth.lib import wiring

from cyclotone.hdl.export.netlist import ports
from cyclotone.sim.compiled import CompiledPins

ANY = -1  # an expected value that is not checked


class Script(NamedTuple):
    """A column for each input that is driven, and for each output or probe that is checked."""

    inputs: dict
    expected: dict

    @classmethod
    def of_steps(cls, count, *clocks):
        """From the (inputs, expected) of each clock of a step. A value serves all `count` steps,
        or is an array with one for each. An input that a clock does not name is 0.
        """

        def columns(parts, absent):
            return {
                name: np.stack(
                    [np.broadcast_to(part.get(name, absent), count) for part in parts],
                    1,
                    dtype=np.int32,
                ).ravel()
                for name in dict.fromkeys(name for part in parts for name in part)
            }

        inputs, expected = zip(*clocks, strict=True)
        return cls(columns(inputs, 0), columns(expected, ANY))

    def cut(self, *clocks):
        """The script up to each of these clocks, with a reset after each try, and then whole."""
        ends = [*clocks, len(next(iter(self.inputs.values())))]

        def joined(column, in_reset):
            return np.concatenate([np.append(column[:end], in_reset) for end in ends])

        resets = {"rst": joined(np.zeros(ends[-1], int), 1)}
        return Script(
            {name: joined(column, 0) for name, column in self.inputs.items()} | resets,
            {name: joined(column, ANY) for name, column in self.expected.items()},
        )


class _Flat(Elaboratable):
    """The unit's ports that are signals, by their Verilog names, and further inputs."""

    def __init__(self, unit, inputs):
        self._unit = unit
        named = {n: port for n, port in ports(unit).items() if hasattr(port[0], "name")}
        named |= {name: (signal, wiring.In) for name, signal in inputs.items()}
        self.signature = wiring.Signature({n: flow(len(v)) for n, (v, flow) in named.items()})
        vars(self).update({name: value for name, (value, _) in named.items()})

    def elaborate(self, platform):
        return self._unit


class Bench:
    """A compiled unit. `probes` names attributes of it to check, besides its outputs."""

    def __init__(self, unit, probes=(), **inputs):
        self._pins = CompiledPins(_Flat(unit, inputs), {n: getattr(unit, n) for n in probes})

    def difference(self, script, **held):
        """After a reset: the first output that differs from the script, in words, or None."""
        pins, start = self._pins, 0
        assert script.inputs.keys() <= set(pins.inputs)
        pins.run([[({"rst": 1} | held).get(name, 0) for name in pins.inputs]])
        while start < len(next(iter(script.inputs.values()))):
            part = np.s_[start : start + min(start + 2000, 50_000)]
            given = held | {name: column[part] for name, column in script.inputs.items()}
            rows = np.stack(np.broadcast_arrays(*(given.get(n, 0) for n in pins.inputs)), 1)
            outputs, wrong = pins.run(rows), []
            for name, column in script.expected.items():
                found, wanted = outputs[:, pins.outputs.index(name)], column[part]
                wrong += [
                    (start + n, name, found[n], wanted[n])
                    for n in np.flatnonzero((found != wanted) & (wanted != ANY))[:1]
                ]
            if wrong:
                return "clock {}: {} is {} in gateware, {} in the model".format(*min(wrong))
            start += len(rows)
        return None


def runs(rng, count, *lengths):
    """For each of `count` steps, the number of its run. Each has about one of these lengths."""
    some = 4 * count // int(np.mean(lengths)) + 100
    sizes = rng.geometric(1 / rng.choice(lengths, some))
    numbers = np.repeat(np.arange(some), sizes)
    assert len(numbers) >= count
    return numbers[:count]


def held(rng, count, choices, *lengths):
    """Values drawn from `choices`, each of which lasts for a run."""
    numbers = runs(rng, count, *lengths)
    return rng.choice(choices, numbers[-1] + 1)[numbers]


def flickering(rng, count, shares, *lengths):
    """A bit that is high for one of these shares of the time, in each run."""
    return rng.random(count) < held(rng, count, shares, *lengths)


def phases(defaults, *parts):
    """Columns for a short example. Each part is its steps, and its changes to the defaults."""
    assert all(changes.keys() <= defaults.keys() for _, changes in parts)
    steps = [count for count, _ in parts]
    return {
        name: np.repeat([changes.get(name, usual) for _, changes in parts], steps)
        for name, usual in defaults.items()
    }


def packed(layout, values):
    """The bits of a struct."""
    return sum(np.int64(values[name]) << field.offset for name, field in layout)


def recorded(**columns):
    """A record for each step, for a compiled loop to read."""
    return np.rec.fromarrays([np.int64(c) for c in columns.values()], names=list(columns))


def steering_clocks(rng, unit, changes, given, words, pins):
    """The script for a `Steering`. `changes` has pairs of columns, channel or -1 and heard, and
    `pins` has what is shown after each step. Each word waits through a step with wrong guards.
    """
    count, told = len(words), words != ANY
    guards = packed(unit.guards.shape(), given)

    def noise():
        return {
            "tick": rng.integers(2, size=count),
            "guards": rng.integers(1 << unit.guards.shape().size, size=count),
            "changes_data": rng.integers(1 << unit.changes.payload.shape().size, size=count),
        }

    clocks = []
    for channel, heard in changes:
        other = noise()
        word = np.where(channel < 0, other["changes_data"], 2 * channel + heard)
        clocks.append((other | {"changes_valid": channel >= 0, "changes_data": word}, {}))
    offered = {"o_valid": told, "o_data": words} | pins
    return Script.of_steps(
        count,
        *clocks,
        (noise() | {"step": 1, "tick": given["tick"], "guards": guards}, {"o_valid": 0}),
        (noise() | {"step": told}, offered),
        (noise() | {"o_ready": 1}, offered),
    )
