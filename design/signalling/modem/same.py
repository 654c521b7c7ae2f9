"""SAME, the headers of weather and emergency alerts. Each is sent three times, with no check."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from cyclotone.design.errors import ParameterError

PREAMBLE = b"\xab" * 16
END = "NNNN"
COPIES, PAUSE = 3, 1  # the pause is in seconds
LONGEST = 252  # characters, with all 31 places

_HEADER = re.compile(
    r"ZCZC-(?P<originator>[A-Z]{3})-(?P<event>[A-Z0-9]{3})(?P<places>(?:-[0-9A-Z]{6}){1,31})"
    r"\+(?P<valid_for>[0-9]{4})-(?P<issued>[0-9]{7})-(?P<sender>[ -,.-~]{1,8})-"
)
# The same with fields of any length, as faulty encoders send them.
_ODD_HEADER = re.compile(re.sub(r"\]\{[\d,]+\}", "]{1,16}", _HEADER.pattern))
_SENDER_LENGTH = 8


def check(text: str) -> str:
    """The header as it is sent: its sender padded with spaces, and then the closing hyphen."""
    text = text.strip()
    if text == END:
        return text
    if found := _HEADER.fullmatch(text) or _HEADER.fullmatch(text + "-"):
        return f"{text[: found.start('sender')]}{found['sender']:{_SENDER_LENGTH}}-"
    raise ParameterError(
        f"{text[:60]!r} is not NNNN, nor a header such as "
        "ZCZC-WXR-RWT-020103+0030-3650000-KEAX/NWS-"
    )


def text_of(burst: bytes) -> str:
    """What follows the preamble, of which a damaged byte may be left. The top bits are not used."""
    text = bytes(byte & 0x7F for byte in burst.lstrip(PREAMBLE[:1])).decode()
    found = re.search("ZCZC|NNNN", text[:20])
    return text[found.start() :] if found else text


def has_text(burst: bytes) -> bool:
    """Whether it is past its preamble, so that another preamble must belong to the next burst."""
    return len(burst) > 2 * len(PREAMBLE) or text_of(burst).startswith(("ZCZC", END))


def header_in(text: str, odd: bool = False) -> str | None:
    """The header or the end mark with which `text` starts. With `odd`, any lengths will do."""
    found = (_ODD_HEADER if odd else _HEADER).match(text)
    return found[0] if found else END if text.startswith(END) else None


def agreed(copies: Sequence[str]) -> str | None:
    """The header that at least two copies have, character by character."""
    columns = zip_longest(*copies, fillvalue="\0")
    votes = (Counter(column).most_common(1)[0] for column in columns)
    text = "".join(character if count > 1 else "\0" for character, count in votes)
    return header_in(text, odd=True)


def fields(header: str) -> dict[str, Any]:
    found = _ODD_HEADER.fullmatch(header)
    return found.groupdict() | {"places": found["places"].split("-")[1:]} if found else {}
