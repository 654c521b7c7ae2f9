"""What `cyclotone verilog` writes: the file, its header and its test bench."""
