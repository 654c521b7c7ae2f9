"""The memories that the cores use."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from amaranth import ClockSignal, Const, Instance, Shape, Value
from amaranth.build import Platform
from amaranth.hdl import ShapeLike
from amaranth.lib import memory

from cyclotone.hdl.parts.context import Context
from cyclotone.hdl.parts.copies import for_each_line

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
    `block` asks for a block RAM, where synthesis would make a small one of LUTs.

    For a wide trunk, `start` is the first word that is used. If all lanes have the same addresses
    and enables, `own` masks the bits in which their words can differ, and they share one RAM.
    """

    def __init__(
        self,
        *,
        shape: ShapeLike,
        depth: int,
        init: Iterable[Any] = (),
        notes: Mapping[int, str] | None = None,
        in_place: bool = False,
        start: int = 0,
        own: int | None = None,
        block: bool = False,
    ) -> None:
        attrs = {"no_rw_check": 1, **({"ram_style": "block"} if block else {})}
        super().__init__(shape=shape, depth=depth, init=init, attrs=attrs)
        self.notes = dict(notes or {})
        self.in_place, self.start, self.own = in_place, start, own

    def numbers(self) -> list[int]:
        """The initial words, as unsigned numbers."""
        width = Shape.cast(self.shape).width
        return [Value.cast(Const(word, self.shape)).value % (1 << width) for word in self.init]

    def elaborate(self, platform: Any) -> Any:
        if isinstance(platform, Context):
            return for_each_line(self, platform)
        if not isinstance(platform, Platform):
            return super().elaborate(platform)
        platform.add_file("cyclotone_ram.v", _VERILOG)
        (read,), (write,) = self.read_ports, self.write_ports
        width = Shape.cast(self.shape).width
        contents = sum(word << width * address for address, word in enumerate(self.numbers()))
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
