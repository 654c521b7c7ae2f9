"""The Touch-Tone receiver."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from cyclotone.design import DtmfReceiverSpec
from cyclotone.design.signalling.dtmf.keypad import CODES
from cyclotone.hdl.bank.channels import Channels
from cyclotone.hdl.serial import select
from cyclotone.hdl.shift_add.front_end import FrontEnd
from cyclotone.hdl.shift_add.receiver import Receiver
from cyclotone.hdl.signalling.dtmf.steering import KEY_EVENT, DtmfSteering


class DtmfReceiver(Receiver[DtmfReceiverSpec]):
    """From PCM to key events.

    ::

                 +- low band  -> limiter -> 4 channels -> row    -+
        PCM -----+- high band -> limiter -> 4 channels -> column -+-> steering -> o
                 +- guards: level, twist, purity, fall and echo --+

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream({key: 4, down: 1}))
        A word as a key is pressed (bit 4 high) and as it is released. The key, in bits 3 to 0, is
        1 to 9, then 10 for "0", 11 "*", 12 "#", 13 to 15 "A" to "C", and 0 for "D". The core
        waits until each word is taken.
    q : Out(4)
        The last key that was pressed, as on an MT8870. To use only these pins, tie `o.ready` high.
    est : Out(1)
        Early steering: a valid pair of tones is there now.
    std : Out(1)
        Delayed steering: high from a key's press to its release. `q` is valid as it rises.
    """

    def __init__(self, spec: DtmfReceiverSpec, *, clock: float | None = None) -> None:
        pins = {"q": Out(4), "est": Out(1), "std": Out(1)}
        super().__init__(spec, clock, Channels(spec.channels), KEY_EVENT, **pins)

    def steer(self, m: Module, front: FrontEnd, channels: Channels) -> None:
        m.submodules.steering = steering = DtmfSteering(self.spec)
        wiring.connect(m, steering.o, wiring.flipped(self.o))
        m.d.comb += [
            channels.o.ready.eq(1),
            front.latch.eq(steering.pressed),
            Cat(self.q, self.est, self.std).eq(Cat(steering.q, steering.est, steering.std)),
        ]

        # In each group, the channel that was last to hear its tone, for as long as it does.
        change = channels.o.payload
        row = Signal(2)
        column = Signal(2)
        present = Signal(2)
        self.kept = [row, column, present, steering.changed]
        known = change.channel[:2] == Mux(change.channel[2], column, row)
        for group, index in enumerate((row, column)):
            with m.If(channels.o.valid & (change.channel[2] == group) & (change.heard | known)):
                m.d.sync += [index.eq(change.channel), present[group].eq(change.heard)]
        with m.If(steering.step):
            m.d.sync += steering.changed.eq(0)
        with m.If(channels.o.valid & change.heard & ~known):
            m.d.sync += steering.changed.eq(1)
        m.d.comb += [
            steering.step.eq(front.done),
            steering.key.eq(select([Const(code, 4) for code in CODES], Cat(column, row))),
            steering.tick.eq(front.tick),
            steering.heard.eq(present.all()),
            steering.guards.eq(front.guards),
        ]
