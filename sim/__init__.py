"""Bit-exact models, simulators for the gateware, and the cross-check between the two."""

from typing import TYPE_CHECKING, Any

import cyclotone.sim.numba_cache  # noqa: F401 (it must come before any model)
from cyclotone.sim.designer import design_detector
from cyclotone.sim.engine import simulate

if TYPE_CHECKING:
    from cyclotone.sim.crosscheck import MismatchError, cross_check

__all__ = ["MismatchError", "cross_check", "design_detector", "simulate"]


def __getattr__(name: str) -> Any:
    # The cross-check brings in Amaranth, which the models alone do not need.
    if name in __all__:
        from cyclotone.sim import crosscheck

        return getattr(crosscheck, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
