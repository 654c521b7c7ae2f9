"""The name under which programs import `CompiledPins`."""

from cyclotone.sim.gateware.compiled import CompiledPins

__all__ = ["CompiledPins"]
