"""CTCSS: the gateware."""
