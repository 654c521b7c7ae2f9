"""A core's Verilog, under a header that tells its reader how to use it."""

import re

from cyclotone.design import ParameterError, TrunkSpec
from cyclotone.design.spec import SampledSpec, Spec
from cyclotone.design.tone import check_clock
from cyclotone.hdl.export import netlist
from cyclotone.hdl.export.asic import Asic
from cyclotone.hdl.export.verilog.names import KEYWORDS
from cyclotone.hdl.export.verilog.writer import memories
from cyclotone.tools.export.header import Header
from cyclotone.tools.export.top import Top

# One file holds several modules, so it cannot be named after each.
_WAIVER = "/* verilator lint_{} DECLFILENAME */\n"


def export(
    spec: Spec,
    name: str,
    clock: float | None = None,
    axi: bool = False,
    command: str = "",
    asic: bool = False,
    bus: str | None = None,
    fifo: int | None = None,
) -> str:
    """`command` is for the header, as the way to make the file again."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w{0,99}", name, re.ASCII):
        raise ParameterError(f"{name!r} is not a Verilog name; use up to 100 letters, digits and _")
    if name in KEYWORDS:
        raise ParameterError(f"{name!r} is one of Verilog's own words; give another name")
    if isinstance(spec, TrunkSpec) and spec.lanes == 1:
        spec = spec.for_clock(clock)
    if isinstance(spec, SampledSpec) and not hasattr(spec, "clock"):
        check_clock(clock, spec.sample_rate, spec.clocks_per_sample)
    top = Top(spec, axi, bus, fifo)
    built = Asic(top.module) if asic else top.module
    converted = netlist.to_json(built, name)
    header = Header(name, top, memories(converted), command, asic, clock)
    body = netlist.to_verilog(built, name, converted)
    return f"{header}\n{_WAIVER.format('off')}{body}{_WAIVER.format('on')}"
