"""Wiring a design to a board's pins."""

from typing import Any

from amaranth import Elaboratable, Module
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io, wiring

from cyclotone.boards.table import Board


class Top(Elaboratable):
    def __init__(self, board: Board, design: wiring.Component) -> None:
        self._board = board
        self._design = design

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.design = design = self._design
        ice40 = platform.device.startswith("iCE")
        levels = Attrs(IO_STANDARD="SB_LVCMOS") if ice40 else Attrs(IO_TYPE="LVCMOS33")
        for name, direction in (("audio_out", "o"), ("audio_in", "i")):
            pins = Pins(getattr(self._board, name), dir=direction, conn=self._board.connector)
            platform.add_resources([Resource(name, 0, pins, levels)])
        for name, direction in (("audio_out", "o"), ("audio_in", "i"), ("led", "o")):
            m.submodules[name] = pin = io.Buffer(direction, platform.request(name, dir="-"))
            signal = getattr(design, name)
            m.d.comb += pin.o.eq(signal) if direction == "o" else signal.eq(pin.i)
        return m
