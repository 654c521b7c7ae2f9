"""An address from a port: choosing one of its symbols, and matching all of them."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import SignalReceiverSpec
from cyclotone.design.signalling.table.address import GROUP, Address
from cyclotone.hdl.parts.context import keep
from cyclotone.hdl.parts.logic import StepCounter, incremented
from cyclotone.hdl.serial import select


def address_port(port: Address) -> dict[str, wiring.Member]:
    return {"address": In(port.bits, init=port.initial)}


def symbol_at(port: Address, address: Value, place: Value) -> Value:
    """The number of the symbol at `place`, from the first. Past the last it may be anything."""
    symbols = [address.word_select(n, port.symbol_bits) for n in range(port.length)]
    return select(symbols[::-1], place)


class AddressMatcher(wiring.Component):
    """Counts the bursts that match the address, and gives a word if a long gap follows them all.

    ::

              +--- the same burst again, after a fade
              v   |
        0 --> 1 --+--> ... --> N      each arrow is the next symbol of the address
        ^     |                |
        |     +---> failed <---+      any other burst
        +------------ a long gap, from any state; from N it gives the word

    Members
    -------
    step, on, tones, free, o
        As for `CallMatcher`.
    address : In
    load : In(1)
        While it is high, the next symbol is read from `address`. It must be, between two steps.
    """

    def __init__(self, spec: SignalReceiverSpec) -> None:
        self._spec = spec
        super().__init__(
            dict.fromkeys(("step", "on", "free", "load"), In(1))
            | {"tones": In(spec.port.symbol_bits), **address_port(spec.port)}
            | {"o": Out(stream.Signature(range(len(spec.table.words))))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, port = self._spec, self._spec.port
        m.submodules.gap = gap = StepCounter(spec.address_gap + 1, wraps=False)
        matched = Signal(range(port.length + 1))
        failed = Signal()
        was_on = Signal()
        wanted = Signal.like(self.tones, reset_less=True)
        last = Signal.like(self.tones, reset_less=True)
        with m.If(self.load):
            m.d.sync += wanted.eq(symbol_at(port, self.address, matched))

        def fits(symbol: Value) -> Value:
            if spec.group:
                return (symbol == wanted) | (symbol == spec.table.names.index(GROUP))
            return symbol == wanted

        begun, whole = matched.any(), matched == port.length
        faded = begun & (self.tones == last)
        if port.repeat is None:
            goes_on = ~whole & fits(self.tones)
        else:
            repeats = begun & (self.tones == port.repeat) & fits(last)
            goes_on = ~whole & ~faded & (fits(self.tones) | repeats)
        ends = self.step & ~self.on & gap.last & self.free

        m.d.comb += [
            gap.restart.eq(self.on),
            gap.advance.eq(self.step & (self.on | ~gap.last)),
            self.o.payload.eq(Const(len(spec.table.symbols))),
        ]
        m.d.sync += self.o.valid.eq(Mux(self.o.valid, ~self.o.ready, ends & whole & ~failed))
        with m.If(self.step):
            m.d.sync += was_on.eq(self.on)
        with m.If(ends):
            m.d.sync += [matched.eq(0), failed.eq(0)]
        with m.Elif(self.step & self.on & ~was_on):
            m.d.sync += last.eq(self.tones)
            with m.If(goes_on):
                m.d.sync += matched.eq(incremented(matched))
            with m.Elif(~faded):
                m.d.sync += failed.eq(1)
        keep(m, platform, matched, failed, was_on, last)
        return m
