"""One receiver that serves many lines in turn."""

from amaranth import Cat, Fragment, Module, ResetInserter, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import TrunkSpec
from cyclotone.design.parts.g711 import LAWS
from cyclotone.design.shift_add.trunk import SAVED_WORDS
from cyclotone.design.tone import check_clock
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.context import Context
from cyclotone.hdl.parts.logic import at_least, forward_pins, incremented
from cyclotone.hdl.parts.ram import Ram
from cyclotone.hdl.shift_add.receiver import Receiver


class Trunk(wiring.Component):
    """`receiver` for so many `lines`, with one datapath, one program, and their state in RAM.

    ::

        i        _#______________________________#_
        reading  __####___________________________#    the line's registers, from the RAM
        offering _______#__________________________    the sample, to the receiver
        running  ________##################________    until that is idle
        saving   __________________________####____

    Each line's words are those that a receiver of its own would give. Lines may come in any order.
    With `companding`, "ulaw" or "alaw", samples are G.711 bytes. A trunk of one line keeps the
    receiver's pins, and all lines share its settings. Give `clock`, in Hz, to have one that is too
    slow for all lines refused.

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
        *,
        clock: float | None = None,
    ) -> None:
        self.spec = spec = TrunkSpec(receiver.spec, lines, companding)
        assert not receiver.spec.front.dead_band, "a limiter's held output is not kept"
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
        self.receiver, self.probes = receiver, receiver.probes

        def numbered(name: str, shape: ShapeLike) -> stream.Signature:
            fields = {name: shape, "line": spec.line_bits}
            return stream.Signature(data.StructLayout(fields) if lines > 1 else shape)

        members = {
            n: m for n, m in receiver.signature.members.items() if lines == 1 or m.flow == In
        }
        members["i"] = In(numbered("sample", spec.sample_bits if companding else PCM))
        members["o"] = Out(numbered("word", receiver.o.payload.shape()))
        super().__init__(members)

    def _held(self, m: Module) -> Value:
        """The last sample that was taken, as PCM."""
        spec = self.spec
        given = Value.cast(self.i.payload)[: spec.sample_bits]
        if not spec.companding:
            sample = Signal(PCM, reset_less=True)
            with m.If(self.i.ready):
                m.d.sync += sample.eq(given)
            return sample
        law = LAWS[spec.companding]
        m.submodules.expansion = rom = memory.Memory(shape=PCM, depth=len(law), init=law)
        port = rom.read_port()
        m.d.comb += [port.addr.eq(given), port.en.eq(self.i.ready)]
        return port.data

    def _one_line(self, m: Module) -> None:
        m.submodules.receiver = receiver = self.receiver
        wiring.connect(m, receiver.o, wiring.flipped(self.o))
        idle = Signal()
        m.d.comb += self.i.ready.eq(idle)
        m.d.sync += [
            receiver.i.valid.eq(idle & self.i.valid),
            idle.eq(receiver.i.ready & ~receiver.i.valid & ~(idle & self.i.valid)),
        ]

    def _many_lines(self, m: Module, platform: object) -> None:
        spec, receiver = self.spec, self.receiver
        line = Signal(spec.line_bits)
        context = Context(platform, spec.lines, line, SAVED_WORDS)
        # After a reset, the receiver is restarted for each line, and clears that line's RAM.
        restarting = Signal(init=1)
        cleared = Signal()
        m.submodules.receiver = ResetInserter(restarting)(Fragment.get(receiver, context))

        idle = Signal()
        reading = Signal()
        loading = Signal()
        running = Signal()
        saving = Signal()
        word = Signal(range(SAVED_WORDS))
        known = ~at_least(self.i.payload.line, spec.lines)
        taken = idle & self.i.valid & known
        finished = running & receiver.i.ready & receiver.cleared
        saved = saving & word.all()
        all_cleared = cleared | at_least(line, spec.lines - 1)
        m.d.sync += [
            reading.eq(taken | (reading & ~word.all())),
            loading.eq(reading),
            receiver.i.valid.eq(loading & ~reading),
            running.eq(receiver.i.valid | restarting | (running & ~finished)),
            saving.eq(finished | (saving & ~saved)),
            idle.eq((idle & ~taken) | (saved & all_cleared)),
            restarting.eq(saved & ~all_cleared),
            cleared.eq(cleared | idle),
        ]
        with m.If(reading | saving):
            m.d.sync += word.eq(incremented(word))
        with m.If(idle):
            m.d.sync += line.eq(self.i.payload.line)
        with m.Elif(saved & ~all_cleared):
            m.d.sync += line.eq(incremented(line))

        columns = context.saved(m)
        m.submodules.registers = ram = Ram(shape=len(columns), depth=SAVED_WORDS * spec.lines)
        loaded = Signal(len(columns))
        read, write = ram.read_port(), ram.write_port()
        m.d.comb += [
            read.addr.eq(Cat(word, line)),
            read.en.eq(reading),
            write.addr.eq(read.addr),
            write.data.eq(columns),
            write.en.eq(saving),
            loaded.eq(read.data),
            Cat(context.loaded).eq(loaded),
            context.shifting.eq(loading | saving),
            context.paused.eq(~running),
            self.i.ready.eq(idle),
            self.o.payload.word.eq(receiver.o.payload),
            self.o.payload.line.eq(line),
            self.o.valid.eq(receiver.o.valid),
            receiver.o.ready.eq(self.o.ready),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.receiver.i.payload.eq(self._held(m))
        forward_pins(m, self, self.receiver)
        if self.spec.lines == 1:
            self._one_line(m)
        else:
            self._many_lines(m, platform)
        return m
