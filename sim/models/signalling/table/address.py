"""Model of `AddressMatcher`."""

from typing import NamedTuple

import numpy as np

from cyclotone.design import SignalReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.table.address import GROUP
from cyclotone.sim.models.base import NONE, as_ints, new_state
from cyclotone.sim.models.compiling import compiled


class Wanted(NamedTuple):
    """The address's symbols, the numbers of the repeat and group tones or NONE, and the gap."""

    symbols: Ints
    repeat: int = NONE
    group: int = NONE
    gap: int = 0

    @classmethod
    def of(cls, spec: SignalReceiverSpec, address: int) -> "Wanted":
        if not spec.address:
            return cls(as_ints([]))
        port = spec.port
        repeat = NONE if port.repeat is None else port.repeat
        group = spec.table.names.index(GROUP) if spec.group else NONE
        return cls(as_ints(port.numbers(address)), repeat, group, spec.address_gap)


def start() -> np.ndarray:
    return new_state("matched failed was_on last gap")


@compiled
def is_called(s: np.record, wanted: Wanted, on: bool, tones: int, free: bool) -> bool:
    """One tick: whether the call is told in it."""
    starts, s.was_on = on and not s.was_on, on
    whole, apart = s.matched == len(wanted.symbols), s.gap >= wanted.gap
    s.gap = 0 if on else s.gap + 1
    if not on and apart and free:
        called = whole and not s.failed
        s.matched = s.failed = 0
        return called
    if starts:
        before, s.last = s.last if s.matched else NONE, tones
        meant = before if tones == wanted.repeat and s.matched else tones
        symbol = NONE if whole else wanted.symbols[s.matched]
        fits = not whole and (symbol in (tones, meant) or wanted.group in (tones, meant))
        if fits and (tones != before or wanted.repeat == NONE):
            s.matched += 1
        elif tones != before:
            s.failed = 1
    return False
