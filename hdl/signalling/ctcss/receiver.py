"""The CTCSS squelch."""

from amaranth import Module, Mux, Signal
from amaranth.lib.wiring import Out

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss.receiver import ABOVE, BELOW, CENTRE, TRACE
from cyclotone.hdl.bank.channels import Channels
from cyclotone.hdl.parts.logic import StepCounter
from cyclotone.hdl.shift_add.front_end import FrontEnd
from cyclotone.hdl.shift_add.receiver import Receiver


class CtcssReceiver(Receiver[CtcssReceiverSpec]):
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
    open : Out(1)
        High while the tone is there: let the audio through. To use only this, tie `o.ready` high.
    """

    def __init__(self, spec: CtcssReceiverSpec, *, clock: float | None = None) -> None:
        super().__init__(spec, clock, Channels(spec.channels), 1, open=Out(1))

    def steer(self, m: Module, front: FrontEnd, channels: Channels) -> None:
        spec, guards = self.spec, front.guards
        longest = max(spec.confirm_ticks, spec.settle_ticks)
        m.submodules.timer = timer = StepCounter(longest + 1, wraps=False)
        m.d.comb += [channels.o.ready.eq(1), self.o.payload.eq(self.open)]
        heard = Signal(len(spec.channels.channels))
        change = channels.o.payload
        with m.If(channels.o.valid):
            m.d.sync += heard.bit_select(change.channel, 1).eq(change.heard)
        step = front.done & ~self.o.valid

        # `settled` is low for a window's time after the squelch closes, so that a reverse burst
        # cannot open it again. It is also low for that time after speech has masked the tone.
        settled = Signal(init=1)
        self.kept = [heard, settled, self.open]
        right = guards.loud & heard[CENTRE] & ~heard[BELOW] & ~heard[ABOVE]
        opens = settled & right & timer.at(spec.confirm_ticks)
        # A phase jump empties the centre channel and fills both side channels.
        broken = ~heard[CENTRE] | (heard[BELOW] & heard[ABOVE])
        # A voice whose pitch crosses the tone can do the same, so during speech it is waited out.
        excused = ~guards.unspoken & heard[TRACE] if spec.talking else 0
        closes = (settled & broken & ~excused) | (~heard[TRACE] & ~guards.kept)
        turns = Mux(self.open, closes, opens)
        unsettles = self.open & (closes | (settled & broken) | (~guards.unmasked & heard[CENTRE]))
        # Once the time is up, it waits for the tone to be plainly there or plainly gone.
        rested = timer.at(spec.settle_ticks)
        settles = rested & (right | ~heard[TRACE])
        # The timer stops there, unless it is confirming a tone, which may take longer.
        stopped = rested & ~settled if spec.confirm_ticks > spec.settle_ticks else rested
        m.d.comb += [
            timer.restart.eq(unsettles | Mux(settled, ~right, settles)),
            timer.advance.eq(step & (timer.restart | (front.tick & ~stopped))),
            front.latch.eq(~self.open),
        ]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(step):
            m.d.sync += [
                self.open.eq(self.open ^ turns),
                self.o.valid.eq(turns),
                settled.eq(~unsettles & (settled | settles)),
            ]
