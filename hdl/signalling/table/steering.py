"""The table receiver's decisions: which symbol the tones make, and when it starts and ends."""

from amaranth import Cat, Module, Mux, Signal, Value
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
    sweeping : In(1)
        High while the channels are swept. They name none in the two clocks before `step`.
    heard : In(stream)
        In each sweep after its first clock: the channels that hear their tones, in rising order.
    strong, clear : In(1)
        The tones are the main sound, if the first has been high since the last step and the
        second is with this one. Otherwise no candidate begins, and time stands still.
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
            dict.fromkeys(("step", "sweeping", "strong", "clear"), In(1))
            | {"heard": In(stream.Signature(range(len(spec.table.tones)), always_ready=True))}
            | {"o": Out(stream.Signature(symbol_event(len(spec.table.symbols))))}
            | dict.fromkeys(("active", "on", "same", "telling"), Out(1))
        )
        self._symbol = Signal.like(self.o.payload.symbol, name="symbol", reset_less=True)

    def _gather(self, m: Module) -> tuple[Value, Value]:
        """Whether one or two channels hear their tones, and the lowest and highest of them."""
        count = Signal(3, reset_less=True)  # a 1 for each channel, up to three
        swept = Signal(reset_less=True)
        lowest = Signal.like(self.heard.payload, reset_less=True)
        highest = Signal.like(self.heard.payload, reset_less=True)
        m.d.sync += swept.eq(self.sweeping)
        with m.If(self.sweeping & ~swept):
            m.d.sync += count.eq(0)
        with m.Elif(self.heard.valid):
            m.d.sync += [count.eq(Cat(1, count)), highest.eq(self.heard.payload)]
            with m.If(~count[0]):
                m.d.sync += lowest.eq(self.heard.payload)
        return count[0] & ~count[2], Cat(lowest, highest)

    def _decode(self, m: Module, address: Value) -> tuple[Value, Value]:
        """Whether the lowest and the highest channel make a symbol, and its number."""
        bits = len(self.heard.payload)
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
        heard, channels = self._gather(m)
        known, number = self._decode(m, channels)
        valid = heard & known
        peaked = Signal(reset_less=True)
        m.d.sync += peaked.eq(self.strong | (peaked & ~self.step))
        strong = peaked & self.clear
        timing = Signal()
        same = valid & (number == symbol)
        step, reached = self.step & ~self.o.valid, run.at_limit(runs, place)
        at_top = lookup({key: each in spec.ladders for key, each in rungs.items()}, place, 1)
        ripe, outlasted = reached & at_top, rank.any()

        # As a pair drops out, its splatter can look like another pair for a moment.
        replaced = valid & strong & ~(self.on & spec.table.has_pairs)
        ends = ~same & (replaced | gap.at_limit(gaps, symbol))
        # A candidate that ends part way up its ladder is a shorter symbol. That starts as it ends,
        # and ends a tick later.
        ends |= lookup({n: n not in spec.ladders for n in range(len(spec.timings))}, symbol, 1)
        m.d.comb += [
            run.restart.eq(~timing),
            run.advance.eq(step & (~timing | (strong & same))),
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
                m.d.sync += [timing.eq(valid & strong), symbol.eq(number)]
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
        keep(m, platform, symbol, rank, timing, active, peaked)
        return m
