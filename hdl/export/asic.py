"""A core for an ASIC, where nothing has an initial value and every bit of memory costs gates."""

from typing import Any

from amaranth import Elaboratable, Fragment
from amaranth.lib import wiring

from cyclotone.design import CyclotoneError
from cyclotone.hdl.parts.target import ASIC


def _reset_everything(fragment: Fragment) -> None:
    """Give every register a reset. Leaving one out saves little, and lets unknown values in."""
    for domain, statements in fragment.statements.items():
        if domain != "comb":
            # Amaranth has no public way to list a fragment's registers, or to give one a reset.
            # The public property shows whether the private name still has that effect.
            for register in statements._lhs_signals():
                register._reset_less = False
                if register.reset_less:
                    raise CyclotoneError("this version of Amaranth cannot make an ASIC's resets")
    for part, _, _ in fragment.subfragments:
        _reset_everything(part)


class Asic(Elaboratable):
    """`core`, with the same members and the same behaviour in every clock.

    Its writable memories hold only state, and every register has a reset.
    """

    def __init__(self, core: wiring.Component) -> None:
        self._core = core

    def __getattr__(self, name: str) -> Any:
        return getattr(self._core, name)

    def elaborate(self, platform: object) -> Fragment:
        fragment = Fragment.get(self._core, ASIC)
        _reset_everything(fragment)
        return fragment
