"""Packet radio: the KISS TNC."""
