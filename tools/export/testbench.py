"""A self-checking Verilog test bench, with the model's value of every output in every clock."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, groupby

from amaranth.lib import wiring

from cyclotone.design.spec import Spec
from cyclotone.hdl.catalogue import core_for
from cyclotone.hdl.export import netlist
from cyclotone.hdl.export.axi import axi_name, axi_ports, axi_width
from cyclotone.hdl.export.verilog.wires import span
from cyclotone.sim.catalogue import model_for, stimulus_for
from cyclotone.sim.models.base import Pins

_STALL_EVERY = 5  # clocks; in one of these the bench refuses the core's output
_RUN_BITS = 12  # for the clocks in which no output changes; a longer run takes further entries
_ROW_DIGITS = 72  # hexadecimal digits and separators in a line of a table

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


def _model_outputs(
    spec: Spec, inputs: Sequence[int], more: int, tied: Mapping[str, int]
) -> Iterator[Pins]:
    """In each clock after the reset, until the inputs are dealt with and `more` words follow."""
    model = model_for(spec).clocks()
    pins, sent, finished = next(model), 0, False
    for clock in count():
        yield pins
        valid, ready = sent < len(inputs), clock % _STALL_EVERY != 0
        if not valid and not finished:
            finished = not inputs or bool(pins.get("idle", pins["i_ready"]))
        if finished and pins["o_valid"] and ready:
            more -= 1
        if finished and more <= 0:
            return
        word = inputs[sent] if valid else 0
        if valid and pins["i_ready"]:
            sent += 1
        pins = model.send({**tied, "i_data": word, "i_valid": valid, "o_ready": ready})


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


def _table(name: str, index: str, words: Sequence[int], bits: int) -> tuple[str, list[str]]:
    """The declarations, which put entry `index` on the wire NAME_entry, and the rows."""
    digits = -(-bits // 4)
    to_a_row, size = max(1, _ROW_DIGITS // (digits + 1)), 4 * digits
    # The index ends up one past the last entry.
    padded = [*words, *[0] * (to_a_row - len(words) % to_a_row)]
    rows: list[str] = []
    for start in range(0, len(padded), to_a_row):
        row = "_".join(
            f"{word % (1 << bits):0{digits}x}" for word in padded[start : start + to_a_row]
        )
        rows.append(f"    {name}[{len(rows)}] = {size * to_a_row}'h{row};")
    place = f"{size} * ({to_a_row - 1} - {index} % {to_a_row})"
    declarations = (
        f"  reg {span(size * to_a_row)}{name}[0:{len(rows) - 1}];\n"
        f"  wire {span(size)}{name}_entry = {name}[{index} / {to_a_row}][{place} +: {size}];"
    )
    return declarations, rows


def testbench(spec: Spec, name: str, axi: bool = False) -> str:
    core = core_for(spec)
    ports = axi_ports(core) if axi else netlist.ports(core)
    widths = {port: axi_width(port, v) if axi else len(v) for port, (v, _) in ports.items()}
    outputs = [port for port, (_, flow) in ports.items() if flow == wiring.Out]
    tied = {
        port: value.init
        for port, (value, _) in ports.items()
        if port not in (*outputs, "i_data", "i_id", "i_valid", "o_ready")
    }
    inputs, more = stimulus_for(spec)
    clocks = (
        _shown(pins, outputs, len(ports["o_data"][0]))
        for pins in _model_outputs(spec, inputs.tolist(), more, tied)
    )
    entries = list(_entries(clocks, [widths[port] for port in outputs]))
    in_bits = widths.get("i_data", 1) + widths.get("i_id", 0)
    entry_bits = _RUN_BITS + sum(widths[port] for port in outputs)
    tables = [
        _table("stimulus", "sent", inputs.tolist(), in_bits),
        _table("expected", "run", entries, entry_bits),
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
    connections = [".aclk(clk)", ".aresetn(!rst)"] if axi else [".clk(clk)", ".rst(rst)"]
    for port in ports:
        wire = f"{widths[port]}'d{tied[port]}" if port in tied else port
        connections.append(f".{axi_name(port) if axi else port}({wire})")
    return _TEMPLATE.format(
        name=name,
        inputs=len(inputs),
        runs=len(entries),
        stall=_STALL_EVERY,
        padding=32 - _RUN_BITS,
        entry_top=entry_bits - 1,
        data_span=span(widths["o_data"]),
        tables="\n".join(declarations for declarations, _ in tables),
        wires="\n".join(wires),
        found=", ".join(found.values()),
        wanted=", ".join(f"model_{port}" for port in outputs),
        reports="\n".join(reports),
        connections=textwrap.indent(textwrap.fill(", ".join(connections), 96), "    "),
        vectors="\n".join(row for _, rows in tables for row in rows),
    )
