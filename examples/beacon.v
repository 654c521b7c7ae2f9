// A Verilog design that uses two cores: a generator plays 1750 Hz, and a detector hears it.
//
//   cyclotone verilog generator --freq 1750 --name beep -o beep.v
//   cyclotone verilog detector --freq 1750 --name ear -o ear.v
//   iverilog -o beacon examples/beacon.v beep.v ear.v && vvp beacon
module beacon(input clk, input rst, input play, output heard);
  // 48 kHz from 12 MHz.
  reg [7:0] timer = 0;
  wire tick = timer == 249;
  always @(posedge clk) timer <= tick ? 8'd0 : timer + 8'd1;

  wire [2:0] wave;
  beep generator(.clk(clk), .rst(rst), .o_data(wave), .o_valid(), .o_ready(tick));
  ear detector(
    .clk(clk), .rst(rst),
    .i_data(play ? {wave, 13'd0} : 16'd0), .i_valid(tick), .i_ready(),
    .o_data(), .o_valid(), .o_ready(1'b1), .heard(heard)
  );
endmodule

module beacon_tb;
  reg clk = 0, play = 0;
  wire heard;
  beacon dut(.clk(clk), .rst(1'b0), .play(play), .heard(heard));
  always #1 clk = !clk;
  initial begin
    #100000 $display("silent: heard = %d", heard);
    play = 1;
    #700000 $display("playing: heard = %d", heard);
    $finish;
  end
endmodule
