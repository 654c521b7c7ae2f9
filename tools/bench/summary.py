"""The table at the top of the figures, which is copied from their sections and never typed."""

from collections.abc import Mapping
from typing import NamedTuple

from cyclotone.design import CyclotoneError
from cyclotone.tools.console.terminal import table


class _Cell(NamedTuple):
    """By a section's heading, the first cells of a row, and a column's number."""

    section: str
    row: tuple[str, ...]
    column: int

    def read(self, sections: Mapping[str, str]) -> str:
        if self.section not in sections:
            return "-"
        for line in sections[self.section].splitlines():
            cells = tuple(cell.strip() for cell in line.split("|")[1:-1])
            if cells[: len(self.row)] == self.row:
                return cells[self.column]
        raise CyclotoneError(f"the figures have no row {self.row[-1]} under {self.section}")


class _Headline(NamedTuple):
    """`mode` is a row of the false alarms, which also names the peer."""

    receiver: str
    mode: str
    test: str
    ours: _Cell
    peers: _Cell | None


def _beside(section: str, row: tuple[str, ...], ours: int, peers: int) -> tuple[_Cell, _Cell]:
    return _Cell(section, row, ours), _Cell(section, row, peers)


_HEADLINES = (
    _Headline(
        "Touch-Tone",
        "dtmf",
        "Keys wrong by radio, %",
        *_beside("Touch-Tone in the field", ("Through a transmitter's filters and clipper",), 1, 2),
    ),
    _Headline(
        "R1 trunk signals",
        "mf",
        "Wrong of 720, at its limits",
        *_beside(
            "R1 and R2 conformance",
            ("`mf`", "1.5% + 10 Hz off, 6 dB of twist, -22 to -3 dBm0"),
            3,
            4,
        ),
    ),
    _Headline(
        "Five-tone calls",
        "zvei1",
        "Read at 0 dB SNR, %",
        _Cell("Calls in noise and under damage", ("`zvei1`",), 2),
        _Cell("Calls in noise and under damage", ("`zvei1`, multimon-ng",), 2),
    ),
    _Headline(
        "Bell 202 bytes",
        "bell202",
        "Lines intact at 10 dB Eb/N0, %",
        _Cell("The modem in noise", ("bell202", "Cyclotone"), 2),
        _Cell("The modem in noise", ("bell202", "minimodem"), 2),
    ),
    _Headline(
        "Packet radio",
        "ax25",
        "Read of Dire Wolf's 100",
        *_beside("Packet radio", ("As it is",), 1, 2),
    ),
    _Headline(
        "Squelch, 100 Hz",
        "ctcss --freq 100",
        "Opens in ms: median / 9 in 10 / slowest",
        _Cell("The CTCSS squelch", ("Clean",), 2),
        None,
    ),
)


def summary(sections: Mapping[str, str]) -> str:
    """From the text of each section, by its heading."""
    rows = []
    for receiver, mode, test, ours, peers in _HEADLINES:
        speech, radio, peer, peers_speech, peers_radio = (
            _Cell("False alarms", (f"`{mode}`",), column).read(sections)
            for column in (2, 3, 5, 6, 7)
        )
        others = [peer, peers.read(sections), f"{peers_speech} / {peers_radio}"] if peers else "---"
        rows.append([receiver, test, ours.read(sections), f"{speech} / {radio}", *others])
    return table(["Receiver", "Test", "Ours", "False", "Peer", "Its result", "False"], rows)
