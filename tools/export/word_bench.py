"""The test bench for a core whose clocks have no model: one on a bus, or one at the audio pins.

It checks words in their order, and not in their clocks.
"""

import math
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from amaranth import Value

from cyclotone.design.parts.audio import AudioInSpec, AudioOutSpec
from cyclotone.hdl.export.buses import Peripheral
from cyclotone.hdl.export.netlist import ports
from cyclotone.hdl.export.registers import DATA, EMPTY_BIT, ENABLE, STATUS, WORD_BITS, Status
from cyclotone.hdl.export.verilog.wires import span
from cyclotone.sim.catalogue import stimulus_for
from cyclotone.tools.export.top import Top
from cyclotone.tools.export.vectors import STALL_EVERY, model_outputs, table

_TEMPLATE = """\
// {purpose}, and prints PASS or FAIL.
//   iverilog -o bench CORE.v THIS_FILE.v && vvp bench
module {name}_tb;
  localparam INPUTS = {inputs}, OUTPUTS = {outputs}, PATIENCE = {patience};
  reg clk = 0, rst = 1, started = 0;
  integer sent = 0, received = 0, clock = -3;
{wires}

  {name} core (
{connections}
  );

  task fail(input [8*40-1:0] what, input [31:0] found, input [31:0] wanted);
    begin
      $display("FAIL: %0s is %0d, not %0d", what, found, wanted);
      $display("  in clock %0d, after %0d words in and %0d out", clock, sent, received);
      $fatal;
    end
  endtask

{signal}
  always #1 clk = !clk;
  always @(posedge clk) begin
    clock <= clock + 1;
    if (rst) rst <= clock < -1;
    if (clock == PATIENCE) fail("the count of words", received, OUTPUTS);
{streams}
  end
{bus}
  initial begin
{vectors}
    wait (!rst);
{program}
    judge;
    $display("PASS: %0d words in, %0d words out", sent, received);
    $finish;
  end
endmodule
"""
_WORDS = """\
  // The input words and the model's output words, with several entries in a row.
{tables}
  task take(input [31:0] word);
    if (word !== {{{padding}'d0, expected_entry[{top}:0]}})
      fail("a word", word, {{{padding}'d0, expected_entry[{top}:0]}});
  endtask
  task judge;
    if (sent != INPUTS) fail("the count of inputs", sent, INPUTS);
  endtask
"""
# What comes out is compared with a sine of the tone's frequency, in any phase.
_SINE = """\
  real in_phase = 0, quadrature = 0, power = 0, size;
  task measure(input real value, input integer n);
    begin
      in_phase = in_phase + value * $cos({turn!r} * n) * 2 / {count};
      quadrature = quadrature + value * $sin({turn!r} * n) * 2 / {count};
      power = power + value * value * 2 / {count};
    end
  endtask
  task judge;
    begin
      size = $sqrt(in_phase * in_phase + quadrature * quadrature);
      if (!(size > 0.9 * {size} && size < 1.1 * {size}))
        fail("the tone, in thousandths,", $rtoi(1000 * size), {thousandths});
      if (power > {most_power} * size * size) fail("the noise", 1, 0);
    end
  endtask
"""
_HEARING = """\
  task take(input [31:0] word);
    if (^word === 1'bx) fail("a word", word, 0);
    else if (received >= OUTPUTS - {count}) measure($signed(word[15:0]) / 32768.0, received);
  endtask
"""
_MODULATOR = """\
  // A sigma-delta modulator of the second order.
  real first = 0, second = 0;
  always @({edge}) begin
    first = first + {sound} - (data_in ? 1 : -1);
    second = second + first - (data_in ? 1 : -1);
    data_in <= second > 0;
  end
"""
_I2S = """\
  // The top bit follows the word select by one bit clock. The right channel is inverted.
  reg [31:0] frame = 0;
  reg side = 0;
  always @(negedge clock_out) begin
    data_in <= frame[31];
    frame = frame << 1;
    @(posedge clock_out);
    if (word_select != side) frame = $rtoi(2147483647.0 * {sound}) ^ {{32{{word_select}}}};
    side = word_select;
  end
"""
_PLAYING = """\
{table}
  // The mean of the pin over each sample period stands for a word out.
  integer ones = 0, clocks = 0;
  always @(posedge clk) if (sent > 1 && received < OUTPUTS) begin
    if (^audio_out === 1'bx) fail("audio_out", {{31'd0, audio_out}}, 0);
    ones = ones + {{31'd0, audio_out}};
    clocks = clocks + 1;
    if (clocks == {period}) begin
      measure(2.0 * ones / clocks - 1, received);
      ones = 0;
      clocks = 0;
      received = received + 1;
    end
  end
"""
_WISHBONE = """\
      wb_adr = place[{top}:0];
      wb_dat_w = word;
      wb_sel = 15;
      wb_we = writes;
      {{wb_cyc, wb_stb}} = 3;
      while (wb_ack !== 1) @(negedge clk);
      answer = wb_dat_r;
      @(negedge clk) {{wb_cyc, wb_stb}} = 0;
"""
_AXI_LITE = """\
      s_axi_awaddr = {{place[{top}:0], 2'd0}};
      s_axi_araddr = s_axi_awaddr;
      s_axi_wdata = word;
      s_axi_wstrb = 15;
      {{s_axi_awvalid, s_axi_wvalid, s_axi_arvalid}} = {{writes, writes, !writes}};
      while ((writes ? s_axi_awready && s_axi_wready : s_axi_arready) !== 1) @(negedge clk);
      @(negedge clk) {{s_axi_awvalid, s_axi_wvalid, s_axi_arvalid}} = 0;
      while ((writes ? s_axi_bvalid : s_axi_rvalid) !== 1) @(negedge clk);
      answer = s_axi_rdata;
      if ({{s_axi_bresp, s_axi_rresp}} !== 0) fail("a response", 1, 0);
      {{s_axi_bready, s_axi_rready}} = {{writes, !writes}};
      @(negedge clk) {{s_axi_bready, s_axi_rready}} = 0;
"""
_PROCESSOR = """
  reg [31:0] answer;
  task access(input writes, input integer place, input [31:0] word);
    begin
      @(negedge clk);
{cycle}\
    end
  endtask
  task check(input integer place, input [31:0] mask, input [31:0] wanted);
    begin
      access(0, place, 0);
      if ((answer & mask) !== wanted) fail("a register", answer & mask, wanted);
    end
  endtask
"""
_CYCLES = {"wishbone": _WISHBONE, "axi-lite": _AXI_LITE}
_PERIOD, _MEASURED, _SETTLING = 16, 64, 16  # samples: of the tone, judged, and left out before
_SIZE = 0.5  # of the tone, as a share of full scale
_MOST_POWER = 1.02  # times the tone's, so noise is 17 dB down
_ALL = (1 << WORD_BITS) - 1


