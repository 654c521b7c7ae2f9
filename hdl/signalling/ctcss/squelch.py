"""The squelch's decisions: when it opens, and when it closes."""

from amaranth import Const, Module, Mux, Signal
from amaranth.lib.wiring import Out

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss.receiver import ABOVE, BELOW, CENTRE, TRACE, Squelch
from cyclotone.hdl.bank.steered import Steering
from cyclotone.hdl.parts.context import keep
from cyclotone.hdl.parts.logic import StepCounter


class SquelchSteering(Steering):
    """Opens once the tone has been right for long enough, and closes as it breaks or goes.

    ::

        LISTENING --right for `confirm_ticks`--> OPEN --masked, or broken in speech--> MASKED
            ^                                    |  ^                                   |  |
         settles                    broken or gone  +------------- settles -------------+  |
            |                                    v                                         |
            +------------------------------- RESTING <---------------- gone ---------------+

    RESTING keeps a reverse burst from opening it again, and MASKED keeps speech from closing it.
    Each settles after `settle_ticks`, once the tone is plainly there or plainly gone.

    Members
    -------
    latch : Out(1)
        High while it is closed, so that the program keeps the level at which it opened.
    o, open
        As for `CtcssReceiver`.
    """

    def __init__(self, spec: CtcssReceiverSpec) -> None:
        self._spec = spec
        super().__init__(spec, 1, open=Out(1))
        self.state = Signal(Squelch, init=Squelch.LISTENING)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, guards = self._spec, self.guards
        is_open, settled = self.state
        longest = max(spec.confirm_ticks, spec.settle_ticks)
        m.submodules.timer = timer = StepCounter(longest + 1, wraps=False)
        heard = Signal(len(spec.channels.channels))
        change = self.changes.payload
        with m.If(self.changes.valid):
            m.d.sync += heard.bit_select(change.channel, 1).eq(change.heard)

        right = guards.loud & heard[CENTRE] & ~heard[BELOW] & ~heard[ABOVE]
        opens = settled & right & timer.at(spec.confirm_ticks)
        # A phase jump empties the centre channel and fills both side channels.
        broken = settled & (~heard[CENTRE] | (heard[BELOW] & heard[ABOVE]))
        # A voice whose pitch crosses the tone can do the same, so during speech it is waited out.
        excused = ~guards.unspoken & heard[TRACE] if spec.talking else Const(0)
        gone = ~heard[TRACE] & ~guards.kept
        masked = ~guards.unmasked & heard[CENTRE]
        turns = Mux(is_open, gone | (broken & ~excused), opens)
        unsettles = is_open & (gone | broken | masked)
        rested = timer.at(spec.settle_ticks)
        settles = rested & (right | ~heard[TRACE])
        # The timer stops there, unless it is confirming a tone, which may take longer.
        stopped = rested & ~settled if spec.confirm_ticks > spec.settle_ticks else rested

        self.give(m, turns)
        m.d.comb += [
            timer.restart.eq(unsettles | Mux(settled, ~right, settles)),
            timer.advance.eq(self.stepping & (timer.restart | (self.tick & ~stopped))),
            self.open.eq(is_open),
            self.o.payload.eq(is_open),
            self.latch.eq(~is_open),
        ]
        with m.If(self.stepping):
            m.d.sync += [is_open.eq(is_open ^ turns), settled.eq(~unsettles & (settled | settles))]
        keep(m, platform, heard, self.state)
        return m
