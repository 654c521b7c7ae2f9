"""A core as a processor's peripheral, on Wishbone or on AXI4-Lite."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cyclotone.design import ParameterError
from cyclotone.hdl.export.axi import out_of_range
from cyclotone.hdl.export.registers import (
    DATA,
    EMPTY_BIT,
    ENABLE,
    STATUS,
    WORD_BITS,
    WORD_BYTES,
    Status,
    line_count,
    own_registers,
    queued_stream,
)
from cyclotone.hdl.parts.fifo import Fifo

_DEPTHS = [1 << bits for bits in range(1, 13)]
_USUAL_DEPTH = 16
_WORDS_A_LINE = 2  # a start and an end


class _Access(NamedTuple):
    """What a bus does in one clock. Places count words, and `lanes` has a bit for each byte."""

    reads: Value
    read_place: Value
    writes: Value
    write_place: Value
    word: Value
    lanes: Value


class Peripheral(wiring.Component):
    """What the buses share. The core's settings become `registers`, and its words pass through a
    FIFO of `depth`. Its audio streams and its outputs stay ports, and are never held up by the bus.

    Members
    -------
    irq : Out(1)
        High while STATUS and ENABLE have a bit in common.
    """

    def __init__(self, core: wiring.Component, depth: int | None = None) -> None:
        self.core, self.queued, self.registers = core, queued_stream(core), [*own_registers(core)]
        self.depth = max(_USUAL_DEPTH, _WORDS_A_LINE * line_count(core)) if depth is None else depth
        if self.depth not in _DEPTHS:
            raise ParameterError(f"a FIFO's depth is a power of two from 2 to {_DEPTHS[-1]}")
        self.place_bits = (DATA + len(self.registers)).bit_length()
        hidden = {self.queued, *(each.port for each in self.registers if each.reset is not None)}
        self._kept = {n: each for n, each in core.signature.members.items() if n not in hidden}
        super().__init__(self._bus_members() | {"irq": Out(1)} | self._kept)

    def _bus_members(self) -> dict[str, wiring.Member]:
        raise NotImplementedError

    def _bus(self, m: Module, answer: Value) -> _Access:
        """Build the handshakes. `answer` is the register at `read_place`, in the same clock."""
        raise NotImplementedError

    def _queue(self, m: Module, bus: _Access, word: Value) -> tuple[Value, Value]:
        """The values of STATUS and DATA. `word` is what is written, less the unselected bytes."""
        own = getattr(self.core, self.queued or "")
        payload = Value.cast(own.payload)
        m.submodules.fifo = fifo = Fifo(len(payload), self.depth)
        overflow = Signal()
        cleared = bus.writes & (bus.write_place == STATUS) & (word & Status.OVERFLOW).any()
        m.d.sync += overflow.eq((fifo.i.valid & ~fifo.i.ready) | (overflow & ~cleared))
        if self.queued == "o":
            m.d.comb += [
                fifo.i.payload.eq(payload),
                fifo.i.valid.eq(own.valid),
                own.ready.eq(1),
                fifo.o.ready.eq(bus.reads & (bus.read_place == DATA)),
            ]
            status = Cat(fifo.o.valid, Const(0, 1), overflow)
            return status, Mux(fifo.o.valid, fifo.o.payload, 1 << EMPTY_BIT)
        pushes = bus.writes & (bus.write_place == DATA) & bus.lanes.any()
        m.d.comb += [
            fifo.i.payload.eq(word),
            fifo.i.valid.eq(pushes & ~out_of_range(self.core, word, len(payload))),
            payload.eq(fifo.o.payload),
            own.valid.eq(fifo.o.valid),
            fifo.o.ready.eq(own.ready),
        ]
        return Cat(Const(0, 1), fifo.i.ready, overflow, fifo.empty & own.ready), Const(
            1 << EMPTY_BIT
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        for path, member, outer in wiring.Signature(self._kept).flatten(self):
            inner = getattr(core, path[0])
            inner = getattr(inner, path[1]) if path[1:] else inner
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)

        answer = Signal(WORD_BITS)
        bus = self._bus(m, answer)
        selected = Cat(lane.replicate(8) for lane in bus.lanes)
        word = bus.word & selected

        def setting(name: str, place: int, width: int, reset: int) -> Signal:
            value = Signal(width, init=reset, name=name)
            with m.If(bus.writes & (bus.write_place == place)):
                m.d.sync += value.eq(word | (value & ~selected))
            return value

        values: dict[int, Value] = {DATA: Const(1 << EMPTY_BIT)}
        if self.queued:
            values[STATUS], values[DATA] = self._queue(m, bus, word)
            values[ENABLE] = setting("enable", ENABLE, len(Status), 0)
            m.d.comb += self.irq.eq((values[STATUS] & values[ENABLE]).any())
        for each in self.registers:
            values[each.place] = port = Value.cast(getattr(core, each.port))[each.bits]
            if each.reset is not None:
                m.d.comb += port.eq(setting(each.name, each.place, each.width, each.reset))
        with m.Switch(bus.read_place):
            for place, value in values.items():
                with m.Case(place):
                    m.d.comb += answer.eq(value)
        return m


class Wishbone(Peripheral):
    """The core on a Wishbone B4 bus of 32 bits, with classic cycles of two clocks each.

    Members
    -------
    wb.adr : In
        The register's offset divided by 4.
    wb.sel : In(4)
        A bit for each byte that is written.
    """

    def _bus_members(self) -> dict[str, wiring.Member]:
        request = {"adr": self.place_bits, "dat_w": WORD_BITS, "sel": WORD_BYTES}
        request |= {"cyc": 1, "stb": 1, "we": 1}
        members = {name: Out(width) for name, width in request.items()}
        return {"wb": In(wiring.Signature(members | {"dat_r": In(WORD_BITS), "ack": In(1)}))}

    def _bus(self, m: Module, answer: Value) -> _Access:
        wb, asked = self.wb, self.wb.cyc & self.wb.stb
        waited = Signal()
        m.d.sync += waited.eq(asked & ~waited)
        m.d.comb += [wb.ack.eq(asked & waited), wb.dat_r.eq(answer)]
        return _Access(wb.ack & ~wb.we, wb.adr, wb.ack & wb.we, wb.adr, wb.dat_w, wb.sel)


class AxiLite(Peripheral):
    """The core on an AXI4-Lite bus of 32 bits. Every answer is OKAY.

    Members
    -------
    s_axi.awaddr : In
        The register's offset, in bytes.
    s_axi.wstrb : In(4)
        A bit for each byte that is written.
    """

    def _bus_members(self) -> dict[str, wiring.Member]:
        address = Out(self.place_bits + 2)
        members = {"awaddr": address, "awvalid": Out(1), "awready": In(1)}
        members |= {"wdata": Out(WORD_BITS), "wstrb": Out(WORD_BYTES)}
        members |= {"wvalid": Out(1), "wready": In(1)}
        members |= {"bresp": In(2), "bvalid": In(1), "bready": Out(1)}
        members |= {"araddr": address, "arvalid": Out(1), "arready": In(1)}
        members |= {"rdata": In(WORD_BITS), "rresp": In(2), "rvalid": In(1), "rready": Out(1)}
        return {"s_axi": In(wiring.Signature(members))}

    def _bus(self, m: Module, answer: Value) -> _Access:
        axi = self.s_axi
        # An address and its word are taken together, a clock after both are there.
        writes = Signal()
        reads = axi.arvalid & ~axi.rvalid
        m.d.sync += [
            writes.eq(axi.awvalid & axi.wvalid & ~axi.bvalid & ~writes),
            axi.bvalid.eq(writes | (axi.bvalid & ~axi.bready)),
            axi.rvalid.eq(reads | (axi.rvalid & ~axi.rready)),
        ]
        with m.If(reads):
            m.d.sync += axi.rdata.eq(answer)
        m.d.comb += [axi.awready.eq(writes), axi.wready.eq(writes), axi.arready.eq(~axi.rvalid)]
        return _Access(reads, axi.araddr[2:], writes, axi.awaddr[2:], axi.wdata, axi.wstrb)


BUSES = {"wishbone": Wishbone, "axi-lite": AxiLite}
