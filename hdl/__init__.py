"""The cores, as Amaranth components. Each is built from its parameter object in `design`."""

from cyclotone.hdl.detector import Detector
from cyclotone.hdl.generator import Generator
from cyclotone.hdl.tone import ToneDetector, ToneGenerator

__all__ = ["Detector", "Generator", "ToneDetector", "ToneGenerator"]
