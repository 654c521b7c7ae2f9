"""Packet radio: tones, limits and parameter objects."""
