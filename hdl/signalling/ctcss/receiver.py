"""The CTCSS squelch."""

from amaranth import Module, ResetInserter, Signal
from amaranth.lib.wiring import In

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss.receiver import VOICED_TONE
from cyclotone.design.signalling.ctcss.tones import TONE_BITS, tone_number
from cyclotone.hdl.bank.steered import SteeredReceiver
from cyclotone.hdl.parts.logic import at_least
from cyclotone.hdl.shift_add.front_end import FrontEnd
from cyclotone.hdl.signalling.ctcss.squelch import SquelchSteering
from cyclotone.hdl.signalling.ctcss.tuned import TunedChannels


class CtcssReceiver(SteeredReceiver[CtcssReceiverSpec]):
    """Opens on one CTCSS tone in PCM, and closes as it ends or its phase jumps.

    ::

        PCM -> band -> resonator -+-> limiter -> the tone's channel, and one on each side -+-> open
                                  +-> level, against that at the opening ------------------+

    A sample takes at most `spec.clocks_per_sample` clocks; `i.ready` is high exactly while the
    core is idle. Give `clock`, in Hz, to have one that is too slow refused.

    Members
    -------
    i : In(stream(signed(16)))
    o : Out(stream(1))
        1 as the squelch opens and 0 as it closes. The core waits until each is taken.
    tone : In(6)
        0 to 49 are the standard tones in rising order, and any other number is none. It is read
        as each sample is taken. A change closes the squelch, which then starts afresh.
    open : Out(1)
        High while the tone is there: let the audio through. To use only this, tie `o.ready` high.
    """

    def __init__(self, spec: CtcssReceiverSpec, *, clock: float | None = None) -> None:
        if not spec.tunable:
            super().__init__(spec, clock, SquelchSteering(spec))
            return
        self._retunes = Signal(name="retunes")
        channels = ResetInserter(self._retunes)(TunedChannels(spec))
        tone = In(TONE_BITS, init=tone_number(spec.freq))
        super().__init__(spec, clock, SquelchSteering(spec), channels, tone=tone)

    def steer(self, m: Module, front: FrontEnd, channels: TunedChannels) -> None:
        super().steer(m, front, channels)
        if not self.spec.tunable:
            return
        steering, taken = self._steering, self.i.valid & self.i.ready
        current = Signal.like(self.tone)
        changes = self.tone != current
        with m.If(taken):
            m.d.sync += [current.eq(self.tone), steering.retuned.eq(changes)]
        m.d.sync += channels.swept.eq(channels.i.ready | (channels.swept & ~front.done))
        m.d.comb += [
            self._retunes.eq(taken & changes),
            channels.tone.eq(current),
            channels.settled.eq(steering.state[1]),
            front.setting.eq(channels.number),
            steering.limit.eq(channels.number),
            steering.voiced.eq(at_least(current, VOICED_TONE)),
        ]
