"""Caller ID messages: the single and multiple data message formats, and strings of DTMF keys."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from cyclotone.design.errors import ParameterError
from cyclotone.design.signalling.modem import callerid_fields as fields

SEIZURE = b"\x55" * 30
MARK_BITS = 180  # between the seizure and the message

_SDMF, _MDMF = 0x04, 0x80
_OTHER_TYPES = {
    0x06: "message waiting",
    0x81: "test",
    0x82: "message waiting",
    0x86: "charge",
    0x89: "SMS",
}
_TIME, _NUMBER, _DIALABLE, _NO_NUMBER, _NAME, _NO_NAME = 1, 2, 3, 4, 7, 8
_REASONS = {"P": "private", "O": "unavailable"}
_KEYED_REASONS = {"B10": "private", "B00": "unavailable"}
_KEYED_REASONS |= {"D1": "private", "D2": "international", "D3": "unavailable"}


@dataclass(frozen=True)
class Call:
    """`time` is "MM-DD HH:MM". If a number or a name is absent, the line may have said why.

    `other` holds the remaining parameters by their code, and `details` those of them that are
    understood, by name.
    """

    number: str | None = None
    name: str | None = None
    time: str | None = None
    number_absent: str | None = None
    name_absent: str | None = None
    other: dict[int, bytes] = field(default_factory=dict)
    details: dict[str, str | int] = field(default_factory=dict)


@dataclass(frozen=True)
class NotACall:
    reason: str


def _time(digits: str) -> str:
    if len(digits) == 8 and digits.isascii() and digits.isdigit():
        return f"{digits[:2]}-{digits[2:4]} {digits[4:6]}:{digits[6:]}"
    return digits


def _single(body: bytes) -> Call | NotACall:
    if len(body) < 8:
        return NotACall("bad length")
    time, number = _time(fields.digits(body[:8])), fields.digits(body[8:])
    if number in _REASONS:
        return Call(time=time, number_absent=_REASONS[number])
    return Call(number or None, time=time)


def _multiple(body: bytes, standard: str | None, charset: str | None) -> Call | NotACall:
    found: dict[int, bytes] = {}
    while body:
        if len(body) < 2 or len(body) < 2 + body[1]:
            return NotACall("bad length")
        found[body[0]], body = body[2 : 2 + body[1]], body[2 + body[1] :]
    if not found:
        return NotACall("bad length")

    # Digits with their top bits set show that all text has a parity bit.
    parity = not (found.get(_TIME, b"") + found.get(_NUMBER, b"")).isascii()

    def text(code: int) -> str | None:
        return fields.digits(found.pop(code, b"")) or None

    def reason(code: int) -> str | None:
        letter = text(code)
        return letter and _REASONS.get(letter, letter)

    time, number, absent = text(_TIME), text(_NUMBER), reason(_NO_NUMBER)
    # In North America parameter 3 is the caller's number as it would be dialled back, and may be
    # the only one. In Europe it is the number that was called.
    if not (number or absent or standard == "v23"):
        number = text(_DIALABLE)
    name = fields.name(found.pop(_NAME, b""), charset, parity) or None
    details = fields.details(found, standard)
    return Call(number, name, time and _time(time), absent, reason(_NO_NAME), found, details)


def _message(data: bytes, standard: str | None, charset: str | None) -> Call | NotACall | None:
    """The message that `data` starts with, if it is all there and its checksum is right."""
    if len(data) < 3 or len(data) < data[1] + 3 or sum(data[: data[1] + 3]) % 256:
        return None
    body = data[2 : 2 + data[1]]
    if data[0] in _OTHER_TYPES:
        return NotACall(f"a {_OTHER_TYPES[data[0]]} message")
    return _single(body) if data[0] == _SDMF else _multiple(body, standard, charset)


def _starts(data: bytes) -> Iterator[int]:
    """Where a message may start: at the top, or after the seizure. Each may have a stray byte."""
    seizure = data.rfind(SEIZURE[:4], 0, len(data) - len(data[3:].lstrip(b"\x55\xaa")))
    for anchor in (0, seizure + 4) if seizure >= 0 else (0,):
        for start in range(anchor, min(anchor + 3, len(data))):
            if data[start] in (_SDMF, _MDMF, *_OTHER_TYPES):
                yield start


def parse(
    data: bytes, announced: bool = False, standard: str | None = None, charset: str | None = None
) -> Call | NotACall | None:
    """What one unbroken run of bytes holds; None if it is only a seizure, or noise.

    `announced` says that a seizure came just before, so that this must be meant as a message.
    `standard` is the modem that sent it, "bell202" or "v23", which stands for the region.
    """
    starts = list(_starts(data))
    for start in starts:
        if found := _message(data[start:], standard, charset):
            return found
    if is_seizure(data) or not (announced or (starts and len(data) >= 8)):
        return None
    message = data[starts[0] if starts else 0 :]
    if len(message) < 3 or len(message) != message[1] + 3:
        return NotACall("bad length")
    return NotACall("bad checksum" if sum(message) % 256 else "an unknown kind of message")


def parse_keys(keys: str) -> Call | None:
    """A string of DTMF keys, as exchanges in northern Europe and elsewhere send before the ring.

    A or D starts the caller's number, a later D that of a line which forwarded the call, and B a
    code for a missing number. C or # ends it. Denmark sends its codes after a D.
    """
    found = re.search(r"(?:[AD](\d+))?((?:D\d+)*)(?:B(\d+))?[C#]$", keys)
    if not found or not (found[1] or found[3]):
        return None
    number, forwarders, code = found[1] or "", found[2].split("D")[1:], found[3]
    absent = _KEYED_REASONS.get(found[0][:-1]) or _KEYED_REASONS.get(f"B{code}")
    details: dict[str, str | int] = {"redirecting_number": forwarders[0]} if forwarders else {}
    if code and not absent:
        details["information_code"] = code
    if absent or not number.strip("0"):
        return Call(number_absent=absent or "unavailable", details=details)
    return Call(number, details=details)


def is_seizure(data: bytes) -> bool:
    return len(data) >= 4 and sum(map(data.count, b"\x55\xaa")) >= max(4, len(data) - 4)


def compose(
    number: str, name: str | None, time: str, single: bool = False, charset: str | None = None
) -> bytes:
    """`time` is MMDDHHMM, with any punctuation. "private" and "unavailable" withhold a field."""
    digits = "".join(c for c in time if c not in "-:/. T")
    limits = ((1, 12), (1, 31), (0, 23), (0, 59))
    if _time(digits) == digits or not all(
        low <= int(digits[2 * i : 2 * i + 2]) <= high for i, (low, high) in enumerate(limits)
    ):
        raise ParameterError(f"{time!r} is not a time such as 12-31 23:59 (month first)")
    if single and name:
        raise ParameterError("an SDMF message cannot carry a name")
    letters = {reason: letter for letter, reason in _REASONS.items()}
    parameters = {_TIME: digits}
    for value, present, absent in ((number, _NUMBER, _NO_NUMBER), (name, _NAME, _NO_NAME)):
        if value and value.lower() in letters:
            parameters[absent] = letters[value.lower()]
        elif value:
            parameters[present] = value
    if not number.isascii():
        raise ParameterError(f"{number!r} is not a number in ASCII")
    fields.check_charset(charset or "ascii")
    body = b""
    for code, value in parameters.items():
        data = fields.name_bytes(value, charset if code == _NAME else None)
        if len(data) > 100:
            raise ParameterError(f"{value!r} is longer than 100 bytes")
        body += (b"" if single else bytes([code, len(data)])) + data
    message = bytes([_SDMF if single else _MDMF, len(body)]) + body
    return message + bytes([-sum(message) % 256])
