"""What a `Ram` becomes in a trunk: a larger one, with a copy for each line."""

from typing import Any

from amaranth import Cat, Fragment, Module, Mux, Shape, Signal, Value
from amaranth.utils import ceil_log2

from cyclotone.hdl.parts.context import Context
from cyclotone.hdl.parts.logic import interleaved, lookup
from cyclotone.hdl.parts.target import is_asic

_ROW_BITS = 3  # at the top of an address. Only these need an adder, if copies start on whole rows.


def _side_by_side(ram: Any, context: Context) -> Module:
    """For one lane on an FPGA: the line's number is the top of the address."""
    m = Module()
    (read,), (write,) = ram.read_ports, ram.write_ports
    # An iCE40's narrowest words have two bits, so two lines share each word of a one-bit RAM.
    paired = ram.in_place and ram.shape == 1 and not any(ram.init)
    line = context.line[1:] if paired else context.line
    stride = 1 << len(read.addr)
    count = -(-context.lines // 2) if paired else context.lines
    init = [*ram.init, *[None] * (stride - ram.depth)] * count
    notes = ram.notes | {stride: "The same again for each further line"} if ram.notes else {}
    copies = type(ram)(shape=2 if paired else ram.shape, depth=len(init), init=init, notes=notes)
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


def _interleaved(ram: Any, context: Context) -> Module:
    """For an ASIC's lines, with no word to spare."""
    m = Module()
    (read,), (write,) = ram.read_ports, ram.write_ports
    copies = type(ram)(shape=ram.shape, depth=ram.depth * context.lines)
    reads = copies.read_port()
    writes = copies.write_port()
    m.submodules.copies = Fragment.get(copies, context.outer)
    for port, own in ((reads, read), (writes, write)):
        address = interleaved(own.addr, context.line, context.lines)
        m.d.comb += [port.addr.eq(address), port.en.eq(own.en)]
    m.d.comb += [read.data.eq(reads.data), writes.data.eq(write.data)]
    return m


def _end_to_end(m: Module, ram: Any, context: Context, own: list[int]) -> tuple[Value, Value]:
    """The words that are read and written. Each goes on with every further lane's `own` bits."""
    (read,), (write,) = ram.read_ports, ram.write_ports
    width, further = Shape.cast(ram.shape).width, own * (context.lanes - 1)
    low = max(0, len(read.addr) - _ROW_BITS)
    rows, every = range(ram.start >> low, -(-ram.depth >> low)), range(1 << len(read.addr) - low)
    if ceil_log2(len(rows) * context.lines) == ceil_log2(len(every) * context.lines):
        rows = every  # leaving the unused rows out would save no block
    words = [
        word | sum((word >> bit & 1) << place for place, bit in enumerate(further, width))
        for word in ram.numbers()
    ]
    words = (words + [0] * (rows.stop << low))[rows.start << low : rows.stop << low]
    notes = {at - (rows.start << low): text for at, text in ram.notes.items()}
    notes |= {len(words): "The same again for each further line"} if notes else {}
    words *= context.lines
    copies = type(ram)(shape=width + len(further), depth=len(words), init=words, notes=notes)
    reads, writes = copies.read_port(), copies.write_port()
    m.submodules.copies = Fragment.get(copies, context.outer)

    bits = len(reads.addr) - low
    bases = {line: (line * len(rows) - rows.start) % (1 << bits) for line in range(context.lines)}
    base = lookup(bases, context.line, bits)
    for name, port, given in (("read", reads, read), ("write", writes, write)):
        row, enable = Signal(bits, name=f"{name}_row"), Signal(name=f"{name}_enable")
        m.d.comb += [
            row.eq(
                Cat(given.addr[low:], context.line) if rows == every else given.addr[low:] + base
            ),
            enable.eq(given.en),
            port.addr.eq(Cat(given.addr[:low], row)),
            port.en.eq(enable),
        ]
    return reads.data, writes.data


def _in_lanes(ram: Any, context: Context) -> Module:
    """For a wide trunk on an FPGA. With `ram.own`, the first lane builds one RAM for all."""
    m = Module()
    (read,), (write,) = ram.read_ports, ram.write_ports
    word = Value.cast(write.data)
    own = [bit for bit in range(len(word)) if (ram.own or 0) >> bit & 1]

    def build() -> tuple[Value, list[Signal]]:
        found, written = _end_to_end(m, ram, context, own)
        lanes_word = Signal(len(found))
        others = [Signal(len(own), name=f"lane_{n}") for n in range(1, context.lanes)]
        m.d.comb += [lanes_word.eq(found), written.eq(Cat(word, *others))]
        return lanes_word, others

    wide, others = context.shared(build) if own else build()
    bits = list(wide[: len(word)])
    if own and context.lane:
        m.d.comb += others[context.lane - 1].eq(Cat(word[bit] for bit in own))
        for place, bit in enumerate(own, len(word) + len(own) * (context.lane - 1)):
            bits[bit] = wide[place]
    m.d.comb += Value.cast(read.data).eq(Cat(bits))
    return m


def for_each_line(ram: Any, context: Context) -> Module:
    if is_asic(context):
        return _interleaved(ram, context)
    return (_in_lanes if context.lanes > 1 else _side_by_side)(ram, context)
