"""The boards. A new one is one entry in `BOARDS`."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Board:
    """`platform` is "module.Class" in amaranth-boards. The pins are on `connector`."""

    name: str
    platform: str
    connector: tuple[str, int]
    audio_out: str
    audio_in: str

    def make_platform(self) -> Any:
        module, name = self.platform.split(".")
        return getattr(import_module(f"amaranth_boards.{module}"), name)()


BOARDS = {
    board.name: board
    for board in (
        Board("icebreaker", "icebreaker.ICEBreakerPlatform", ("pmod", 0), "1", "2"),
        Board("ulx3s-12f", "ulx3s.ULX3S_12F_Platform", ("gpio", 0), "0+", "1+"),
    )
}
