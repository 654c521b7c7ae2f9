"""A self-checking Verilog test bench, with the model's value of every output in every clock."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from cyclotone.design.spec import Spec
from cyclotone.hdl.export.verilog.wires import span
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.sim.models.base import Pins
from cyclotone.tools.export.top import Top
from cyclotone.tools.export.vectors import STALL_EVERY, model_outputs, table
from cyclotone.tools.export.word_bench import word_bench

_RUN_BITS = 12  # for the clocks in which no output changes; a longer run takes further entries

_TEMPLATE = """\
// Checks every output of {name} against Cyclotone's model in every clock, and
// prints PASS or FAIL.
//   iverilog -o bench CORE.v THIS_FILE.v && vvp bench
module {name}_tb;
  localparam INPUTS = {inputs}, RUNS = {runs};
  reg clk = 0, rst = 1;
  integer sent = 0, received = 0, run = 0, clock = -3, since = 0;

  // Two tables, with several entries in a row. The first has the input words. The second has the
  // outputs, each time with the number of clocks for which they stay so.
{tables}
  wire i_valid = !rst && sent < INPUTS;
  wire o_ready = !rst && clock % {stall} != 0;
{wires}
  assign {{length, {wanted}}} =
      expected_entry[{entry_top}:0];
  wire {data_span}word = o_valid ? o_data : 0;  // o_data means nothing without o_valid
  wire wrong = {{{found}}} !==
      {{{wanted}}};

  {name} core (
{connections}
  );

  always #1 clk = !clk;
  always @(posedge clk) begin
    clock <= clock + 1;
    if (rst) rst <= clock < -1;
    else if (run == RUNS) begin
      $display("PASS: %0d words in, %0d words out", sent, received);
      $finish;
    end else if (wrong) begin
{reports}
      $display("  in clock %0d, after %0d words in and %0d out", clock, sent, received);
      $fatal;
    end else begin
      if (i_valid && i_ready) sent <= sent + 1;
      if (o_valid && o_ready) received <= received + 1;
      if (clock - since == {{{padding}'d0, length}} - 1) begin
        run <= run + 1;
        since <= clock + 1;
      end
    end
  end

  initial begin
{vectors}
  end
endmodule
"""


def _shown(pins: Pins, outputs: Sequence[str], data_bits: int) -> list[int]:
    """The outputs' values. A word counts only while it is valid."""
    word = {"o_data": pins["o_data"] if pins["o_valid"] else 0}
    if "o_id" in outputs:
        word["o_id"], word["o_data"] = divmod(word["o_data"], 1 << data_bits)
    return [word[name] if name in word else pins[name] for name in outputs]


def _entries(clocks: Iterator[list[int]], widths: Sequence[int]) -> Iterator[int]:
    """For each run of like clocks, its length and then the outputs, side by side."""
    longest = (1 << _RUN_BITS) - 1
    for values, run in groupby(clocks):
        word = 0
        for value, width in zip(values, widths, strict=True):
            word = word << width | value % (1 << width)
        for left in range(sum(1 for _ in run), 0, -longest):
            yield min(left, longest) << sum(widths) | word


def testbench(
    spec: Spec, name: str, axi: bool = False, bus: str | None = None, fifo: int | None = None
) -> str:
    top = Top(spec, axi, bus, fifo)
    if top.peripheral or hasattr(top.core, "board_pins"):
        return word_bench(top, name)
    ports, widths = top.ports, {port: top.width(port) for port in top.ports}
    outputs = [port for port in ports if not top.is_input(port)]
    tied = {
        port: value.init
        for port, (value, _) in ports.items()
        if port not in (*outputs, "i_data", "i_id", "i_valid", "o_ready")
    }
    inputs, more = stimulus_for(spec)
    clocks = (
        _shown(pins, outputs, len(ports["o_data"][0]))
        for pins in model_outputs(spec, inputs.tolist(), more, tied)
    )
    entries = list(_entries(clocks, [widths[port] for port in outputs]))
    in_bits = widths.get("i_data", 1) + widths.get("i_id", 0)
    entry_bits = _RUN_BITS + sum(widths[port] for port in outputs)
    if "i_id" in ports:  # the line's number goes above any padding
        lines, words = divmod(inputs, 1 << len(ports["i_data"][0]))
        inputs = words | lines << widths["i_data"]
    tables = [
        table("stimulus", "sent", inputs.tolist(), in_bits),
        table("expected", "run", entries, entry_bits),
    ]

    data_bits = widths.get("i_data", 1)
    wires = [f"  wire {span(data_bits)}i_data = stimulus_entry[{data_bits - 1}:0];"]
    if "i_id" in ports:
        place = f"{in_bits - 1}:{data_bits}"
        wires.append(f"  wire {span(widths['i_id'])}i_id = stimulus_entry[{place}];")
    if "i_ready" not in ports:
        wires.append("  wire i_ready = 1;")
    wires += [f"  wire {span(widths[port])}{port}, model_{port};" for port in outputs]
    wires.append(f"  wire {span(_RUN_BITS)}length;")
    found = {port: "word" if port == "o_data" else port for port in outputs}
    if "o_id" in ports:
        wires.append(f"  wire {span(widths['o_id'])}line = o_valid ? o_id : 0;")
        found["o_id"] = "line"
    reports = (
        f"      if ({wire} !== model_{port})\n"
        f'        $display("FAIL: {port} is %0d, not %0d", {wire}, model_{port});'
        for port, wire in found.items()
    )
    connections = top.connections(**{p: f"{widths[p]}'d{value}" for p, value in tied.items()})
    return _TEMPLATE.format(
        name=name,
        inputs=len(inputs),
        runs=len(entries),
        stall=STALL_EVERY,
        padding=32 - _RUN_BITS,
        entry_top=entry_bits - 1,
        data_span=span(widths["o_data"]),
        tables="\n".join(declarations for declarations, _ in tables),
        wires="\n".join(wires),
        found=", ".join(found.values()),
        wanted=", ".join(f"model_{port}" for port in outputs),
        reports="\n".join(reports),
        connections=textwrap.indent(textwrap.fill(connections, 96), "    "),
        vectors="\n".join(row for _, rows in tables for row in rows),
    )
