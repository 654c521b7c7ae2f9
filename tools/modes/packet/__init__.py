"""Packet radio: what the command line and Python offer."""
