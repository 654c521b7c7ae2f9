"""The state machine that matches a table's calls. Its states are words of a ROM."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import SignalReceiverSpec
from cyclotone.design.signalling.table.call_machine import Kind, State
from cyclotone.hdl.parts.context import Context, keep
from cyclotone.hdl.parts.logic import StepCounter


class CallMatcher(wiring.Component):
    """Follows the bursts of tones and the gaps between them, and says when they make a call.

    The word that the ROM gives is the present state. The two states that may follow it lie side by
    side, so its test is the lowest bit of the next address, and there is no program counter. It
    moves on once in each clock, and has come to rest long before the next tick.

    Members
    -------
    step : In(1)
        High for one clock in each tick. The three inputs below change only after that.
    on : In(1)
        A burst is on.
    tones : In
        The number of the longest symbol that has its tones.
    heard : In(1)
        With `step`: the burst's time counts.
    free : In(1)
        With `step`: a word may be given in this tick.
    o : Out(stream)
        A call's number.
    """

    def __init__(self, spec: SignalReceiverSpec) -> None:
        self._states = spec.machine
        super().__init__(
            dict.fromkeys(("step", "on", "heard", "free"), In(1))
            | {"tones": In(range(max(2, len(spec.table.symbols))))}
            | {"o": Out(stream.Signature(range(len(spec.table.words))))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        states, waits = self._states, (Kind.GAP, Kind.BURST)
        longest = max(state.value for state in states if state.kind in waits)
        m.submodules.timer = timer = StepCounter(longest + 1, wraps=False, reset_less=True)
        # After a reset it reads address 0, which therefore has the first state.
        pairs = dict.fromkeys([(0, states[0].yes), *((state.no, state.yes) for state in states)])
        addresses = {pair: address for address, pair in enumerate(pairs)}
        width = max(len(timer.state), len(self.o.payload))
        layout = data.StructLayout({"kind": 2, "value": width, "pair": range(len(pairs))})

        def word(state: State) -> dict[str, int]:
            value = timer.states[state.value] if state.kind in waits else state.value
            return {
                "kind": state.kind.value,
                "value": value,
                "pair": addresses[state.no, state.yes],
            }

        init = [word(states[number]) for pair in pairs for number in pair]
        m.submodules.states = rom = memory.Memory(shape=layout, depth=len(init), init=init)
        port = rom.read_port()
        kind, value = port.data.kind, port.data.value
        in_gap, in_burst, testing, telling = (kind == each.value for each in Kind)

        started = Signal()
        changed = Mux(in_burst, ~self.on, self.on)
        yes = Mux(testing, value[: len(self.tones)] == self.tones, changed)
        expired = value[: len(timer.state)] == timer.state
        told = self.o.valid & self.o.ready
        # Tones are tested only as a burst comes on, so `changed` also moves a test on.
        moves = ~started | Mux(telling, told, changed | expired)
        following = Mux(started, Cat(yes, port.data.pair), 0)
        if isinstance(platform, Context):
            # The ROM's output cannot be loaded, so each line keeps its address and reads it again.
            moves &= ~platform.paused
            address = Signal.like(port.addr, reset_less=True)
            m.d.comb += port.addr.eq(Mux(moves, following, address))
            m.d.sync += address.eq(port.addr)
            keep(m, platform, address)
        else:
            m.d.comb += [port.addr.eq(following), port.en.eq(moves)]
        m.d.comb += [
            timer.restart.eq(moves),
            timer.advance.eq(moves | (self.step & (in_gap | self.heard))),
            self.o.payload.eq(value),
        ]
        m.d.sync += [
            started.eq(1),
            self.o.valid.eq(Mux(self.o.valid, ~self.o.ready, self.step & self.free & telling)),
        ]
        return m
