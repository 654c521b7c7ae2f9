"""AX.25 frames, and the monitor format in which people write them: SRC>DST,PATH:text."""

import re
from typing import NamedTuple

from cyclotone.design.errors import ParameterError

MAX_PATH = 8
MAX_INFO = 2048
_UNNUMBERED_INFO, _NO_PROTOCOL, _POLL = 0x03, 0xF0, 0x10
_ADDRESS = 7  # bytes
_KINDS = {0x01: "RR", 0x05: "RNR", 0x09: "REJ", 0x0D: "SREJ"}  # by the low four bits
_COMMANDS = {0x2F: "SABM", 0x6F: "SABME", 0x43: "DISC", 0x0F: "DM", 0x63: "UA", 0x87: "FRMR"}
_COMMANDS |= {0xAF: "XID", 0xE3: "TEST", _UNNUMBERED_INFO: "UI"}
_ESCAPE = rb"<0x([0-9a-fA-F]{2})>"


def escaped(data: bytes) -> str:
    """Printable ASCII, with every other byte as <0x0d>. So is a "<" that would start one."""
    pattern = rb"[^ -~]|<(?=0x[0-9a-fA-F]{2}>)"
    return re.sub(pattern, lambda found: b"<0x%02x>" % found[0][0], data).decode()


class Frame(NamedTuple):
    """The path has a star on the last station that has repeated the frame."""

    source: str
    destination: str
    path: list[str]
    kind: str
    info: bytes

    def __str__(self) -> str:
        kind = "" if self.kind == "UI" else f"({self.kind})"
        return (
            f"{self.source}>{','.join([self.destination, *self.path])}:{kind}{escaped(self.info)}"
        )


def _station(address: bytes) -> str:
    call, number = bytes(byte >> 1 for byte in address[:6]), address[6] >> 1 & 15
    return escaped(call.rstrip(b" ")) + (f"-{number}" if number else "")


def parse(data: bytes) -> Frame:
    """A frame without AX.25's addresses, as some satellites send, is all text from "?" to "?"."""
    end = next((index + 1 for index, byte in enumerate(data) if byte & 1), 0)
    if end % _ADDRESS or not 2 <= end // _ADDRESS <= 2 + MAX_PATH or end == len(data):
        return Frame("?", "?", [], "UI", data)
    addresses = [data[start : start + _ADDRESS] for start in range(0, end, _ADDRESS)]
    destination, source, *path = map(_station, addresses)
    if repeated := [n for n, address in enumerate(addresses[2:]) if address[6] & 0x80]:
        path[repeated[-1]] += "*"
    control = data[end]
    kind = "I" if control % 2 == 0 else _KINDS.get(control & 15) or _COMMANDS.get(control & ~_POLL)
    protocol = kind in ("I", "UI")  # only these have a byte that names one
    return Frame(source, destination, path, kind or f"0x{control:02x}", data[end + 1 + protocol :])


def _address(station: str, top: bool, last: bool) -> bytes:
    found = re.fullmatch(r"([A-Z0-9]{1,6})(?:-(1[0-5]|0?[0-9]))?", station.upper())
    if not found:
        raise ParameterError(
            f"{station[:20]!r} is not a station: 1 to 6 letters or digits, then perhaps -1 to -15"
        )
    call = bytes(byte << 1 for byte in found[1].ljust(6).encode())
    return call + bytes([top << 7 | 0x60 | int(found[2] or 0) << 1 | last])


def compose(line: str) -> bytes:
    """An unnumbered information frame, as APRS uses. The text is sent as UTF-8."""
    header, colon, text = line.partition(":")
    source, arrow, rest = header.partition(">")
    if not (colon and arrow):
        raise ParameterError(f"{line[:40]!r} is not a frame such as N0CALL>APRS,WIDE1-1:text")
    destination, *path = (station.strip() for station in rest.split(","))
    info = re.sub(
        _ESCAPE, lambda found: bytes([int(found[1], 16)]), text.encode(errors="surrogateescape")
    )
    if len(path) > MAX_PATH or len(info) > MAX_INFO:
        raise ParameterError(
            f"a frame has at most {MAX_PATH} repeaters and {MAX_INFO} bytes of text"
        )
    repeated = max((n + 1 for n, station in enumerate(path) if station.endswith("*")), default=0)
    stations = [destination, source.strip(), *(station.removesuffix("*") for station in path)]
    # The top bits of the first two addresses say that it is a command.
    tops = [True, False, *(n < repeated for n in range(len(path)))]
    lasts = [False] * (len(stations) - 1) + [True]
    addresses = b"".join(map(_address, stations, tops, lasts))
    return addresses + bytes([_UNNUMBERED_INFO, _NO_PROTOCOL]) + info
