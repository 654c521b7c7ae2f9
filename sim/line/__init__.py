"""Test signals, and the line simulator that impairs them."""

from cyclotone.sim.line.path import CODECS, COLOURS, Line

__all__ = ["CODECS", "COLOURS", "Line"]
