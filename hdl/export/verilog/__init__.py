"""Writing a netlist as Verilog that a person can review."""
