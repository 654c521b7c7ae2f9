"""The squelch's decisions: when it opens, and when it closes."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.signalling.ctcss.receiver import (
    ABOVE,
    BELOW,
    CENTRE,
    LIMIT_BITS,
    TRACE,
    Squelch,
)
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
    retuned, voiced, limit : In
        Only if it is tunable. The first is high throughout the first sample of a new tone, which
        leads to LISTENING from any state. The second says that a voice can imitate the tone. The
        third is the timer's limit for the present state, less its `timer_shift` low bits.
    o, open
        As for `CtcssReceiver`.
    """

    def __init__(self, spec: CtcssReceiverSpec) -> None:
        self._spec = spec
        tuning = {"retuned": In(1), "voiced": In(1), "limit": In(LIMIT_BITS)}
        super().__init__(spec, 1, tuning if spec.tunable else {}, open=Out(1))
        self.state = Signal(Squelch, init=Squelch.LISTENING)

    def _timer(self, m: Module, advance: Value, restart: Value) -> tuple[Value, Value, Value]:
        """Whether the time to confirm is up, whether that to settle is, and when to stand still."""
        spec = self._spec
        if spec.tunable:
            count = Signal(LIMIT_BITS + spec.timer_shift)
            with m.If(advance):
                m.d.sync += count.eq(Mux(restart, 0, count + 1))
            expired = count[spec.timer_shift :] == self.limit
            return expired, expired, expired
        longest = max(spec.confirm_ticks, spec.settle_ticks)
        m.submodules.timer = timer = StepCounter(longest + 1, wraps=False)
        m.d.comb += [timer.advance.eq(advance), timer.restart.eq(restart)]
        rested, settled = timer.at(spec.settle_ticks), self.state[1]
        stopped = rested & ~settled if spec.confirm_ticks > spec.settle_ticks else rested
        return timer.at(spec.confirm_ticks), rested, stopped

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, guards = self._spec, self.guards
        is_open, settled = self.state
        retuned, voiced = (self.retuned, self.voiced) if spec.tunable else (Const(0), Const(1))
        advance = Signal()
        restart = Signal()
        confirmed, rested, stopped = self._timer(m, advance, restart)
        heard = Signal(len(spec.channels.channels))
        change = self.changes.payload
        with m.If(retuned):
            m.d.sync += heard.eq(0)
        with m.Elif(self.changes.valid):
            m.d.sync += heard.bit_select(change.channel, 1).eq(change.heard)

        right = guards.loud & heard[CENTRE] & ~heard[BELOW] & ~heard[ABOVE]
        opens = settled & right & confirmed
        # A phase jump empties the centre channel and fills both side channels.
        broken = settled & (~heard[CENTRE] | (heard[BELOW] & heard[ABOVE]))
        # A voice whose pitch crosses the tone can do the same, so during speech it is waited out.
        excused = voiced & ~guards.unspoken & heard[TRACE] if spec.talking else Const(0)
        gone = ~heard[TRACE] & ~guards.kept
        masked = ~guards.unmasked & heard[CENTRE]
        turns = Mux(is_open, retuned | gone | (broken & ~excused), opens)
        unsettles = is_open & (gone | broken | masked)
        settles = rested & (right | ~heard[TRACE])

        self.give(m, turns)
        m.d.comb += [
            restart.eq(unsettles | Mux(settled, ~right, settles)),
            advance.eq(self.stepping & (restart | (self.tick & ~stopped))),
            self.open.eq(is_open),
            self.o.payload.eq(is_open),
            self.latch.eq(~is_open),
        ]
        with m.If(self.stepping):
            m.d.sync += [
                is_open.eq(is_open ^ turns),
                settled.eq(retuned | (~unsettles & (settled | settles))),
            ]
        keep(m, platform, heard, self.state)
        return m
