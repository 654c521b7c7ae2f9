"""One adder that works through a program of shift-and-add equations for each sample."""

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from cyclotone.design.numbers import PCM_BITS
from cyclotone.design.shift_add.equations import MAX_DELAY, SETTING_BITS
from cyclotone.design.shift_add.program import TUNED_ADDRESS_BITS, Program
from cyclotone.hdl.limiter import PCM
from cyclotone.hdl.parts.context import Context, common, keep
from cyclotone.hdl.parts.logic import incremented
from cyclotone.hdl.parts.ram import Ram, Rom
from cyclotone.hdl.parts.target import is_asic
from cyclotone.hdl.serial import select
from cyclotone.hdl.shift_add.assembler import INSTRUCTION, Op, assemble
from cyclotone.hdl.shift_add.packed_memory import PackedMemory

_RING = MAX_DELAY + 1


def setting_port(program: Program) -> dict[str, wiring.Member]:
    return {"setting": In(SETTING_BITS)} if program.tuned else {}


class ShiftAddFilter(wiring.Component):
    """Runs `program` on each sample. On an FPGA, code, constants and state share one memory.

    ::

        clock        fetch       execute      halve ...    fetch
        RAM gives    instruction operand      instruction  instruction
        RAM is asked operand     instruction  -            operand
        total        -           +- operand   >> 1         >> 1

    A result that does not fit in 16 bits is not stored, which is how averages saturate.
    A sample takes `program.clocks`. After a reset, clearing the state takes
    `program.state_words` + 1 clocks.

    Members
    -------
    i : In(stream(PCM))
        For each sample, a word for each of `program.inputs`.
    o : Out(stream({value, tag}))
        The results that the program sends, in its order. Its last equation must be one.
    latch : In(1)
        While it is high, the latched equations are stored too.
    setting : In(SETTING_BITS)
        Only for a program with tuned terms: the number that those are multiplied by.
    tick : Out(1)
        High throughout every fourth sample, which spares slow timers two bits each.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        tags = max(equation.tag or 0 for equation in program.equations) + 1
        result = data.StructLayout({"value": signed(program.accumulator_bits), "tag": range(tags)})
        super().__init__(
            {
                "i": In(stream.Signature(PCM)),
                "o": Out(stream.Signature(result)),
                "latch": In(1),
                "tick": Out(1),
            }
            | setting_port(program)
        )

    def _memories(self, m: Module, platform: object) -> tuple[memory.ReadPort, Ram]:
        """The port that gives instructions, and the RAM that has the constants and the signals.

        Many lines need a copy of that RAM each, but only one of the code, which is then apart.
        """
        program = self._program
        words, notes = assemble(program)
        if not isinstance(platform, Context):
            ram = Ram(shape=PCM_BITS, depth=program.depth, init=words, notes=notes)
            m.submodules.ram = ram
            return ram.read_port(), ram
        code = words[: program.instructions]

        def add_code() -> memory.ReadPort:
            m.submodules.code = rom = Rom(shape=PCM_BITS, init=code, notes=notes)
            port = rom.read_port()
            if platform.lanes > 1:  # a name for the wire to the other lanes
                m.d.comb += Signal(PCM_BITS, name="code_word").eq(port.data)
            return port

        fetch = platform.shared(add_code)
        depth = 1 << ceil_log2(program.words - program.instructions)
        first = program.depth - depth
        words = [0] * len(code) + words[len(code) :]
        own = {at - first: text for at, text in notes.items() if at > len(code)}
        start = depth - (program.words - program.instructions)
        ram = Ram(shape=PCM_BITS, depth=depth, init=words[first:], notes=own, start=start)
        m.submodules.ram = ram
        return fetch, ram

    def elaborate(self, platform: object) -> Module:
        m = Module()
        program, apart = self._program, isinstance(platform, Context)
        if is_asic(platform):
            m.submodules.memory = packed = PackedMemory(program)
            instruction, word = packed.instruction, packed.operand
        else:
            fetch, ram = self._memories(m, platform)
            read, write = ram.read_port() if apart else fetch, ram.write_port()
            instruction, word = INSTRUCTION(fetch.data), read.data
        self.instruction = instruction  # the proofs read it
        op, place = instruction.op, instruction.address
        adds = op == Op.ADD
        if program.tuned:
            # The data's own addresses start with ones, or on an ASIC with zeros.
            place, gate = place[:TUNED_ADDRESS_BITS], place[TUNED_ADDRESS_BITS:]
            adds &= select([Const(1), *self.setting], gate if is_asic(platform) else ~gate)
            place = Cat(place, Const(-1, len(gate)))

        # A reset points the counter at the state. It writes zeros until it wraps round to the code.
        counter = Signal(range(program.depth), init=program.depth - program.state_words)
        started = Signal()
        executing = Signal(init=1)
        halvings = Signal.like(instruction.halvings)
        turn = Signal(range(_RING))
        total = Signal(signed(program.accumulator_bits))
        adding = Signal()
        subtract = Signal()
        rectify = Signal()
        sequence = counter, started, executing, halvings, turn, adding, subtract, rectify
        control = common(m, platform, *sequence)

        halving = ~executing & halvings.any()
        # An addition needs the total only in its second clock, so its first may still halve.
        fetched = ~executing & ~halvings[1:].any() & (~halvings[0] | (op == Op.ADD))
        waiting = ((op == Op.TAKE) & ~self.i.valid) | ((op == Op.SEND) & ~self.o.ready)
        go = Signal()
        taking = fetched & (op == Op.TAKE) & self.i.valid
        storing = ~started | (fetched & (op == Op.STORE))
        fits = total[PCM_BITS - 1 :].all() | ~total[PCM_BITS - 1 :].any()
        allowed = fits if program.saturates else 1
        if program.latches:
            allowed &= ~started | ~instruction.rectify | self.latch
        # Only the first of a sample's inputs turns the rings.
        turning = taking & instruction.ring if len(program.inputs) > 1 else taking
        m.d.comb += go.eq(fetched & ~waiting)
        if is_asic(platform):
            m.d.comb += [
                packed.counter.eq(counter),
                packed.fetch.eq(executing),
                packed.read.eq(fetched & (op == Op.ADD)),
                packed.write.eq(storing & allowed),
                packed.result.eq(total),
                packed.clearing.eq(~started),
                packed.turn.eq(turning),
            ]
        else:
            slot = Signal.like(turn)
            address = Mux(executing, counter, Cat(slot, place[len(slot) :], 1))
            m.d.comb += [
                slot.eq(instruction.address + Mux(instruction.ring, turn, 0)),
                read.addr.eq(address),
                read.en.eq((executing | go) & ~storing),
                write.addr.eq(address),
                write.data.eq(total),
                write.en.eq(storing & allowed),
            ]
            if apart:
                control.d.comb += [fetch.addr.eq(counter), fetch.en.eq(executing)]
        m.d.comb += [
            self.tick.eq(turn == 0),
            self.i.ready.eq(fetched & (op == Op.TAKE)),
            self.o.valid.eq(fetched & (op == Op.SEND)),
            self.o.payload.value.eq(total),
            self.o.payload.tag.eq(instruction.address),
        ]

        control.d.sync += [
            executing.eq(go | ~started),
            adding.eq(fetched & adds),
            subtract.eq(go & instruction.subtract),
            rectify.eq(go & instruction.rectify & program.rectifies),
        ]
        with control.If(executing):
            control.d.sync += Cat(counter, started).eq((counter + 1) | started << len(counter))
        with control.If(self.o.valid & instruction.rectify):
            control.d.sync += counter.eq(0)
        with control.If(fetched):
            control.d.sync += halvings.eq(instruction.halvings)
        with control.Elif(halving):
            control.d.sync += halvings.eq(~incremented(~halvings))
        with control.If(turning):
            control.d.sync += turn.eq(incremented(turn))

        negate = subtract ^ (rectify & word[-1])
        operand = Signal(PCM)
        m.d.comb += operand.eq(Mux(executing, word ^ negate.replicate(PCM_BITS), self.i.payload))
        # Written with `negate` as an extra low bit of both words, this can hang nextpnr's router.
        summed = total + operand + negate
        with m.If(go & ((op == Op.STORE) | (op == Op.SEND))):
            m.d.sync += total.eq(0)
        with m.Elif(halving | adding | taking):
            m.d.sync += total.eq(Mux(halving, total >> 1, summed))
        keep(m, platform, turn)
        return m
