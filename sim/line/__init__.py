"""Test signals, and the line simulator that impairs them."""

from cyclotone.sim.line.path import CODECS, COLOURS, Line
from cyclotone.sim.line.radio import Radio

__all__ = ["CODECS", "COLOURS", "Line", "Radio"]
