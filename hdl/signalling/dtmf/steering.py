"""The Touch-Tone receiver's decisions: when a key is pressed, and when it is released."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import DtmfReceiverSpec
from cyclotone.design.signalling.dtmf.receiver import REMEMBERED_KEYS
from cyclotone.hdl.parts.context import keep
from cyclotone.hdl.parts.logic import StepCounter
from cyclotone.hdl.shift_add.front_end import guards_layout

KEY_EVENT = data.StructLayout({"key": 4, "down": 1})


class DtmfSteering(wiring.Component):
    """Takes one step per sample. The times are those of `spec.timers`.

    ::

        tones    ___#########________________:::::::______#########____
                                              an echo      a new press
        est      _____#######________________________________#######___
        std      ________#########______________________________######_
                      |--| strict, or lenient
                             |----| release, or masked
                             |-----------| tail
                             |------------------------| memory

    Members
    -------
    step : In(1)
        High for one clock, in which the next five hold for the sample. Ignored while `o` waits.
    tick : In(1)
        The timers count in this sample.
    key : In(4)
        The row and the column that were heard last, as a key's code.
    heard : In(1)
        Both are heard now.
    changed : In(1)
        One of them has given way to another in this sample. Also high in the first step.
    guards : In
        The front end's.
    pressed : Out(1)
        High for the sample after a press, in which the key's levels are to be stored.
    o, q, est, std
        As for `DtmfReceiver`.
    """

    def __init__(self, spec: DtmfReceiverSpec) -> None:
        self._spec = spec
        super().__init__(
            dict.fromkeys(("step", "tick", "heard"), In(1))
            | {
                "changed": In(1, init=1),
                "key": In(4),
                "guards": In(guards_layout(spec.front)),
                "o": Out(stream.Signature(KEY_EVENT)),
                "q": Out(4),
            }
            | dict.fromkeys(("pressed", "est", "std"), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timers, guards = self._spec.timers, self.guards
        step = self.step & ~self.o.valid
        pair = self.heard & guards.strong
        same = self.key == self.q
        pure = guards.clean | guards.noisy
        strict = pure & guards.even
        in_memory = Signal()
        passes = strict
        if self._spec.lenient:
            passes = pure | guards.steady | (guards.following & in_memory)
        # After a loud key, a quiet one need not be prominent.
        plausible = pair & passes & (guards.prominent | in_memory)

        # A pair is no new press if it is the key that is down, that key's tail, or an echo.
        earlier = Signal(data.ArrayLayout(4, REMEMBERED_KEYS - 1))
        in_tail = Signal()
        recent = same | Cat(self.key == key for key in earlier).any()
        stale = same & (self.std | (in_tail & ~guards.full)) | (recent & in_memory & ~guards.fresh)
        candidate = Signal()
        m.d.comb += candidate.eq(plausible & ~stale & ~self.changed)
        before = Signal()  # the last sample had a candidate
        accepted = self._accept(m, step, candidate, before, strict)

        # The time since the key was last heard in full. Once it is released, this stands still
        # while its tones last, so that a key which only grew weaker is never pressed twice.
        absence = StepCounter(timers.memory + 1, wraps=False, reset_less=True)
        m.submodules.absence = absence
        held = pair & same & guards.full & self.std
        fallen = absence.at(timers.release, until=timers.masked + 1) & ~guards.full
        ended = ~held & (fallen | absence.at(timers.masked))
        # If a key is accepted while another is down, that one is released a sample earlier.
        press, release = accepted & ~self.std, (accepted | ended) & self.std
        self._count(m, absence, step, self.std | ~(pair & same), restart=held | press)
        m.d.comb += [self.o.payload.key.eq(self.q), self.o.payload.down.eq(self.std)]

        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(step):
            m.d.sync += [
                self.est.eq(~self.changed & plausible),
                self.pressed.eq(press),
                self.std.eq((accepted & ~self.std) | (self.std & ~accepted & ~ended)),
                self.o.valid.eq(press | release),
                in_tail.eq(press | (in_tail & ~absence.at(timers.tail))),
                in_memory.eq(press | (in_memory & ~absence.last)),
            ]
        with m.If(step & press):
            m.d.sync += Cat(self.q, earlier).eq(Cat(self.key, self.q, earlier))
        keep(m, platform, self.q, earlier, self.std, self.pressed, in_tail, in_memory, before)
        return m

    def _count(
        self, m: Module, timer: StepCounter, step: Value, runs: Value, restart: Value
    ) -> None:
        m.d.comb += [
            timer.restart.eq(restart),
            timer.advance.eq(step & (restart | (runs & self.tick))),
        ]

    def _accept(
        self, m: Module, step: Value, candidate: Value, before: Signal, strict: Value
    ) -> Signal:
        """High once a candidate has passed for long enough. The counts then stay where they are."""
        timers = self._spec.timers
        accepted = Signal()
        # One counter times a run of strict samples or, when there is no candidate, the gap.
        run = StepCounter(max(timers.strict, timers.gap) + 1, wraps=False, reset_less=True)
        m.submodules.run = run
        with m.If(step):
            m.d.sync += before.eq(candidate)
        unbroken = (candidate == before) & (strict | ~candidate)
        self._count(m, run, step, ~accepted, restart=~unbroken)
        enough = unbroken & run.at(timers.strict)

        if self._spec.lenient:
            # It needs no reset, as `changed` restarts it in the first step.
            total = StepCounter(timers.lenient + 1, wraps=False, reset_less=True)
            m.submodules.total = total
            gone = ~candidate & unbroken & run.at(timers.gap)
            self._count(
                m, total, step, candidate & ~accepted, restart=self.changed | self.pressed | gone
            )
            enough |= total.last
        m.d.comb += accepted.eq(candidate & enough)
        return accepted
