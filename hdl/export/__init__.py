"""A core on its way out of Amaranth: its netlist, its Verilog, and wrappers for other worlds."""
