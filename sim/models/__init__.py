"""Bit-exact models of the cores. They know the design, and nothing of the gateware."""
