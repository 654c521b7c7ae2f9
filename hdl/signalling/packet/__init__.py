"""Packet radio: the gateware."""
