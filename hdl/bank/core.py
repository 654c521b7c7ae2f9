"""A bank of detectors for PCM."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import BankSpec
from cyclotone.design.divider import DividerSpec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.bank.channels import change_layout, sweeper_for
from cyclotone.hdl.divider import Divider
from cyclotone.hdl.limiter import PCM, Limiter
from cyclotone.hdl.shift_add.front_end import FrontEnd


class Bank(wiring.Component):
    """Hears each of its tones exactly as a detector of its own would. A preset may
    add filters and guards.

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream({heard: 1, channel}))
        A word as a tone starts (bit 0 high) and as it ends. The bits above are the tone's place
        in the list, from 0. The core waits until each word is taken.
    """

    def __init__(self, spec: BankSpec, *, clock: float | None = None) -> None:
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.spec = spec
        self._channels = sweeper_for(spec.swept)
        self.probes = {"serial": self._channels.serial}
        self._front = FrontEnd(spec.front) if spec.front else None
        if self._front:
            self.probes["result"] = self._front.result
        change = change_layout(len(spec.freqs))
        super().__init__({"i": In(stream.Signature(PCM)), "o": Out(stream.Signature(change))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.channels = channels = self._channels
        wiring.connect(m, channels.o, wiring.flipped(self.o))
        if self._front:
            m.submodules.front_end = front = self._front
            wiring.connect(m, wiring.flipped(self.i), front.i)
            front.feed(m, channels)
            return m

        m.submodules.limiter = limiter = Limiter(self.spec.dead_band)
        m.submodules.register = register = Divider(DividerSpec(1, 0), 1)
        wiring.connect(m, limiter.o, register.i)
        wiring.connect(m, register.o, channels.i)
        m.d.comb += [
            limiter.i.payload.eq(self.i.payload),
            limiter.i.valid.eq(self.i.valid & channels.cleared),
            self.i.ready.eq(limiter.i.ready & channels.cleared),
        ]
        return m
