"""A self-checking Verilog test bench, with vectors from the model."""

from collections.abc import Iterable

import numpy as np
from amaranth.lib import wiring

from cyclotone.design.spec import Spec, clocks_per_word
from cyclotone.hdl import netlist
from cyclotone.hdl.axi import axi_name
from cyclotone.hdl.catalogue import core_for
from cyclotone.sim import simulate
from cyclotone.sim.catalogue import stimulus_for

_TEMPLATE = """\
// Checks {name} against Cyclotone's model, and prints PASS or FAIL.
//   iverilog -o bench CORE.v THIS_FILE.v && vvp bench
module {name}_tb;
  localparam INPUTS = {inputs}, OUTPUTS = {outputs}, CLOCKS = {clocks};
  reg clk = 0, rst = 1;
  reg [{in_bits}:0] stimulus[0:INPUTS];
  reg [{out_bits}:0] expected[0:OUTPUTS];
  integer sent = 0, received = 0, clock = 0;

  wire [{in_bits}:0] i_data = stimulus[sent];
  wire i_valid = !rst && sent < INPUTS;
  wire o_ready = !rst && clock % 5 != 0;
  wire [{out_bits}:0] o_data;
  wire i_ready{no_input};
  wire o_valid;
  {name} core({connections});

  always #1 clk = !clk;
  always @(posedge clk) begin
    clock <= clock + 1;
    rst <= clock < 2;
    if (i_valid && i_ready) sent <= sent + 1;
    if (sent == INPUTS && received == OUTPUTS && i_ready) begin
      $display("PASS: %0d words in, %0d words out", sent, received);
      $finish;
    end else if (o_valid && o_ready) begin
      if (o_data !== expected[received]) begin
        $display("FAIL: word %0d is %0d, not %0d", received, o_data, expected[received]);
        $fatal;
      end
      received <= received + 1;
    end
    if (clock == CLOCKS) begin
      $display("FAIL: stuck after %0d words in and %0d out", sent, received);
      $fatal;
    end
  end

  initial begin
{vectors}
  end
endmodule
"""


def _assignments(array: str, words: Iterable[int], bits: int) -> list[str]:
    each = [f"{array}[{n}] = {bits}'d{word % (1 << bits)};" for n, word in enumerate(words)]
    return ["    " + " ".join(each[n : n + 3]) for n in range(0, len(each), 3)]


def testbench(spec: Spec, name: str, axi: bool = False) -> str:
    ports = netlist.ports(core_for(spec))
    inputs, more = stimulus_for(spec)
    model = simulate(spec)
    parts = [model.feed(inputs).values] if len(inputs) else []
    outputs = np.concatenate([*parts, *([model.take(more)] if more else [])])
    in_bits = len(ports["i_data"][0]) if "i_data" in ports else 1
    out_bits = len(ports["o_data"][0])

    connections = [".aclk(clk)", ".aresetn(!rst)"] if axi else [".clk(clk)", ".rst(rst)"]
    if axi:
        in_bits, out_bits = (-(-bits // 8) * 8 for bits in (in_bits, out_bits))
    for port, (value, flow) in ports.items():
        tied = f"{len(value)}'d{value.init}" if flow == wiring.In else ""
        connections.append(
            f".{axi_name(port) if axi else port}({port if port[:2] in ('i_', 'o_') else tied})"
        )
    per_word = clocks_per_word(spec)
    vectors = _assignments("stimulus", [*inputs.tolist(), 0], in_bits)
    vectors += _assignments("expected", outputs.tolist(), out_bits)
    return _TEMPLATE.format(
        name=name,
        inputs=len(inputs),
        outputs=len(outputs),
        clocks=min(2**31 - 1, 10_000 + 2 * (per_word + 2) * (len(inputs) + len(outputs))),
        in_bits=in_bits - 1,
        out_bits=out_bits - 1,
        no_input="" if len(inputs) else " = 1",
        connections=", ".join(connections),
        vectors="\n".join(vectors),
    )
