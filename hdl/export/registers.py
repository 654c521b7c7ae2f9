"""The registers through which a processor sees a core. They follow from the core's signature."""

from collections.abc import Iterator
from enum import IntFlag
from typing import NamedTuple

from amaranth import Shape, Value
from amaranth.lib import data, wiring

WORD_BITS, WORD_BYTES = 32, 4
STATUS, ENABLE, DATA = range(3)  # the first registers, in words; the core's own follow
EMPTY_BIT = WORD_BITS - 1  # of DATA


class Status(IntFlag):
    READABLE = 1
    WRITABLE = 2
    OVERFLOW = 4
    DRAINED = 8


class Register(NamedTuple):
    """Up to a word of one of the core's ports. `place` counts words, and `reset` is a setting's."""

    name: str
    place: int
    port: str
    bits: slice
    reset: int | None

    @property
    def width(self) -> int:
        return self.bits.stop - self.bits.start


def _is_audio(core: wiring.Component, name: str) -> bool:
    """Samples are signed, or are the field `sample`. Words are neither."""
    shape = getattr(core, name).payload.shape()
    return Shape.cast(shape).signed or "sample" in getattr(shape, "members", ())


def queued_stream(core: wiring.Component) -> str | None:
    """The stream, "i" or "o", that is the processor's. None if both are audio.

    A core that lists `board_pins` has its audio there, so its samples are the processor's.
    """
    streams = [name for name in "io" if name in core.signature.members]
    if hasattr(core, "board_pins"):
        return streams[0]
    if not _is_audio(core, "o"):
        return "o"
    return "i" if "i" in streams and not _is_audio(core, "i") else None


def line_count(core: wiring.Component) -> int:
    """How many lines the core's words can name."""
    shape = core.o.payload.shape() if "o" in core.signature.members else None
    numbered = isinstance(shape, data.StructLayout) and "line" in shape.members
    return 1 << Shape.cast(shape.members["line"]).width if numbered else 1  # type: ignore[union-attr]


def own_registers(core: wiring.Component) -> Iterator[Register]:
    """The core's settings, then its outputs. A setting starts at its port's default, except that
    a single bit starts low: a radio must not transmit until it is told to.
    """
    members, place = core.signature.members, DATA + 1
    names = [n for n in members if members[n].is_port and n not in getattr(core, "board_pins", ())]
    for port in sorted(names, key=lambda name: members[name].flow == wiring.Out):
        signal = Value.cast(getattr(core, port))
        init = signal.init if len(signal) > 1 else 0
        for low in range(0, len(signal), WORD_BITS):
            name = f"{port}_{low // WORD_BITS}" if low else port
            bits = slice(low, min(low + WORD_BITS, len(signal)))
            reset = init >> low & (1 << WORD_BITS) - 1 if members[port].flow == wiring.In else None
            yield Register(name, place, port, bits, reset)
            place += 1
