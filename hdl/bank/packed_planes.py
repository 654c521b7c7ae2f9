"""A bank's bit planes on an ASIC."""

from collections.abc import Mapping, Sequence

from amaranth import Cat, Elaboratable, Module, Mux, Value
from amaranth.lib import data, memory

from cyclotone.hdl.parts.logic import at_least, interleaved
from cyclotone.hdl.parts.ram import Ram, Rom


def _within(plane: Value, planes: range) -> Value:
    return at_least(plane, planes.start) & ~at_least(plane, planes.stop)


class PackedPlanes(Elaboratable):
    """The constants as logic, and for each other column a RAM with only the planes that it uses.

    It stands in for the `Ram` of `Planes`, whose `init` and `notes` it takes. The word that was
    read last must be the one at the write address.

    Parameters
    ----------
    bits
        The planes of each channel. The next word has its flags.
    used
        The planes of each column that is not constant. It reads as 0 in the others.
    flags
        The constant columns that hold a flag.
    """

    def __init__(
        self,
        layout: data.StructLayout,
        init: Sequence[Mapping[str, int]],
        notes: Mapping[int, str],
        bits: int,
        used: Mapping[str, range],
        flags: Sequence[str],
    ) -> None:
        self._init, self._notes, self._bits = init, notes, bits
        self._used, self._flags = used, flags
        self._channels = len(init) >> bits.bit_length()
        port = {"addr_width": (len(init) - 1).bit_length(), "shape": layout}
        self._read = memory.ReadPort.Signature(**port).create(path=("read",))
        self._write = memory.WritePort.Signature(**port).create(path=("write",))

    def read_port(self) -> memory.ReadPort:
        return self._read

    def write_port(self) -> memory.WritePort:
        return self._write

    def _add_ram(self, m: Module, name: str, columns: Sequence[str], planes: range) -> Value:
        """Returns the columns of the last word that was read in these planes."""
        written = Cat(self._write.data[column] for column in columns)
        m.submodules[name] = ram = Ram(shape=len(written), depth=len(planes) * self._channels)
        read, write = ram.read_port(), ram.write_port()
        split, row_bits = self._bits.bit_length(), (len(planes) - 1).bit_length()
        for port, outer in ((read, self._read), (write, self._write)):
            plane, channel = outer.addr[:split], outer.addr[split:]
            row = (plane - planes.start if planes.start else plane)[:row_bits]
            m.d.comb += [
                port.addr.eq(interleaved(row, channel, self._channels)),
                port.en.eq(outer.en & _within(plane, planes)),
            ]
        m.d.comb += write.data.eq(written)
        return read.data

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, old = self._bits, self._read.data
        plane = self._write.addr[: bits.bit_length()]
        layout = data.StructLayout(dict.fromkeys(self._init[0], 1))
        m.submodules.constants = rom = Rom(shape=layout, init=self._init, notes=self._notes)
        constants = rom.read_port()
        m.d.comb += [constants.addr.eq(self._read.addr), constants.en.eq(self._read.en)]
        m.d.comb += [old[column].eq(constants.data[column]) for column in layout.members]

        for planes in dict.fromkeys(self._used.values()):
            columns = [column for column, each in self._used.items() if each == planes]
            word = self._add_ram(m, "_and_".join(columns), columns, planes)
            if len(planes) < bits:
                word = Mux(_within(plane, planes), word, 0)
            m.d.comb += Cat(old[column] for column in columns).eq(word)
        if self._flags:
            flags = self._add_ram(m, "flags", self._flags, range(bits, bits + 1))
            with m.If(at_least(plane, bits)):
                m.d.comb += Cat(old[column] for column in self._flags).eq(flags)
        return m
