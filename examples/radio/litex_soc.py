"""The way in from LiteX: `add_cyclotone` puts any core on a SoC's bus.

Run it to write a small SoC into build/litex: a squelch on a PDM microphone, behind a serial bridge.
"""

from pathlib import Path

from litex.build.generic_platform import Pins, Subsignal
from litex.build.lattice import LatticeiCE40Platform
from litex.soc.integration.builder import Builder
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import wishbone
from migen import ClockSignal, Instance, ResetSignal, Signal

from cyclotone.boards.front_ends import AudioInSpec
from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.spec import Spec
from cyclotone.tools import to_verilog

FOLDER, CLOCK = Path("build/litex").absolute(), 12e6


def add_core(soc: SoCMini, name: str, verilog: str, **ports: object) -> None:
    path = FOLDER / f"{name}.v"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(verilog, encoding="utf-8")
    soc.platform.add_source(str(path))
    soc.specials += Instance(name, i_clk=ClockSignal(), i_rst=ResetSignal(), **ports)


def add_cyclotone(soc: SoCMini, name: str, origin: int, spec: Spec, **ports: object) -> None:
    """`ports` are the core's others, as `Instance` takes them. mem.h then has its `origin`."""
    bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
    irq = Signal(name=f"{name}_irq")
    ports |= {f"i_wb_{n}": getattr(bus, n) for n in ("adr", "dat_w", "sel", "cyc", "stb", "we")}
    ports |= {"o_wb_dat_r": bus.dat_r, "o_wb_ack": bus.ack, "o_irq": irq}
    add_core(soc, name, to_verilog(spec, name, bus="wishbone", clock=soc.sys_clk_freq), **ports)
    soc.bus.add_slave(name, bus, SoCRegion(origin, size=0x100, cached=False))
    if soc.irq.enabled:
        soc.irq.add(name, use_loc_if_exists=True)
        soc.comb += soc.cpu.interrupt[soc.irq.locs[name]].eq(irq)


if __name__ == "__main__":
    from litex.build.io import CRG

    pins = [("clk", 0, Pins("35")), ("mic_data", 0, Pins("4")), ("mic_clock", 0, Pins("2"))]
    pins += [
        ("lamp", 0, Pins("26")),
        ("serial", 0, Subsignal("rx", Pins("6")), Subsignal("tx", Pins("9"))),
    ]
    platform = LatticeiCE40Platform("ice40-up5k-sg48", pins, toolchain="icestorm")
    soc = SoCMini(platform, CLOCK)
    soc.submodules.crg = CRG(platform.request("clk"))
    soc.add_uartbone()

    sample, fresh = Signal(16, name="sample"), Signal(name="fresh")
    add_core(
        soc,
        "microphone",
        to_verilog(AudioInSpec(CLOCK, input="pdm"), "microphone"),
        i_data_in=platform.request("mic_data"),
        o_clock_out=platform.request("mic_clock"),
        o_o_data=sample,
        o_o_valid=fresh,
        i_o_ready=1,
    )
    squelch, lamp = CtcssReceiverSpec(tunable=True), platform.request("lamp")
    add_cyclotone(
        soc, "squelch", 0x9000_0000, squelch, i_i_data=sample, i_i_valid=fresh, o_open=lamp
    )
    Builder(soc, output_dir=str(FOLDER)).build(build_name="soc", run=False)
