"""The receiver for a signal table."""

from amaranth import Cat, Module, Signal
from amaranth.lib.wiring import Out

from cyclotone.design import SignalReceiverSpec
from cyclotone.hdl.bank.voting import Voting
from cyclotone.hdl.parts.logic import incremented
from cyclotone.hdl.shift_add.front_end import FrontEnd
from cyclotone.hdl.shift_add.receiver import Receiver
from cyclotone.hdl.signalling.table.address import AddressMatcher, address_port
from cyclotone.hdl.signalling.table.call_matcher import CallMatcher
from cyclotone.hdl.signalling.table.steering import SignalSteering, symbol_event


class SignalReceiver(Receiver[SignalReceiverSpec]):
    """From PCM to the symbols of a table: each is one tone or two, and no others.

    ::

        PCM -> band -+-> four levels -> a channel for each tone -> which symbol -> timers -> o
                     +-> level, and the rest of the band ---------------------^

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream({start: 1, symbol}))
        A word as a symbol starts (bit 0 high) and as it ends. The bits above are its place in the
        table, from 0. The core waits until each word is taken. A call, if the core knows any,
        gives only a start word, as it completes. Calls are numbered on from the last symbol.
    address : In
        The symbols' numbers of the one call, the first highest, each in `spec.port.symbol_bits`
        bits. Give digits as they are: the core expects the repeat tone where it is due. Each is
        read as its tone is heard.
    active : Out(1)
        High from a symbol's start to its end.
    called : Out(1)
        High while the word on offer is a call's.
    """

    def __init__(self, spec: SignalReceiverSpec, *, clock: float | None = None) -> None:
        event = symbol_event(len(spec.table.words if spec.calls else spec.table.symbols))
        pins = dict.fromkeys(("active", "called") if spec.calls else ("active",), Out(1))
        pins |= address_port(spec.port) if spec.address else {}
        super().__init__(spec, clock, Voting(spec.voting), event, **pins)

    def _add_calls(self, m: Module, steering: SignalSteering) -> None:
        """A call waits for a tick in which no symbol starts or ends."""
        calls: AddressMatcher | CallMatcher
        if self.spec.address:
            calls = AddressMatcher(self.spec)
            m.d.comb += [calls.address.eq(self.address), calls.load.eq(self.i.ready)]
        else:
            calls = CallMatcher(self.spec)
            m.d.comb += calls.heard.eq(steering.same)
        m.submodules.calls = calls
        m.d.comb += [
            calls.step.eq(steering.step),
            calls.on.eq(steering.on),
            calls.tones.eq(steering.o.payload.symbol),
            calls.free.eq(~steering.telling),
            calls.o.ready.eq(self.o.ready),
            self.called.eq(calls.o.valid),
        ]
        with m.If(calls.o.valid):
            m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(Cat(1, calls.o.payload))]

    def steer(self, m: Module, front: FrontEnd, channels: Voting) -> None:
        m.submodules.steering = steering = SignalSteering(self.spec)
        m.d.comb += [
            self.o.payload.eq(steering.o.payload.as_value()),
            self.o.valid.eq(steering.o.valid),
            steering.o.ready.eq(self.o.ready),
        ]
        if self.spec.calls:
            self._add_calls(m, steering)
        # The four levels, from the lowest up, are 0 to 3. Too weak a signal gives a steady 0.
        word = front.o.payload
        level = Cat(word.outer == word.sign, word.sign) & word.present.replicate(2)
        m.d.comb += [channels.i.payload.eq(level), channels.o.ready.eq(1)]

        ticks = Signal(self.spec.tick_bits)
        self.kept = [ticks]
        with m.If(front.done & front.tick):
            m.d.sync += ticks.eq(incremented(ticks))
        m.d.comb += [
            steering.step.eq(front.done & front.tick & ticks.all()),
            steering.sweeping.eq(channels.i.valid),
            steering.heard.valid.eq(channels.o.valid),
            steering.heard.payload.eq(channels.o.payload.channel),
            steering.strong.eq(channels.strong),
            steering.clear.eq(front.guards.clear if self.spec.guarded else 1),
            self.active.eq(steering.active),
        ]
