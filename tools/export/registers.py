"""A peripheral's registers in words: for the Verilog's header, and as a header for C."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from amaranth.lib import data

from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.design.spec import Spec
from cyclotone.hdl.export.buses import Peripheral
from cyclotone.hdl.export.registers import DATA, EMPTY_BIT, ENABLE, STATUS, WORD_BYTES, Status
from cyclotone.tools.console.terminal import version
from cyclotone.tools.export.top import Top

_FLAGS = {
    Status.READABLE: "a word waits in DATA.",
    Status.WRITABLE: "DATA has room for a word.",
    Status.OVERFLOW: "a word was lost, since the FIFO was full. Write 1 to clear it.",
    Status.DRAINED: "the core has taken every word, and is ready for another.",
}
_USED = {"o": Status.READABLE | Status.OVERFLOW, "i": ~Status.READABLE, None: Status(0)}


class Row(NamedTuple):
    """`access` is "r", "w" or "rw"."""

    offset: int
    name: str
    access: str
    note: str


def rows(top: Top, peripheral: Peripheral) -> Iterator[Row]:
    if queued := peripheral.queued:
        bits = (f"[{flag.bit_length() - 1}] {flag.name}: {_FLAGS[flag]}" for flag in _USED[queued])
        yield Row(WORD_BYTES * STATUS, "STATUS", "rw", " ".join(bits))
        yield Row(WORD_BYTES * ENABLE, "ENABLE", "rw", "The bits of STATUS that raise irq.")
        fifo, note = f"a FIFO of {peripheral.depth}", top.note(f"{queued}_data")
        if queued == "o":
            note = f"Takes a word from {fifo}. If there is none, [{EMPTY_BIT}] is set. {note}"
        else:
            note = f"Puts a word into {fifo}. {note}"
        yield Row(WORD_BYTES * DATA, "DATA", "r" if queued == "o" else "w", note.strip())
    for each in peripheral.registers:
        note = f"{each.width} bits. " * (each.width > 1)
        if each.name == each.port:
            note += top.note(each.port)
        else:
            note += f"{each.port.upper()} from its bit {each.bits.start} up."
        if each.reset is not None:
            note += f" It starts at {each.reset:{'#x' if each.reset > 255 else ''}}."
        access = "r" if each.reset is None else "rw"
        yield Row(WORD_BYTES * each.place, each.name.upper(), access, note.strip())


def _fields(layout: object, low: int = 0) -> Iterator[tuple[str, int, int]]:
    """The name, lowest bit and width of each field of a word, and of the words inside it."""
    for name, field in layout if isinstance(layout, data.Layout) else ():
        yield name, low + field.offset, field.width
        yield from _fields(field.shape, low + field.offset)


def _constants(top: Top, peripheral: Peripheral) -> Iterator[tuple[str, str]]:
    yield from ((f"{row.name}_OFFSET", f"{row.offset:#04x}") for row in rows(top, peripheral))
    if queued := peripheral.queued:
        yield "FIFO_DEPTH", str(peripheral.depth)
        yield from ((str(flag.name), f"{flag.value:#x}u") for flag in _USED[queued])
        if queued == "o":
            yield "EMPTY", f"{1 << EMPTY_BIT:#x}u"
        for name, low, width in _fields(getattr(top.core, queued).payload.shape()):
            if queued == "o":
                yield f"{name.upper()}(data)", f"((data) >> {low} & {(1 << width) - 1:#x}u)"
            else:
                yield f"{name.upper()}(value)", f"((uint32_t)(value) << {low})"
    if hasattr(top.core, "tone"):
        for number, freq in enumerate(CTCSS_TONES):
            yield f"TONE_{freq:.1f}".replace(".", "_"), str(number)
        yield "NO_TONE", str(len(CTCSS_TONES))
    if hasattr(top.core, "address"):
        yield "CALL", str(len(top.inner.spec.table.symbols))


def c_header(spec: Spec, name: str, bus: str, fifo: int | None = None) -> str:
    """A struct to lay over the peripheral's address, and the constants for its registers."""
    top = Top(spec, bus=bus, fifo=fifo)
    peripheral = top.peripheral
    assert peripheral
    prefix, found = name.upper(), {row.offset: row for row in rows(top, peripheral)}
    members = []
    for offset in range(0, max(found, default=0) + 1, WORD_BYTES):
        row = found.get(offset, Row(offset, f"UNUSED_{offset // WORD_BYTES}", "r", ""))
        members += textwrap.wrap(
            row.note, 96, initial_indent="    // ", subsequent_indent="    // "
        )
        members.append(f"    {'const ' * (row.access == 'r')}volatile uint32_t {row.name.lower()};")
    defines = (f"#define {prefix}_{key} {value}" for key, value in _constants(top, peripheral))
    lines = [
        f"// The registers of {name}, made by Cyclotone {version()}. Free to use under 0BSD.",
        f"#ifndef {prefix}_H\n#define {prefix}_H\n\n#include <stdint.h>\n",
        f"struct {name} {{",
        *members,
        "};\n",
        *defines,
        "\n#endif\n",
    ]
    return "\n".join(lines)
