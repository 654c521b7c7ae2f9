// Another station sends 88.5 Hz throughout. It retunes the radio by keys, pages it, and listens.
module radio_tb;
  localparam real TURN = 6.283185307179586, RATE = 12e6;
  reg clk = 0, talk = 0, mic_data = 0, rx_audio = 0;
  wire [1:0] lamps;
  wire mic_clock, speaker_on, tx_audio, tx_on;
  radio radio (
    .clk(clk), .talk(talk), .lamps(lamps), .mic_data(mic_data), .mic_clock(mic_clock),
    .rx_audio(rx_audio), .speaker_on(speaker_on), .tx_audio(tx_audio), .tx_on(tx_on)
  );
  always #1 clk = !clk;

  integer clocks = 0;
  function real sine(input real hertz, input real phase);
    sine = $sin(TURN * hertz * clocks / RATE + phase);
  endfunction

  // Both inputs are sigma-delta streams. The microphone hears 1 kHz.
  real low = 0, high = 0, sound = 0, voice = 0, rx_sum = 0, mic_sum = 0, mic_second = 0;
  always @(posedge clk) begin
    clocks <= clocks + 1;
    if (clocks % 50 == 0) begin
      sound = 0.05 * sine(88.5, 0) + 0.2 * (sine(low, 0) + sine(high, 0));
      voice = 0.04 * sine(1000, 0);
    end
    rx_sum = rx_sum + sound - (rx_audio ? 1 : -1);
    rx_audio <= rx_sum > 0;
  end
  always @(negedge mic_clock) begin
    mic_sum = mic_sum + voice - (mic_data ? 1 : -1);
    mic_second = mic_second + mic_sum - (mic_data ? 1 : -1);
    mic_data <= mic_second > 0;
  end

  reg [3:0] shown;
  real size = 0;
  always @(posedge clk) shown <= {tx_on, speaker_on, lamps};

  task play(input real first, input real second, input integer milliseconds);
    begin
      low = first;
      high = second;
      repeat (12000 * milliseconds) @(negedge clk);
    end
  endtask
  task press(input real row, input real column);
    begin
      play(row, column, 45);
      play(0, 0, 45);
    end
  endtask
  task require(input [3:0] wanted, input real least, input real most, input [8*32-1:0] what);
    if (shown == wanted && size >= least && size <= most) $display("%0s", what);
    else $fatal(1, "FAIL: %0s: the outputs are %b, and the tone is %f", what, shown, size);
  endtask

  // The size of a tone on the transmitter's pin, as a share of full scale.
  real along, across;
  task measure(input real hertz, input integer milliseconds);
    begin
      along = 0;
      across = 0;
      repeat (12000 * milliseconds) @(negedge clk) if (tx_audio) begin
        along = along + sine(hertz, 0);
        across = across + sine(hertz, TURN / 4);
      end else begin
        along = along - sine(hertz, 0);
        across = across - sine(hertz, TURN / 4);
      end
      size = 2 * $sqrt(along * along + across * across) / (12000 * milliseconds);
    end
  endtask

  initial begin
    play(0, 0, 350);
    require(4'b0000, 0, 0, "on 100.0 Hz it stays quiet");
    press(941, 1209);  // * 8 #
    press(852, 1336);
    press(941, 1477);
    play(0, 0, 250);
    require(4'b0101, 0, 0, "retuned to 88.5 Hz, it opens");
    play(1060, 0, 70);  // 1 2 repeat 3 4
    play(1160, 0, 70);
    play(2600, 0, 70);
    play(1270, 0, 70);
    play(1400, 0, 70);
    play(0, 0, 150);
    require(4'b0111, 0, 0, "it is paged as 12234");
    talk = 1;
    play(0, 0, 20);
    measure(88.5, 90);
    require(4'b1101, 0.14, 0.16, "it sends 88.5 Hz");
    measure(1000, 20);
    require(4'b1101, 0.25, 0.38, "and what the microphone hears");
    $display("PASS");
    $finish;
  end
endmodule
