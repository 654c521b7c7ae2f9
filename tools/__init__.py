"""The command line and what it needs. Python programs should use design, hdl and sim instead."""
