// The tones of a whole E1: it hears and sends keys, and R2 in both directions, on all 30 lines.
//
// Voice passes from voice_in to tdm_out, except on a line that is playing. Each core has 32 bytes
// of Wishbone addresses, in the order below, and --c-header describes its registers.
//
//   $ E1="--lines 30 --companding alaw --clock 65.536M --bus wishbone"
//   $ cyclotone verilog dtmf-rx $E1 --name keys_rx -o keys_rx.v
//   $ cyclotone verilog signal-rx --preset r2-forward $E1 --name forward_rx -o forward_rx.v
//   $ cyclotone verilog signal-rx --preset r2-backward $E1 --name backward_rx -o backward_rx.v
//   $ cyclotone verilog dtmf-tx $E1 --fifo 2 --name keys_tx -o keys_tx.v
//   $ cyclotone verilog signal-tx --preset r2-forward --hold $E1 --fifo 2 --name forward_tx -o forward_tx.v
//   $ cyclotone verilog signal-tx --preset r2-backward --hold $E1 --fifo 2 --name backward_tx -o backward_tx.v
//   $ verilator --binary -Wno-lint -o sim examples/gateway_tb.v examples/gateway.v keys_rx.v forward_rx.v backward_rx.v keys_tx.v forward_tx.v backward_tx.v
//   $ obj_dir/sim
module gateway (
  input clk,  // 65.536 MHz or more
  input rst,

  // Bits change as tdm_clk rises, the top bit first. frame_sync marks the first bit of slot 0.
  input tdm_clk,  // 2.048 MHz
  input frame_sync,
  input tdm_in,
  input voice_in,
  output tdm_out,

  input [5:0] wb_adr,
  input [31:0] wb_dat_w,
  input [3:0] wb_sel,
  input wb_cyc, input wb_stb, input wb_we,
  output [31:0] wb_dat_r,
  output wb_ack,
  output irq
);
  reg [2:0] ticks;
  reg [1:0] syncs, bits;
  always @(posedge clk) begin
    ticks <= {ticks[1:0], tdm_clk};
    syncs <= {syncs[0], frame_sync};
    bits <= {bits[0], tdm_in};
  end
  wire rose = ticks[2:1] == 2'b01, fell = ticks[2:1] == 2'b10;

  // Slots 1 to 15 and 17 to 31 are the lines 0 to 29. Slots 0 and 16 are given 30 and 31.
  function [4:0] line_of(input [4:0] slot);
    line_of = slot[3:0] == 0 ? {4'hf, slot[4]} : slot - 5'd1 - {4'd0, slot[4]};
  endfunction

  reg [7:0] place;  // of the next bit: its slot, and its place in that
  reg [7:0] shifted;
  reg [12:0] heard;
  reg [4:0] next_line;
  reg locked, boundary;
  reg [2:0] offered;
  wire [2:0] taken;
  always @(posedge clk) begin
    boundary <= fell && locked && !syncs[1] && &place[2:0];
    next_line <= line_of(place[7:3] + {4'd0, &place[2:0]});  // steady around a boundary
    if (fell) begin
      place <= syncs[1] ? 8'd1 : place + 8'd1;
      shifted <= {shifted[6:0], bits[1]};
    end
    if (boundary) heard <= {line_of(place[7:3] - 5'd1), shifted};
    locked <= !rst && (locked || fell && syncs[1]);
    offered <= rst ? 3'd0 : {3{boundary}} | offered & ~taken;
  end

  // The generators run in step. After a reset they wait for the slot of the line that they offer.
  wire [12:0] played[0:2];
  wire [29:0] busy[0:2];
  wire [2:0] there;
  reg due, replacing, replaces_next;
  reg [2:0] playing;
  reg [7:0] sent, next;
  always @(posedge clk) begin
    due <= boundary && &there && played[0][12:8] == next_line;
    playing <= {busy[2][next_line], busy[1][next_line], busy[0][next_line]};
    if (boundary || rst) replaces_next <= 0;
    else if (due) replaces_next <= |playing;
    if (due) next <= playing[0] ? played[0][7:0] : playing[1] ? played[1][7:0] : played[2][7:0];
    if (rose) {replacing, sent}
      <= place[2:0] == 0 ? {replaces_next, next} : {replacing, sent[6:0], 1'b0};
  end
  assign tdm_out = replacing ? sent[7] : voice_in;

  wire [7:0] chosen = {7'd0, wb_stb} << wb_adr[5:3];
  wire [31:0] answer[0:5];
  wire [5:0] done, wants;
  // An address that no core has is answered with zeros.
  assign wb_ack = |done || wb_cyc && |chosen[7:6];
  assign wb_dat_r = &wb_adr[5:4] ? 32'd0 : answer[wb_adr[5:3]];
  assign irq = |wants;

`define BUS(n) .clk(clk), .rst(rst), .wb_dat_w(wb_dat_w), .wb_sel(wb_sel), .wb_cyc(wb_cyc), \
    .wb_stb(chosen[n]), .wb_we(wb_we), .wb_dat_r(answer[n]), .wb_ack(done[n]), .irq(wants[n])
`define HEARS(n) `BUS(n), .wb_adr(wb_adr[1:0]), .i_data(heard), .i_valid(offered[n]), .i_ready(taken[n])
`define PLAYS(n) `BUS(3 + n), .o_data(played[n]), .o_valid(there[n]), .o_ready(due), .busy(busy[n])
  keys_rx keys_rx (`HEARS(0));
  forward_rx forward_rx (`HEARS(1));
  backward_rx backward_rx (`HEARS(2));
  keys_tx keys_tx (`PLAYS(0), .wb_adr(wb_adr[1:0]));
  forward_tx forward_tx (`PLAYS(1), .wb_adr(wb_adr[2:0]));
  backward_tx backward_tx (`PLAYS(2), .wb_adr(wb_adr[2:0]));
endmodule
