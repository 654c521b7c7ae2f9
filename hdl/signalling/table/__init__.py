"""Signal tables: the gateware."""
