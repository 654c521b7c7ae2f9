"""Plain Verilog names for Amaranth's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

VARIABLE = "@"  # starts the name of a signal that only records a Python variable's name

# Those of Verilog, SystemVerilog and its built-in classes.
KEYWORDS = frozenset(
    """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup coverpoint
    cross deassign default defparam design disable dist do edge else end endcase endchecker endclass
    endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
    endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event
    eventually expect export extends extern final first_match for force foreach forever fork
    forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins
    implements implies import incdir include initial inout input inside instance int integer
    interconnect interface intersect join join_any join_none large let liblist library local
    localparam logic longint macromodule mailbox matches medium modport module nand negedge nettype
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter
    pmos posedge primitive priority process program property protected pull0 pull1 pulldown pullup
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime
    ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always
    s_eventually s_nexttime s_until s_until_with scalared semaphore sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef
    union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait
    wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
    """.split()
)


def plain(name: str) -> str:
    """`o__payload$3` is `o_data`. A name that Amaranth or Yosys made up is empty."""
    if re.match(r"(port|U)?\$", name):
        return ""
    words = re.findall(r"[A-Za-z0-9]+", re.sub(r"\$\d+", "", name))
    return "_".join("data" if word == "payload" else word for word in words)


def holders(module: dict[str, Any], bits: Sequence[int | str]) -> list[str]:
    """The signals of a netlist's module that hold all these bits, the narrowest first."""
    nets = module["netnames"]
    found = (name for name, net in nets.items() if set(bits) <= set(net["bits"]))
    return sorted(found, key=lambda name: (len(nets[name]["bits"]), name))


class Scope:
    """Hands out the names of one module."""

    def __init__(self, *taken: str) -> None:
        self._taken = set(taken)

    def new(self, wish: str) -> str:
        name, count = f"{wish}_" if wish in KEYWORDS else wish, 1
        while name in self._taken:
            count += 1
            name = f"{wish}_{count}"
        self._taken.add(name)
        return name


@dataclass(frozen=True)
class Interface:
    """A module's Verilog name, its instance's, and its ports' by their names in the netlist."""

    module: str
    instance: str
    ports: dict[str, str]
    scope: Scope
