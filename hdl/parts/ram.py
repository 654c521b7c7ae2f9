"""The memories that the cores use."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from amaranth import Cat, ClockSignal, Const, Fragment, Instance, Module, Mux, Shape, Value
from amaranth.build import Platform
from amaranth.hdl import ShapeLike
from amaranth.lib import memory

from cyclotone.hdl.parts.context import Context
from cyclotone.hdl.parts.logic import interleaved
from cyclotone.hdl.parts.target import is_asic

# How Yosys, Intel's Quartus and AMD's Vivado are each told that a collision may give anything.
ANY_COLLISION = '(* no_rw_check, ramstyle = "no_rw_check", rw_addr_collision = "no" *)'
_VERILOG = f"""\
module cyclotone_ram #(parameter WIDTH = 1, DEPTH = 2, ABITS = 1, parameter INIT = 0) (
  input clk, input read_en, input [ABITS-1:0] read_addr, output reg [WIDTH-1:0] read_data,
  input write_en, input [ABITS-1:0] write_addr, input [WIDTH-1:0] write_data
);
  {ANY_COLLISION}
  reg [WIDTH-1:0] words[0:DEPTH-1];
  localparam [WIDTH*DEPTH-1:0] CONTENTS = INIT;
  integer n;
  initial for (n = 0; n < DEPTH; n = n + 1) words[n] = CONTENTS[n*WIDTH +: WIDTH];
  always @(posedge clk) if (write_en) words[write_addr] <= write_data;
  always @(posedge clk) if (read_en) read_data <= words[read_addr];
endmodule
"""


class Rom(memory.Memory):
    """`notes` are as for `Ram`."""

    def __init__(self, *, shape: ShapeLike, init: Sequence[Any], notes: Mapping[int, str]) -> None:
        super().__init__(shape=shape, depth=len(init), init=init)
        self.notes = {address: text for address, text in notes.items() if address < len(init)}


class Ram(memory.Memory):
    """One read port and one write port. What is read at the address being written is never used.

    Yosys would otherwise define that result, with a bypass of about 100 cells on iCE40. It heeds
    the attribute that says so only in Verilog, so in a platform's build this is a Verilog module.

    One that is all zeros is exported without initial values, so its core must write each word
    before it uses it. `notes` become comments in the export, each above the word at its address.
    With `in_place`, the core promises to write only at the address that it read last.
    """

    def __init__(
        self,
        *,
        shape: ShapeLike,
        depth: int,
        init: Iterable[Any] = (),
        notes: Mapping[int, str] | None = None,
        in_place: bool = False,
    ) -> None:
        super().__init__(shape=shape, depth=depth, init=init, attrs={"no_rw_check": 1})
        self.notes = dict(notes or {})
        self._in_place = in_place

    def _for_each_line(self, context: Context) -> Module:
        m = Module()
        (read,), (write,) = self.read_ports, self.write_ports
        # An iCE40's narrowest words have two bits, so two lines share each word of a one-bit RAM.
        paired = self._in_place and self.shape == 1 and not any(self.init)
        line = context.line[1:] if paired else context.line
        stride = 1 << len(read.addr)
        count = -(-context.lines // 2) if paired else context.lines
        init = [*self.init, *[None] * (stride - self.depth)] * count
        notes = self.notes | {stride: "The same again for each further line"} if self.notes else {}
        copies = Ram(shape=2 if paired else self.shape, depth=len(init), init=init, notes=notes)
        reads = copies.read_port()
        writes = copies.write_port()
        m.submodules.copies = Fragment.get(copies, context.outer)
        m.d.comb += [
            reads.addr.eq(Cat(read.addr, line)),
            reads.en.eq(read.en),
            writes.addr.eq(Cat(write.addr, line)),
            writes.en.eq(write.en),
        ]
        if paired:
            odd, (first, second) = context.line[0], reads.data
            own = Mux(odd, second, first)
            m.d.comb += [
                read.data.eq(own),
                writes.data.eq(Mux(odd, Cat(first, write.data), Cat(write.data, second))),
            ]
        else:
            m.d.comb += [read.data.eq(reads.data), writes.data.eq(write.data)]
        return m

    def _interleaved(self, context: Context) -> Module:
        """For an ASIC's lines, with no word to spare."""
        m = Module()
        (read,), (write,) = self.read_ports, self.write_ports
        copies = Ram(shape=self.shape, depth=self.depth * context.lines)
        reads = copies.read_port()
        writes = copies.write_port()
        m.submodules.copies = Fragment.get(copies, context.outer)
        for port, own in ((reads, read), (writes, write)):
            address = interleaved(own.addr, context.line, context.lines)
            m.d.comb += [port.addr.eq(address), port.en.eq(own.en)]
        m.d.comb += [read.data.eq(reads.data), writes.data.eq(write.data)]
        return m

    def elaborate(self, platform: Any) -> Any:
        if isinstance(platform, Context):
            return (self._interleaved if is_asic(platform) else self._for_each_line)(platform)
        if not isinstance(platform, Platform):
            return super().elaborate(platform)
        platform.add_file("cyclotone_ram.v", _VERILOG)
        (read,), (write,) = self.read_ports, self.write_ports
        width = Shape.cast(self.shape).width
        words = (Value.cast(Const(word, self.shape)).value % (1 << width) for word in self.init)
        contents = sum(word << width * address for address, word in enumerate(words))
        return Instance(
            "cyclotone_ram",
            p_WIDTH=width,
            p_DEPTH=self.depth,
            p_ABITS=len(read.addr),
            p_INIT=Const(contents, contents.bit_length() + 1),
            i_clk=ClockSignal(),
            i_read_en=read.en,
            i_read_addr=read.addr,
            o_read_data=Value.cast(read.data),
            i_write_en=write.en,
            i_write_addr=write.addr,
            i_write_data=Value.cast(write.data),
        )
