"""The Touch-Tone receiver's decisions: when a key is pressed, and when it is released."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import Out

from cyclotone.design import DtmfReceiverSpec
from cyclotone.design.signalling.dtmf.keypad import CODES
from cyclotone.design.signalling.dtmf.receiver import REMEMBERED_KEYS, Key
from cyclotone.hdl.bank.steered import Steering
from cyclotone.hdl.parts.context import keep
from cyclotone.hdl.parts.logic import StepCounter
from cyclotone.hdl.serial import select

KEY_EVENT = data.StructLayout({"key": 4, "down": 1})


class DtmfSteering(Steering):
    """Times the pair of tones that the channels hear. The times are those of `spec.timers`.

    `state` is that of the last key, and a press leads to DOWN from any other::

        IDLE --press--> DOWN --release or masked--> TAIL --tail--> MEMORY --memory--> IDLE

        tones    ___#########________________:::::::______#########____
                                              an echo      a new press
        est      _____#######________________________________#######___
        std      ________#########______________________________######_
        state    IDLE    DOWN     TAIL   MEMORY       IDLE      DOWN
                      |--| strict, or lenient
                             |----| release, or masked
                             |-----------| tail
                             |------------------------| memory

    Members
    -------
    latch : Out(1)
        High for the sample after a press, in which the key's levels are to be stored.
    o, q, est, std
        As for `DtmfReceiver`.
    """

    def __init__(self, spec: DtmfReceiverSpec) -> None:
        self._spec = spec
        super().__init__(spec, KEY_EVENT, q=Out(4), est=Out(1), std=Out(1))
        self.state = Signal(Key)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timers, guards, state, step = self._spec.timers, self.guards, self.state, self.stepping
        in_memory, in_tail, down = state
        key, heard, changed = self._follow(m, platform)
        pair = heard & guards.strong
        same = key == self.q
        pure = guards.clean | guards.noisy
        strict = pure & guards.even
        passes = strict
        if self._spec.lenient:
            passes = pure | guards.steady | (guards.following & in_memory)
        # After a loud key, a quiet one need not be prominent.
        plausible = pair & passes & (guards.prominent | in_memory) & ~changed

        # A pair is no new press if it is the key that is down, that key's tail, or an echo.
        earlier = Signal(data.ArrayLayout(4, REMEMBERED_KEYS - 1))
        recent = same | Cat(key == each for each in earlier).any()
        stale = same & (down | (in_tail & ~guards.full)) | (recent & in_memory & ~guards.fresh)
        candidate = Signal()
        m.d.comb += candidate.eq(plausible & ~stale)
        accepted = self._accept(m, platform, candidate, strict, changed)

        # The time since the key was last heard in full. Once it is released, this stands still
        # while its tones last, so that a key which only grew weaker is never pressed twice.
        absence = StepCounter(timers.memory + 1, wraps=False, reset_less=True)
        m.submodules.absence = absence
        held = pair & same & guards.full & down
        fallen = absence.at(timers.release, until=timers.masked + 1) & ~guards.full
        ended = ~held & (fallen | absence.at(timers.masked))
        # If a key is accepted while another is down, that one is released a sample earlier.
        press, release = accepted & ~down, (accepted | ended) & down
        self._count(m, absence, down | ~(pair & same), restart=held | press)

        self.give(m, press | release)
        m.d.comb += [self.std.eq(down), self.o.payload.eq(Cat(self.q, down))]
        with m.If(step):
            m.d.sync += [
                self.est.eq(plausible),
                self.latch.eq(press),
                down.eq(press | (down & ~release)),
                in_tail.eq(press | (in_tail & ~absence.at(timers.tail))),
                in_memory.eq(press | (in_memory & ~absence.last)),
            ]
        with m.If(step & press):
            m.d.sync += Cat(self.q, earlier).eq(Cat(key, self.q, earlier))
        keep(m, platform, self.q, earlier, state, self.latch)
        return m

    def _follow(self, m: Module, platform: object) -> tuple[Value, Value, Value]:
        """The key whose row and column were heard last, whether both are heard now, and whether
        one has given way to another in this sample. The last is also high in the first step.
        """
        change = self.changes.payload
        row = Signal(2)
        column = Signal(2)
        present = Signal(2)
        changed = Signal(init=1)
        known = change.channel[:2] == Mux(change.channel[2], column, row)
        for group, index in enumerate((row, column)):
            with m.If(self.changes.valid & (change.channel[2] == group) & (change.heard | known)):
                m.d.sync += [index.eq(change.channel), present[group].eq(change.heard)]
        with m.If(self.step):
            m.d.sync += changed.eq(0)
        with m.If(self.changes.valid & change.heard & ~known):
            m.d.sync += changed.eq(1)
        keep(m, platform, row, column, present, changed)
        return select([Const(code, 4) for code in CODES], Cat(column, row)), present.all(), changed

    def _count(self, m: Module, timer: StepCounter, runs: Value, restart: Value) -> None:
        m.d.comb += [
            timer.restart.eq(restart),
            timer.advance.eq(self.stepping & (restart | (runs & self.tick))),
        ]

    def _accept(
        self, m: Module, platform: object, candidate: Value, strict: Value, changed: Value
    ) -> Signal:
        """High once a candidate has passed for long enough. The counts then stay where they are."""
        timers = self._spec.timers
        accepted = Signal()
        before = Signal()  # the last sample had a candidate
        # One counter times a run of strict samples or, when there is no candidate, the gap.
        run = StepCounter(max(timers.strict, timers.gap) + 1, wraps=False, reset_less=True)
        m.submodules.run = run
        with m.If(self.stepping):
            m.d.sync += before.eq(candidate)
        unbroken = (candidate == before) & (strict | ~candidate)
        self._count(m, run, ~accepted, restart=~unbroken)
        enough = unbroken & run.at(timers.strict)

        if self._spec.lenient:
            # This count needs no reset, as `changed` restarts it in the first step.
            total = StepCounter(timers.lenient + 1, wraps=False, reset_less=True)
            m.submodules.total = total
            gone = ~candidate & unbroken & run.at(timers.gap)
            self._count(m, total, candidate & ~accepted, restart=changed | self.latch | gone)
            enough |= total.last
        m.d.comb += accepted.eq(candidate & enough)
        keep(m, platform, before)
        return accepted