class _Signal(NamedTuple):
    """The counts of words in and out, the most clocks, and the Verilog that gives and judges."""

    inputs: int
    outputs: int
    clocks: int
    code: str
    rows: list[str]


def _defaults(top: Top) -> dict[str, int]:
    streams = "i_data", "i_valid", "o_ready"
    found = ports(top.core).items()
    return {
        name: value.init
        for name, (value, flow) in found
        if flow.name == "In" and name not in streams
    }


def _modelled(top: Top) -> _Signal:
    inputs, more = stimulus_for(top.spec)
    clocks = list(model_outputs(top.spec, inputs.tolist(), more, _defaults(top)))
    words = [pins["o_data"] for n, pins in enumerate(clocks) if pins["o_valid"] and n % STALL_EVERY]
    bits = {name: len(value) for name, (value, _) in ports(top.core).items()}
    tables = (
        table("stimulus", "sent", inputs.tolist(), bits.get("i_data", 1)),
        table("expected", "received", words, bits["o_data"]),
    )
    code = _WORDS.format(
        tables="\n".join(declarations for declarations, _ in tables),
        padding=WORD_BITS - bits["o_data"],
        top=bits["o_data"] - 1,
    )
    rows = [row for _, rows in tables for row in rows]
    return _Signal(len(inputs), len(words), 2 * len(clocks) + 20 * len(words), code, rows)


def _at_pins(spec: AudioInSpec | AudioOutSpec) -> _Signal:
    """A tone at a sixteenth of the sample rate."""
    turn, period = 2 * math.pi / _PERIOD, spec.clocks_per_sample
    if isinstance(spec, AudioOutSpec):
        count = _MEASURED + 4
        samples = np.rint(_SIZE * 2 ** (spec.bits - 1) * np.sin(turn * np.arange(count)))
        declarations, rows = table("stimulus", "sent", samples.astype(int).tolist(), spec.bits)
        # Few bits round the tone coarsely, and so do few clocks.
        noise = 4 / 4**spec.bits + 4 / period**2
        signal = _Signal(
            count, _MEASURED, 0, _PLAYING.format(table=declarations, period=period), rows
        )
    else:
        sound = f"{_SIZE / 2 ** ((spec.gain or 0) // 6)} * $sin({turn / period!r} * clock)"
        edge = "posedge clk" if spec.input == "comparator" else "negedge clock_out"
        source = (_I2S if spec.input == "i2s" else _MODULATOR).format(sound=sound, edge=edge)
        noise = 0
        signal = _Signal(0, _SETTLING + _MEASURED, 0, source + _HEARING.format(count=_MEASURED), [])
    sine = _SINE.format(
        turn=turn,
        count=_MEASURED,
        size=_SIZE,
        thousandths=round(1000 * _SIZE),
        most_power=_MOST_POWER + noise / _SIZE**2,
    )
    return signal._replace(clocks=3 * _MEASURED * period, code=sine + signal.code)


