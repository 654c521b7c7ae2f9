// The gateway's output is its input. Each line sends a key and an R2 signal in each direction.
module gateway_tb;
  localparam STATUS = 0, DATA = 2, HELD = 3, BUSY_OF_KEYS = 3, OVERFLOW = 4;
  reg clk = 0, rst = 1;
  integer clocks = 1000;
  always #1 clk = !clk;
  always @(posedge clk) clocks <= clocks + 1;

  // The voice is A-law's silence, 0xD5.
  wire [7:0] place = clocks[12:5], silence = 8'hd5;
  wire tdm, ack;
  wire [31:0] answer;
  reg [31:0] word = 0;
  reg [5:0] address = 0;
  reg asked = 0, writes = 0;
  gateway gateway (
    .clk(clk), .rst(rst), .tdm_clk(!clocks[4]), .frame_sync(place == 0), .tdm_in(tdm),
    .voice_in(silence[~place[2:0]]), .tdm_out(tdm),
    .wb_adr(address), .wb_dat_w(word), .wb_sel(4'hf), .wb_cyc(asked), .wb_stb(asked),
    .wb_we(writes), .wb_dat_r(answer), .wb_ack(ack), .irq()
  );

  reg [31:0] sounded = 0, got;  // a bit for each slot that has had anything but silence
  reg done = 0;
  always @(posedge clk) begin
    if (clocks[4:0] == 16 && tdm != silence[~place[2:0]]) sounded[place[7:3]] <= 1;
    done <= ack;
    if (ack) got <= answer;
  end

  task access(input write, input integer core, input integer register, input integer value);
    begin
      @(negedge clk) {asked, writes, address, word} = {1'b1, write, core[2:0], register[2:0], value};
      @(negedge clk) while (!done) @(negedge clk);
      asked = 0;
    end
  endtask

  // Line n starts with the generator n % 3, and goes on to the next once that has been heard.
  integer round[0:29], line, core, heard = 0;
  reg [29:0] held[1:2], waiting = 0, playing;
  function integer symbol(input integer line, input integer core);
    symbol = (line + 4 * core) % 15;
  endfunction
  task send(input integer line);
    integer core;
    begin
      core = (line + round[line]) % 3;
      if (core != 0) begin
        held[core][line] = 1;
        access(1, 3 + core, HELD, {2'd0, held[core]});
      end
      access(1, 3 + core, DATA, line << 4 | symbol(line, core));
      repeat (64) @(negedge clk);
    end
  endtask

  initial begin
    held[1] = 0;
    held[2] = 0;
    for (line = 0; line < 30; line = line + 1) round[line] = 0;
    repeat (4) @(negedge clk);
    rst = 0;
    send(15);
    repeat (5 * 8192) @(negedge clk);
    $display("line 15 is in the slots %h", sounded);
    for (line = 0; line < 30; line = line + 1) if (line != 15) send(line);
    while (heard < 90 && clocks < 40_000_000) for (core = 0; core < 3; core = core + 1) begin
      repeat (100) @(negedge clk);
      access(0, core, DATA, 0);
      line = got >> 5;
      if (!got[31] && (core == 0 ? got[4] : got[0])) begin
        if ((core == 0 ? got[3:0] : got[4:1]) != symbol(line, core) || core != (line + round[line]) % 3)
          $fatal(1, "FAIL: core %0d gave %h", core, got);
        heard = heard + 1;
        round[line] = round[line] + 1;
        if (core != 0) begin
          held[core][line] = 0;
          access(1, 3 + core, HELD, {2'd0, held[core]});
        end
        waiting[line] = round[line] < 3;
      end
      // A line's next signal waits until its last is over.
      playing = 0;
      for (line = 0; line < 3; line = line + 1) begin
        access(0, 3 + line, line == 0 ? BUSY_OF_KEYS : BUSY_OF_KEYS + 1, 0);
        playing = playing | got[29:0];
      end
      for (line = 0; line < 30; line = line + 1) if (waiting[line] && !playing[line]) begin
        waiting[line] = 0;
        send(line);
      end
    end
    $display("%0d signals were heard, from the slots %h", heard, sounded);
    for (core = 0; core < 6; core = core + 1) begin
      access(0, core, STATUS, 0);
      if ((got & OVERFLOW) != 0) $fatal(1, "FAIL: core %0d lost a word", core);
    end
    $finish;
  end
endmodule
