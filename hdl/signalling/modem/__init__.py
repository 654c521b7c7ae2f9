"""The modem: the gateware."""
