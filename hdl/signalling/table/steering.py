"""The table receiver's decisions: which symbol the tones make, and when it starts and ends."""

from collections.abc import Mapping

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import SignalReceiverSpec
from cyclotone.hdl.parts.context import keep
from cyclotone.hdl.parts.logic import StepCounter, incremented, lookup

_LARGEST_IN_GATES = 6  # address bits; a larger table of pairs takes a block RAM


def symbol_event(count: int) -> data.StructLayout:
    return data.StructLayout({"start": 1, "symbol": range(max(2, count))})


class SignalSteering(wiring.Component):
    """Times one candidate symbol. Another that is strong takes its place, unless the table has
    pairs and the candidate has lasted long enough.

    Members
    -------
    step : In(1)
        High for one clock in each tick. Ignored while `o` waits.
    lowest, highest : In
        The channels that hear their tones. They must be steady from the clock before `step`.
    heard : In(1)
        One or two of them do.
    strong : In(1)
        The tones are the main sound. Without this, no candidate begins and time stands still.
    o, active
        As for `SignalReceiver`, without its calls.
    on : Out(1)
        The candidate has lasted as long as some symbol with its tones.
    same, telling : Out(1)
        With `step`: the candidate's tones are heard, and a word follows.
    """

    def __init__(self, spec: SignalReceiverSpec) -> None:
        self._spec = spec
        super().__init__(
            dict.fromkeys(("step", "heard", "strong"), In(1))
            | dict.fromkeys(("lowest", "highest"), In(range(len(spec.table.tones))))
            | {"o": Out(stream.Signature(symbol_event(len(spec.table.symbols))))}
            | dict.fromkeys(("active", "on", "same", "telling"), Out(1))
        )
        self._symbol = Signal.like(self.o.payload.symbol, name="symbol", reset_less=True)

    def _decode(self, m: Module) -> tuple[Value, Value]:
        """Whether the channels make a symbol, and its number."""
        address, bits = Cat(self.lowest, self.highest), len(self.lowest)
        numbers = {low | high << bits: number for (low, high), number in self._spec.numbers.items()}
        width = len(self.o.payload.symbol)
        if len(address) <= _LARGEST_IN_GATES:
            # Channels come in rising order, so the other half of the addresses never occurs.
            places = range(len(self._spec.table.tones))
            possible = (low | high << bits for high in places for low in range(high + 1))
            valid = lookup({each: each in numbers for each in possible}, address, 1)
            return valid, lookup(numbers, address, width)
        init = [
            numbers[each] << 1 | 1 if each in numbers else 0 for each in range(1 << len(address))
        ]
        m.submodules.pairs = rom = memory.Memory(shape=1 + width, depth=len(init), init=init)
        port = rom.read_port()
        m.d.comb += port.addr.eq(address)
        return port.data[0], port.data[1:]

    def _reached(self, timer: StepCounter, limits: Mapping[int, int], index: Value) -> Value:
        """The timer is at limits[index]."""
        reached = Const(0)
        for limit in sorted(set(limits.values())):
            applies = lookup({n: each == limit for n, each in limits.items()}, index, 1)
            reached |= applies & timer.at(limit)
        return reached

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, symbol, active = self._spec, self._symbol, self.active
        # Symbols with the same tones form a ladder, from the shortest up. The candidate has the
        # number of the longest, and `rank` counts the shorter ones that it has outlasted.
        rank = Signal(range(max(map(len, spec.ladders.values()))))
        place = Cat(symbol, rank)
        rungs = {
            longest | count << len(symbol): each
            for longest, ladder in spec.ladders.items()
            for count, each in enumerate(ladder)
        }
        runs = {key: spec.timings[each].run for key, each in rungs.items()}
        gaps = {longest: spec.timings[longest].gap for longest in spec.ladders}
        m.submodules.run = run = StepCounter(max(runs.values()) + 1, wraps=False, reset_less=True)
        m.submodules.gap = gap = StepCounter(max(gaps.values()) + 1, wraps=False, reset_less=True)
        known, number = self._decode(m)
        valid = self.heard & known
        timing = Signal()
        same = valid & (number == symbol)
        step, reached = self.step & ~self.o.valid, self._reached(run, runs, place)
        at_top = lookup({key: each in spec.ladders for key, each in rungs.items()}, place, 1)
        ripe, outlasted = reached & at_top, rank.any()

        # As a pair drops out, its splatter can look like another pair for a moment.
        replaced = valid & self.strong & ~(self.on & spec.table.has_pairs)
        ends = ~same & (replaced | self._reached(gap, gaps, symbol))
        # A candidate that ends part way up its ladder is a shorter symbol. That starts as it ends,
        # and ends a tick later.
        ends |= lookup({n: n not in spec.ladders for n in range(len(spec.timings))}, symbol, 1)
        m.d.comb += [
            run.restart.eq(~timing),
            run.advance.eq(step & (~timing | (~ripe & self.strong & same))),
            gap.restart.eq(~timing | same),
            gap.advance.eq(step),
            self.o.payload.eq(Cat(active, symbol)),
            self.on.eq(active | outlasted),
            self.same.eq(same),
            self.telling.eq(timing & Mux(ends, self.on | spec.fragments, same & ripe & ~active)),
        ]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(step):
            m.d.sync += self.o.valid.eq(self.telling)
            with m.If(~timing):
                m.d.sync += [timing.eq(valid & self.strong), symbol.eq(number)]
            with m.Elif(ends & outlasted & ~active):
                rung = 1 << len(symbol)
                below = {key + rung: n for key, n in rungs.items() if n not in spec.ladders}
                m.d.sync += [active.eq(1), symbol.eq(lookup(below, place, len(symbol)))]
            with m.Elif(ends):
                m.d.sync += [active.eq(0), timing.eq(0), rank.eq(0)]
            with m.Elif(same & ripe):
                m.d.sync += active.eq(1)
            with m.Elif(same & reached):
                m.d.sync += rank.eq(incremented(rank))
        keep(m, platform, symbol, rank, timing, active)
        return m
