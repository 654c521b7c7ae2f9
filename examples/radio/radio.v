// A two-way radio's signalling, around a PicoRV32. The Makefile makes the other modules.
//
//   microphone -> encoder -> transmitter           the processor's addresses:
//                                                  0 memory, 0x1000 panel, 0x2000 squelch,
//   receiver -+-> squelch -> speaker_on            0x3000 encoder, 0x4000 pager, 0x5000 keys
//             +-> pager
//             +-> keys
module radio (
  input clk,  // 12 MHz
  input talk,
  output reg [1:0] lamps,
  input mic_data, output mic_clock,
  input rx_audio, output rx_feedback, output speaker_on,
  output tx_audio, output tx_on
);
  // An iCE40's block RAM needs 3 microseconds after configuration.
  reg [6:0] age = 0;
  wire rst = !age[6];
  always @(posedge clk) age <= age + {6'd0, rst};

  wire [31:0] address, written;
  wire [3:0] lanes;
  wire cycle, strobe, writes;
  wire [5:0] chosen = {5'd0, strobe} << address[14:12];
  wire [31:0] answer[0:5];
  wire [5:0] done;
  picorv32_wb #(
    .ENABLE_COUNTERS(0), .TWO_STAGE_SHIFT(0), .CATCH_MISALIGN(0), .CATCH_ILLINSN(0), .STACKADDR(1024)
  ) processor (
    .wb_clk_i(clk), .wb_rst_i(rst), .wbm_adr_o(address), .wbm_dat_o(written), .wbm_sel_o(lanes),
    .wbm_cyc_o(cycle), .wbm_stb_o(strobe), .wbm_we_o(writes),
    .wbm_dat_i(answer[address[14:12]]), .wbm_ack_i(|done)
  );

  (* no_rw_check *) reg [31:0] memory[0:255];
  initial $readmemh("firmware.hex", memory);
  reg [31:0] remembered;
  reg [1:0] waited = 0, talking = 0;
  integer n;
  always @(posedge clk) begin
    waited <= chosen[1:0] & ~waited;
    talking <= {talking[0], talk};
    remembered <= memory[address[9:2]];
    for (n = 0; n < 4; n = n + 1)
      if (chosen[0] && writes && lanes[n]) memory[address[9:2]][8*n +: 8] <= written[8*n +: 8];
    if (rst) lamps <= 0;
    else if (chosen[1] && writes) lamps <= written[1:0];
  end
  assign answer[0] = remembered, answer[1] = {31'd0, talking[1]}, done[1:0] = waited;

`define BUS(n) .clk(clk), .rst(rst), .wb_adr(address[4:2]), .wb_dat_w(written), .wb_sel(lanes), \
    .wb_cyc(cycle), .wb_stb(chosen[n]), .wb_we(writes), .wb_dat_r(answer[n]), .wb_ack(done[n])

  // Each receiver is ready for every sample, so they share one strobe.
  wire [15:0] heard;
  wire fresh;
  receiver receiver (
    .clk(clk), .rst(rst), .data_in(rx_audio), .clock_out(rx_feedback),
    .o_data(heard), .o_valid(fresh), .o_ready(1'b1)
  );
  squelch squelch (`BUS(2), .i_data(heard), .i_valid(fresh), .open(speaker_on));
  pager pager (`BUS(4), .i_data(heard), .i_valid(fresh));
  keys keys (`BUS(5), .i_data(heard), .i_valid(fresh));

  wire [15:0] speech, mix;
  wire speech_valid, speech_ready, mix_valid, mix_ready;
  microphone microphone (
    .clk(clk), .rst(rst), .data_in(mic_data), .clock_out(mic_clock),
    .o_data(speech), .o_valid(speech_valid), .o_ready(speech_ready)
  );
  encoder encoder (
    `BUS(3), .i_data(speech), .i_valid(speech_valid), .i_ready(speech_ready),
    .o_data(mix), .o_valid(mix_valid), .o_ready(mix_ready), .carrier(tx_on)
  );
  transmitter transmitter (
    .clk(clk), .rst(rst), .i_data(mix), .i_valid(mix_valid), .i_ready(mix_ready), .audio_out(tx_audio)
  );
endmodule
