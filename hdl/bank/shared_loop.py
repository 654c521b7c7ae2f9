"""The one loop that all of a bank's channels take turns on, with its window."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import accumulate

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.hdl.bank.planes import Planes
from cyclotone.hdl.bank.shared_history import SharedHistory
from cyclotone.hdl.loop import tap_and_add
from cyclotone.hdl.parts.context import is_wide
from cyclotone.hdl.parts.logic import at_least, lookup
from cyclotone.hdl.parts.ram import Ram
from cyclotone.hdl.parts.target import is_asic
from cyclotone.hdl.serial import Serial, select, serial_bit

_RAM_WIDTH = 16


class SharedLoop:
    """Builds, in `m`, the dividers, weighting, loop and window of all channels.

    `limits`, `counts`, `flags` and `given` are what the caller adds to the RAM; see `Planes`. While
    `restart` is high, every step ends a window.

    Attributes
    ----------
    planes : Planes
    x : Value
        During a step, x_n a bit at a time.
    words : Value
        During a second pass, a bit of each of the loop's words from before the step.
    last_step : Value
        The step ends a window.
    """

    def __init__(
        self,
        m: Module,
        platform: object,
        spec: ChannelsSpec,
        sources: Value,
        run: Value,
        limits: Callable[[int], Mapping[str, int]] = lambda channel: {},
        counts: Mapping[str, str] | None = None,
        flags: Mapping[str, str] | None = None,
        always: bool = False,
        restart: Value | None = None,
        pause_after: int | None = None,
        given: Mapping[str, Value] | None = None,
    ) -> None:
        self._m, self._spec, self._asic = m, spec, is_asic(platform)
        self._steps = [channel.detector.steps for channel in spec.channels]
        constants = [
            {"increment": increment, "last_step": steps - 1, **limits(index)}
            for index, (increment, steps) in enumerate(
                zip(spec.increments, self._steps, strict=True)
            )
        ]
        stages, loops = spec.detector.filter.memory, 2 if spec.sliding else 1
        counts = {"step": "last_step", **(counts or {})}
        columns = {"step": 1, "loops": data.ArrayLayout(stages, loops)} | dict.fromkeys(counts, 1)
        # Short windows fit in the spare columns, and save a block RAM.
        spare = _RAM_WIDTH - len(constants[0]) - 1 - data.StructLayout(columns).size
        history = -(-max(self._steps) // spec.planes)
        in_columns = spec.sliding and history <= spare and spec.input_bits == 1
        if in_columns:
            columns["history"] = history
        shared = SharedHistory(spec)
        tight = self._asic or is_wide(platform)  # where memory costs more than an adder
        shares = tight and spec.sliding and not in_columns and shared.depth < sum(self._steps)
        if shares := shares and not given:  # a shared history is laid out for fixed rates
            constants = [c | {"late": n} for c, n in zip(constants, shared.late, strict=True)]
        own_flags = {"turn": "increment"} if spec.sliding else {}
        # The first window must not subtract a history that it never added. A unipolar history in
        # the columns is cleared to zeros by a reset, so it needs no flag for that.
        if spec.sliding and not (in_columns and spec.unipolar):
            own_flags["full"] = "last_step"
        own = {*columns, *(flags or {}).values()} - {"step", "in_cycle"}
        flags = {**own_flags, **(flags or {})}
        self.planes = planes = Planes(
            m,
            platform,
            spec.planes,
            constants,
            columns,
            flags,
            run,
            always,
            pause_after,
            counts,
            given,
            own,
        )

        limiters = list(sources)
        u = select([limiters[source] for source in spec.sources], planes.channel)
        low, high = 0 if spec.unipolar else -1, 1
        u, added = (sources, sources) if spec.input_bits > 1 else (u, Mux(u, high, low))
        self.last_step = last = planes.count("step", "last_step", restart)
        self._serial = Serial(m, planes.second & ~planes.at_flags)
        if not spec.sliding:
            self.x = self._loop(0, added, last)
            self.words = planes.old.loops[0]
            return

        # As in SlidingWindow, two loops take turns. One gives the output for a window while the
        # other fills; then the first is cleared, so that no upset stays in a loop for ever.
        turn, full = planes.flag("turn"), Const(1)
        planes.set_flag("turn", turn ^ last)
        if "full" in flags:
            full = planes.flag("full")
            planes.set_flag("full", full | last)
        if shares:
            dropped = shared.add(m, platform, planes, u)
        else:
            dropped = self._history_columns(u) if in_columns else self._history_ram(u)
        slid = Mux(u == dropped, 0, Mux(u, high - low, low - high))
        if spec.input_bits > 1:
            # As gates, this subtraction is smaller than on a carry chain.
            values = range(1 << len(u))
            table = {new | old << len(u): new - old for new in values for old in values}
            slid = lookup(table, Cat(u, dropped), len(u) + 1).as_signed()
        outputs = [
            self._loop(i, Mux((turn == i) & full, slid, added), (turn == i) & last)
            for i in range(loops)
        ]
        self.x = select(outputs, turn)
        self.words = select(list(planes.old.loops), turn)

    def _loop(self, index: int, value: Value, clear: Value) -> Signal:
        m, spec, planes = self._m, self._spec, self.planes
        bit = Signal(name=f"u_{index}")
        bits = {s: serial_bit(value << s, planes.plane, spec.planes) for s in set(spec.shifts)}
        m.d.comb += bit.eq(select([bits[shift] for shift in spec.shifts], planes.channel))
        loop = replace(spec.detector.loop, word_length=spec.planes)
        old, new = planes.old.loops[index], planes.new.loops[index]
        x, terms = tap_and_add(m, self._serial, loop, bit, old)
        planes.update(new, old, Cat(term.bit for term in terms), clear)
        return x

    def _history_ram(self, u: Value) -> Value:
        """u[n - N], from a ring that is read after the first pass and written after the step."""
        m, planes = self._m, self.planes
        position = Signal(range(max(self._steps)), reset_less=True)
        with m.If(planes.advance & ~at_least(planes.plane, len(position))):
            m.d.sync += position.eq(Cat(position[1:], planes.old.step))
        depth, start = len(self._steps) << len(position), None
        if self._asic:
            *starts, depth = accumulate(self._steps, initial=0)
            start = lookup(dict(enumerate(starts)), planes.channel, (depth - 1).bit_length())
        m.submodules.history = ram = Ram(shape=len(u), depth=depth, in_place=True, own=-1)
        read, write = ram.read_port(), ram.write_port()
        m.d.comb += [
            read.addr.eq(Cat(position, planes.channel) if start is None else start + position),
            read.en.eq(planes.end_of_pass & ~planes.stepping),
            write.addr.eq(read.addr),
            write.data.eq(u),
            write.en.eq(planes.end_of_pass & planes.stepping),
        ]
        return read.data

    def _history_columns(self, u: Value) -> Value:
        """u[n - N], from a shift register that runs up one column and on into the next."""
        m, planes = self._m, self.planes
        old = planes.old.history
        below = Signal.like(old, name="below", reset_less=True)
        m.d.sync += below.eq(Mux(planes.at_flags, Cat(u, below), old))
        planes.update(planes.new.history, old, below)
        dropped = Signal(reset_less=True)
        for channel, steps in enumerate(self._steps):
            column, plane = divmod(steps - 1, self._spec.planes)
            with m.If(~planes.second & (planes.channel == channel) & (planes.plane == plane)):
                m.d.sync += dropped.eq(old[column])
        return dropped
