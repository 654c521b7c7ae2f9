"""The shift-add engine's memory on an ASIC."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design.numbers import FULL_SCALE, PCM_BITS
from cyclotone.design.shift_add.packing import packed
from cyclotone.design.shift_add.program import TUNED_ADDRESS_BITS, Program
from cyclotone.hdl.parts.context import keep
from cyclotone.hdl.parts.logic import at_least, lookup, wrapped_step, wrapped_sum
from cyclotone.hdl.parts.ram import Ram, Rom
from cyclotone.hdl.shift_add.assembler import INSTRUCTION, assemble_packed


class PackedMemory(wiring.Component):
    """The code and the constants as logic, and a RAM with only the values that will be read again.

    Members
    -------
    counter, fetch : In
        With `fetch`, the instruction at `counter` is there from the next clock on.
    instruction : Out(INSTRUCTION)
    read : In(1)
        The instruction's operand is there in the next clock.
    operand : Out(16)
    write, result : In
        With `write`, the result goes to the instruction's address.
    clearing : In(1)
        It goes to each word in turn instead, as the counter runs up to its end.
    turn : In(1)
        A new sample starts.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        super().__init__(
            dict.fromkeys(("fetch", "read", "write", "clearing", "turn"), In(1))
            | {"counter": In(range(program.depth)), "result": In(PCM_BITS)}
            | {"instruction": Out(INSTRUCTION), "operand": Out(PCM_BITS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        program, instruction = self._program, self.instruction
        packing = packed(program)
        words, notes = assemble_packed(program, packing)
        m.submodules.code = code = Rom(shape=PCM_BITS, init=words, notes=notes)
        m.submodules.ram = ram = Ram(shape=PCM_BITS, depth=packing.words)
        fetch, read, write = code.read_port(), ram.read_port(), ram.write_port()

        place = instruction.address[:TUNED_ADDRESS_BITS] if program.tuned else instruction.address
        pointer = Signal(range(packing.ring))
        with m.If(self.turn):
            m.d.sync += pointer.eq(wrapped_step(pointer, packing.ring))
        turned = wrapped_sum(pointer, instruction.address[: len(pointer)], packing.ring)
        address = Signal.like(read.addr)
        is_constant = at_least(place, packing.words)
        constants = {
            place: value % (2 * FULL_SCALE)
            for place, value in enumerate(program.constants, packing.words)
        }
        constant = lookup(constants, place, PCM_BITS)
        # Clearing takes as many clocks as in a block RAM, which has more words to clear.
        left = ~self.counter
        early = self.clearing & at_least(left, packing.words)
        m.d.comb += [
            fetch.addr.eq(self.counter),
            fetch.en.eq(self.fetch),
            instruction.eq(fetch.data),
            address.eq(Mux(self.clearing, left, Mux(instruction.ring, turned, place))),
            read.addr.eq(address),
            read.en.eq(self.read & ~is_constant),
            write.addr.eq(address),
            write.data.eq(self.result),
            write.en.eq(self.write & ~early),
            self.operand.eq(Mux(is_constant, constant, read.data)),
        ]
        keep(m, platform, pointer)
        return m
