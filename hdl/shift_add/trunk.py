"""One receiver that serves many lines in turn."""

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import TrunkSpec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.context import Context
from cyclotone.hdl.parts.logic import at_least, forward_pins, incremented, lookup
from cyclotone.hdl.parts.ram import Ram
from cyclotone.hdl.shift_add.gatherer import Gatherer, held_sample
from cyclotone.hdl.shift_add.receiver import Receiver


class Trunk(wiring.Component):
    """`receiver` for so many `lines`, with one datapath, one program, and their state in RAM.

    ::

        i        _#______________________________#_
        reading  __####___________________________#    the line's registers, from the RAM
        offering _______#__________________________    the sample, to the receiver
        running  ________##################________    until that is idle
        saving   __________________________####____

    Each line's words are those that a receiver of its own would give. With `companding`, "ulaw" or
    "alaw", samples are G.711 bytes. A trunk of one line keeps the receiver's pins, and all lines
    share its settings.

    Lines may come in any order, unless there are several `lanes`. Those are further datapaths under
    the same control, which serve neighbouring lines side by side. Give `clock`, in Hz, to get as
    many as that needs.

    Members
    -------
    i : In(stream({sample, line}))
        Lines count from 0. A sample for a line that the core lacks is taken and ignored.
    o : Out(stream({word, line}))
        While a word waits, so do all lines.
    """

    def __init__(
        self,
        receiver: Receiver,
        lines: int = 1,
        companding: str | None = None,
        lanes: int | None = None,
        *,
        clock: float | None = None,
    ) -> None:
        spec = TrunkSpec(receiver.spec, lines, companding, 1 if lanes is None else lanes)
        self.spec = spec = spec.for_clock(clock) if lanes is None else spec
        assert not receiver.spec.front.dead_band, "a limiter's held output is not kept"
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.receiver, self.probes = receiver, receiver.probes
        if spec.lanes > 1:
            self.probes = self.probes | {"idle": Signal(name="all_idle")}

        def numbered(name: str, shape: ShapeLike) -> stream.Signature:
            fields = {name: shape, "line": spec.line_bits}
            return stream.Signature(data.StructLayout(fields) if lines > 1 else shape)

        members = {
            n: m for n, m in receiver.signature.members.items() if lines == 1 or m.flow == In
        }
        members["i"] = In(numbered("sample", spec.sample_bits if companding else PCM))
        members["o"] = Out(numbered("word", receiver.o.payload.shape()))
        super().__init__(members)

    def _one_line(self, m: Module) -> None:
        m.submodules.receiver = receiver = self.receiver
        m.d.comb += receiver.i.payload.eq(held_sample(m, self.spec, self.i))
        forward_pins(m, self, receiver)
        wiring.connect(m, receiver.o, wiring.flipped(self.o))
        idle = Signal()
        m.d.comb += self.i.ready.eq(idle)
        m.d.sync += [
            receiver.i.valid.eq(idle & self.i.valid),
            idle.eq(receiver.i.ready & ~receiver.i.valid & ~(idle & self.i.valid)),
        ]

    def _take(self, m: Module, lanes: list[Receiver], idle: Value) -> tuple[Value, Value]:
        """Give the lanes their samples. Returns whether those are there, and their group."""
        spec = self.spec
        if spec.lanes == 1:
            m.d.comb += [lanes[0].i.payload.eq(held_sample(m, spec, self.i)), self.i.ready.eq(idle)]
            return self.i.valid & ~at_least(self.i.payload.line, spec.lines), self.i.payload.line
        m.submodules.gatherer = gatherer = Gatherer(spec, stream.Signature(self.i.payload.shape()))
        wiring.connect(m, wiring.flipped(self.i), gatherer.i)
        m.d.comb += [
            Cat(lane.i.payload for lane in lanes).eq(gatherer.o.payload.samples),
            gatherer.o.ready.eq(lanes[0].i.valid),
            self.probes["idle"].eq(idle & self.i.ready),
        ]
        return gatherer.o.valid, gatherer.o.payload.group

    def _give(self, m: Module, lanes: list[Receiver], group: Value) -> None:
        """The lanes offer their words in the same clock, and the lowest goes first."""
        spec, earlier, words = self.spec, Const(0), []
        for number, lane in enumerate(lanes):
            lines = {n: n * spec.lanes + number for n in range(spec.groups)}
            words.append(Cat(lane.o.payload, lookup(lines, group, spec.line_bits)))
            m.d.comb += lane.o.ready.eq(self.o.ready & ~earlier)
            earlier |= lane.o.valid
        word = words.pop()
        while words:
            word = Mux(lanes[len(words) - 1].o.valid, words.pop(), word)
        m.d.comb += [self.o.payload.eq(word), self.o.valid.eq(earlier)]

    def _many_lines(self, m: Module, platform: object) -> None:
        spec, first = self.spec, self.receiver
        group = Signal(range(spec.groups), name="line" if spec.lanes == 1 else "group")
        context = Context(platform, spec.groups, group, spec.saving, spec.lanes)
        # After a reset, the lanes are restarted for each group, and clear its RAM.
        restarting = Signal(init=1)
        cleared = Signal()
        lanes = [first, *(type(first)(first.spec) for _ in range(1, spec.lanes))]  # type: ignore[call-arg]
        for number, lane in enumerate(lanes):
            name = f"lane_{number}" if spec.lanes > 1 else "receiver"
            m.submodules[name] = ResetInserter(restarting)(context.elaborated(lane, number))
            forward_pins(m, self, lane)

        idle = Signal()
        reading = Signal()
        loading = Signal()
        offering = Signal()
        running = Signal()
        saving = Signal()
        word = Signal(range(spec.saving))
        there, wanted = self._take(m, lanes, idle)
        self._give(m, lanes, group)
        taken = idle & there
        finished = running & Cat(lane.i.ready for lane in lanes).all() & first.cleared
        saved = saving & word.all()
        all_cleared = cleared | at_least(group, spec.groups - 1)
        m.d.sync += [
            reading.eq(taken | (reading & ~word.all())),
            loading.eq(reading),
            offering.eq(loading & ~reading),
            running.eq(offering | restarting | (running & ~finished)),
            saving.eq(finished | (saving & ~saved)),
            idle.eq((idle & ~taken) | (saved & all_cleared)),
            restarting.eq(saved & ~all_cleared),
            cleared.eq(cleared | idle),
        ]
        with m.If(reading | saving):
            m.d.sync += word.eq(incremented(word))
        with m.If(idle):
            m.d.sync += group.eq(wanted)
        with m.Elif(saved & ~all_cleared):
            m.d.sync += group.eq(incremented(group))

        columns = context.saved(m)
        ram = Ram(shape=len(columns), depth=spec.saving * spec.groups, block=spec.lanes > 1)
        m.submodules.registers = ram
        loaded = Signal(len(columns))
        read, write = ram.read_port(), ram.write_port()
        m.d.comb += [
            read.addr.eq(Cat(word, group)),
            read.en.eq(reading),
            write.addr.eq(read.addr),
            write.data.eq(columns),
            write.en.eq(saving),
            loaded.eq(read.data),
            Cat(context.loaded).eq(loaded),
            context.shifting.eq(loading | saving),
            context.paused.eq(~running),
            *(lane.i.valid.eq(offering) for lane in lanes),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self.spec.lines == 1:
            self._one_line(m)
        else:
            self._many_lines(m, platform)
        return m