def _input(bits: int, width: int) -> str:
    """The next input's low bits, with zeros above them."""
    entry = f"stimulus_entry[{bits - 1}:0]"
    return f"{{{width - bits}'d0, {entry}}}" if width > bits else entry


def _streams(top: Top) -> Iterator[str]:
    """In each clock. A stream waits while the processor has work, so that no word is lost."""
    queued = top.peripheral and top.peripheral.queued
    if "i_valid" in top.ports:
        low = len(top.ports["i_data"][0])
        yield f"if (i_valid && {'i_ready' if 'i_ready' in top.ports else 1}) begin"
        yield "  sent <= sent + 1;\n      i_valid <= 0;"
        yield f"end else if (started && sent < INPUTS{' && !irq' * bool(queued)}) begin"
        yield f"  i_data <= {_input(low, top.width('i_data'))};\n      i_valid <= 1;"
        if "i_id" in top.ports:
            yield f"  i_id <= stimulus_entry[{low + top.width('i_id') - 1}:{low}];"
        yield "end"
    if "o_valid" in top.ports:
        width = len(Value.cast(top.core.o.payload))
        word = (
            f"o_data[{len(top.ports['o_data'][0]) - 1}:0]" if top.width("o_data") > 1 else "o_data"
        )
        word = f"o_id, {word}" if "o_id" in top.ports else word
        fed = " && !(irq && sent < INPUTS)" * bool(queued)
        yield f"o_ready <= started && clock % {STALL_EVERY} != 0{fed};"
        yield "if (o_valid && o_ready && received < OUTPUTS) begin"
        yield f"  take({{{WORD_BITS - width}'d0, {word}}});"
        yield "  received <= received + 1;\n    end"


def _program(top: Top, peripheral: Peripheral) -> Iterator[str]:
    """What the processor does. It tries each setting, and then serves the interrupt."""
    defaults = _defaults(top)
    for each in (each for each in peripheral.registers if each.reset is not None):
        wanted = defaults[each.port] >> each.bits.start & _ALL
        yield f"check({each.place}, ~0, {each.reset});"
        yield f"access(1, {each.place}, ~0);"
        yield f"check({each.place}, ~0, 'h{(1 << each.width) - 1:x});"
        yield f"access(1, {each.place}, 'h{wanted:x});"
    yield "started = 1;"
    if peripheral.queued == "o":
        yield f"access(1, {ENABLE}, {Status.READABLE.value});"
        yield "while (received < OUTPUTS) begin"
        yield f"  wait (irq) access(0, {DATA}, 0);\n      take(answer);"
        yield "  received = received + 1;\n    end"
        yield "wait (sent == INPUTS);"
        yield f"check({DATA}, ~0, 'h{1 << EMPTY_BIT:x});"
    elif peripheral.queued:
        width = len(Value.cast(top.core.i.payload))
        yield f"access(1, {ENABLE}, {Status.WRITABLE.value});"
        yield "while (sent < INPUTS) begin"
        yield f"  wait (irq) access(1, {DATA}, {_input(width, WORD_BITS)});"
        yield "  sent = sent + 1;\n    end"
    yield f"check({STATUS}, {Status.OVERFLOW.value}, 0);"


def word_bench(top: Top, name: str) -> str:
    spec, peripheral = top.spec, top.peripheral
    if isinstance(spec, AudioInSpec | AudioOutSpec):
        signal, purpose = _at_pins(spec), f"Plays a tone through {name}, measures it"
    else:
        signal, purpose = _modelled(top), f"Checks the words of {name} against Cyclotone's model"
    wires = (
        f"  reg {span(top.width(port))}{port} = 0;"
        if top.is_input(port)
        else f"  wire {span(top.width(port))}{port};"
        for port in top.ports
    )
    program = [*(_program(top, peripheral) if peripheral else ["started = 1;"])]
    program.append("wait (received == OUTPUTS && sent == INPUTS);")
    cycle = _CYCLES[top.bus or ""].format(top=peripheral.place_bits - 1) if peripheral else ""
    return _TEMPLATE.format(
        name=name,
        purpose=purpose,
        inputs=signal.inputs,
        outputs=signal.outputs,
        patience=signal.clocks + 10 * signal.inputs + 1000,
        wires="\n".join(wires),
        connections=textwrap.indent(textwrap.fill(top.connections(), 96), "    "),
        signal=signal.code,
        streams="\n".join(f"    {line}" for line in _streams(top)),
        bus=_PROCESSOR.format(cycle=cycle) if cycle else "",
        vectors="\n".join(signal.rows),
        program="\n".join(f"    {line}" for line in program),
    )
