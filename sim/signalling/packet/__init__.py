"""Packet radio: test signals, and traces for plots."""
