"""How a modem's bits are grouped into characters."""

import re
from typing import NamedTuple

from cyclotone.design.errors import ParameterError


class Framing(NamedTuple):
    """`parity` is N, E, O, M or S: none, even, odd, always mark or always space.

    With `sync` there are no start and stop bits. Bytes follow each other without a break, and two
    of this value running show where they begin.
    """

    data_bits: int = 8
    parity: str = "N"
    stop_bits: float = 1
    sync: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Framing":
        """From such as "8N1", "7-E-1", "5N1.5" or "sync:AB"."""
        plain = re.sub(r"[-\s]", "", str(text).upper())
        if found := re.fullmatch(r"([5-8])([NEOMS])(1|1[.,]5|2)", plain):
            return cls(int(found[1]), found[2], float(found[3].replace(",", ".")))
        if found := re.fullmatch(r"SYNC:(?:0X)?([0-9A-F]{2})", plain):
            if found[1][0] == found[1][1]:
                raise ParameterError(f"the sync byte {found[1]} repeats after four bits")
            return cls(stop_bits=0, sync=int(found[1], 16))
        raise ParameterError(
            f"{text!r} is not a framing such as 8N1: 5 to 8 data bits, a parity of N, E, O, M or "
            "S, and 1, 1.5 or 2 stop bits; or sync:AB"
        )

    @property
    def checked_bits(self) -> int:
        """The data bits and the parity bit."""
        return self.data_bits + (self.parity != "N")

    @property
    def bits(self) -> float:
        """The length of a character."""
        return (self.sync is None) + self.checked_bits + self.stop_bits
