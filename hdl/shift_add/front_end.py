"""The front end of every receiver: the shift-add engine, and the hand-over of its results."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.shift_add.front_end import FrontEndSpec, Role
from cyclotone.hdl.limiter import PCM, Limiter
from cyclotone.hdl.parts.context import common, keep
from cyclotone.hdl.shift_add.processor import ShiftAddFilter, setting_port


def guards_layout(spec: FrontEndSpec) -> data.StructLayout:
    return data.StructLayout({name: 1 for name, _ in spec.guards})


def _outputs(spec: FrontEndSpec) -> dict[str, wiring.Member]:
    word = data.StructLayout(dict.fromkeys(spec.limiters + spec.carried, 1))
    return {"o": Out(stream.Signature(word)), "guards": Out(guards_layout(spec)), "done": Out(1)}


class HandOver(wiring.Component):
    """Sorts a program's results, by their roles, into words for the channels and verdicts.

    Members
    -------
    i : In(stream({value, tag}))
    o, guards, done
        As for `FrontEnd`.
    """

    def __init__(self, spec: FrontEndSpec, result: data.StructLayout) -> None:
        self._spec = spec
        super().__init__({"i": In(stream.Signature(result))} | _outputs(spec))
        # Results come in a fixed order, so both of these are shifted in, and need no addresses.
        self.limiters = Signal(len(spec.limiters), reset_less=True)
        stored = sum(Role.FIRST_TEST in result.role for result in spec.results)
        self.verdicts = Signal(stored, reset_less=not spec.carries_over)

    def _has(self, role: Role) -> Value:
        """A result with this role is on offer."""
        return self.i.valid & (self.i.payload.tag & role.value).any()

    def _limited(self, m: Module, taken: Value) -> Value:
        spec, value = self._spec, self.i.payload.value
        if not spec.dead_band:
            return ~value[-1]
        m.submodules.limiter = limiter = Limiter(spec.dead_band, signed(spec.program.result_bits))
        m.d.comb += [limiter.i.payload.eq(value), limiter.i.valid.eq(taken), limiter.o.ready.eq(1)]
        return limiter.o.payload

    def _judge(self, m: Module) -> None:
        verdicts, passes = self.verdicts, ~self.i.payload.value[-1]
        results = self._spec.results
        if any(Role.TEST in role and Role.FIRST_TEST not in role for _, _, role in results):
            first = (self.i.payload.tag & Role.FIRST_TEST.value).any()
            with m.If(self._has(Role.TEST)):
                m.d.sync += verdicts[-1].eq(passes & (verdicts[-1] | first))
            with m.If(self._has(Role.FIRST_TEST)):
                m.d.sync += verdicts[:-1].eq(verdicts[1:])
        else:
            with m.If(self._has(Role.TEST)):
                m.d.sync += verdicts.eq(Cat(verdicts[1:], passes))
        now = verdicts
        last, tests = results[-1], self._spec.guards[-1][1]
        if last.name == tests[0]:
            now = Cat(verdicts[1:] if Role.TEST in last.role else verdicts, passes)
        elif last.name in tests:
            now = Cat(verdicts[:-1], verdicts[-1] & passes)
        m.d.comb += self.guards.eq(now)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec, tag, limiters = self._spec, self.i.payload.tag, self.limiters
        if spec.guards:
            self._judge(m)
        stored = dict(zip(dict(spec.guards), self.verdicts, strict=False))
        carried = Cat(stored[name] for name in spec.carried)
        taken = self._has(Role.LIMITER) & self.i.ready
        m.d.comb += self.done.eq(self._has(Role.LAST) & self.i.ready)
        word = Cat(limiters[1:], self._limited(m, taken))
        if spec.overlapped:
            kept = Signal(len(carried), reset_less=True)
            with m.If(taken):
                m.d.sync += [limiters.eq(word), kept.eq(carried)]
            control = common(m, platform, self.o.valid)
            control.d.sync += self.o.valid.eq(
                Mux(self.o.valid, ~self.o.ready, self._has(Role.FEEDS))
            )
            m.d.comb += [
                self.o.payload.eq(Cat(limiters, kept)),
                self.i.ready.eq(~(self.o.valid & (tag & Role.WAITS.value).any())),
            ]
        else:
            feeds = (tag & Role.FEEDS.value).any()
            with m.If(self._has(Role.LIMITER) & ~feeds):
                m.d.sync += limiters.eq(word)
            m.d.comb += [
                self.o.payload.eq(Cat(word, carried)),
                self.o.valid.eq(self._has(Role.FEEDS)),
                self.i.ready.eq(self.o.ready | ~feeds),
            ]
        if spec.carries_over:
            keep(m, platform, self.verdicts)
        return m


class FrontEnd(wiring.Component):
    """From PCM to the limiters' words and the guards' verdicts.

    ::

        i        _#______________________________________#_
        o.valid  _______######_______######________________    a word lasts until it is taken
        done     ______________________________________#___

    A sample takes at most `spec.clocks_per_sample` clocks.

    Members
    -------
    i : In(stream(signed(16)))
        Ready only while it is idle, and all its words have been taken.
    hold : In(1)
        While it is high, no sample is taken.
    cleared : In(1)
        The channels have recovered from a reset.
    o : Out(stream)
        A bit for each limiter and each carried guard, by name.
    done : Out(1)
        High for one clock, with a sample's last result.
    guards : Out
        In that clock, each guard's verdict, by name: 1 if it passes.
    latch : In(1)
        While it is high, the program's latches take their values.
    setting : In
        Only for a program with tuned terms.
    tick : Out(1)
        High throughout every fourth sample.
    """

    def __init__(self, spec: FrontEndSpec) -> None:
        self._spec = spec
        self._filters = ShiftAddFilter(spec.program)
        self.result = self._filters.o.payload.value  # for the cross-check
        super().__init__(
            {"i": In(stream.Signature(PCM)), "tick": Out(1)}
            | dict.fromkeys(("hold", "cleared", "latch"), In(1))
            | setting_port(spec.program)
            | _outputs(spec)
        )

    def feed(self, m: Module, channels: wiring.Component) -> None:
        """Connect it to channels, which have a stream `i` and the output `cleared`."""
        m.d.comb += [
            channels.i.payload.eq(self.o.payload),
            channels.i.valid.eq(self.o.valid),
            self.o.ready.eq(channels.i.ready),
            self.cleared.eq(channels.cleared),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self._spec
        m.submodules.filters = filters = self._filters
        m.submodules.hand_over = hand_over = HandOver(spec, filters.o.payload.shape())
        wiring.connect(m, filters.o, hand_over.i)
        wiring.connect(m, hand_over.o, wiring.flipped(self.o))

        idle = ~self.hold
        if spec.waits_for_clearing:
            idle &= self.cleared
        if spec.overlapped and not spec.steered:
            idle &= ~self.o.valid
        m.d.comb += [
            filters.i.payload.eq(self.i.payload),
            filters.i.valid.eq(self.i.valid & idle),
            self.i.ready.eq(filters.i.ready & idle),
            self.tick.eq(filters.tick),
            self.guards.eq(hand_over.guards),
            self.done.eq(hand_over.done),
        ]
        if spec.program.tuned:
            m.d.comb += filters.setting.eq(self.setting)
        if any(equation.chosen for equation in spec.program.equations):
            with m.If(filters.o.valid):
                m.d.sync += filters.latch.eq(~self.result[-1])
        else:
            m.d.comb += filters.latch.eq(self.latch)
        return m
