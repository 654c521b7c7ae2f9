"""What the parameters of a caller ID message mean in each region, and how their text is coded."""

import codecs
import unicodedata

from cyclotone.design.errors import ParameterError

# A name alone is a parameter of digits. With a table, it is one byte that the table explains.
_Meaning = tuple[str, dict[int, str] | None]
_TELCORDIA: dict[int, _Meaning] = {
    0x03: ("dialable_number", None),
    0x05: ("forwarded", {1: "always", 2: "on busy", 3: "on no reply"}),
    0x06: ("qualifier", {ord("L"): "long distance"}),
}
_CALL_TYPES = {1: "voice", 2: "ring back", 3: "name delivery", 4: "call return", 5: "alarm"}
_CALL_TYPES |= {6: "download", 7: "reverse charge", 0x10: "external", 0x11: "internal"}
_CALL_TYPES |= {0x50: "monitoring", 0x81: "message waiting"}
_FORWARDINGS = ("unknown", "on busy", "on no reply", "always", "deflected after ringing")
_USERS = ("unknown", "voice", "text", "VPN", "mobile", "mobile and VPN", "fax", "video", "e-mail")
_MORE_USERS = ("operator", "ordinary", "priority", "data", "test", "telemetry", "payphone")
_ETSI: dict[int, _Meaning] = {
    0x03: ("called_number", None),
    0x10: ("complementary_number", None),
    0x11: ("call_type", _CALL_TYPES),
    0x12: ("first_called_number", None),
    0x13: ("messages_waiting", {}),
    0x15: ("forwarded", dict(enumerate((*_FORWARDINGS, "deflected", "mobile not reached")))),
    0x16: ("caller_type", dict(enumerate(_USERS + _MORE_USERS))),
    0x1A: ("redirecting_number", None),
}
# By the modem that the region uses.
_MEANINGS = {"bell202": _TELCORDIA, "v23": _ETSI}

# The national versions of ISO 646 put letters in the place of these.
_REPLACEABLE = "@[\\]^`{|}~"
NATIONAL = {"de": "§ÄÖÜ^`äöüß", "dk": "@ÆØÅ^`æøå~", "fr": "à°ç§^µéùè¨", "se": "ÉÄÖÅÜéäöåü"}

# Letters that are no plain letter with an accent, and the apostrophe as phones type it.
_SPELT_OUT = str.maketrans("øØłŁđĐðÐ\u0131\u2019", "oOlLdDdDi'") | str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "þ": "th", "Þ": "Th"}
)


def check_charset(charset: str) -> None:
    try:
        if charset not in NATIONAL:
            b"a".decode(charset, "replace")
    except (LookupError, ValueError):
        raise ParameterError(
            f"{charset!r} is not a character set; try gb2312, cp1251 or {', '.join(NATIONAL)}"
        ) from None


def _without_parity(data: bytes) -> bytes:
    return bytes(byte & 0x7F for byte in data)


def digits(data: bytes) -> str:
    """Some exchanges send seven bits and a parity bit."""
    return _without_parity(data).decode()


def name(data: bytes, charset: str | None, parity: bool) -> str:
    """The standards ask for seven-bit ASCII. Beyond it, UTF-8 is tried first, and then Latin-1."""
    if parity or charset in NATIONAL:
        text = digits(data)
        return text.translate(
            str.maketrans(_REPLACEABLE, NATIONAL.get(charset or "", _REPLACEABLE))
        )
    try:
        return codecs.decode(data, charset or "utf-8", "replace" if charset else "strict")
    except ValueError:
        return data.decode("latin-1")


def name_bytes(text: str, charset: str | None) -> bytes:
    """With no character set it is ASCII, which every display can show: accents are left off."""
    text = unicodedata.normalize("NFC", text)
    if charset in NATIONAL:
        text = text.translate(str.maketrans(NATIONAL[charset or ""], _REPLACEABLE))
    if not charset or charset in NATIONAL:
        letters = unicodedata.normalize("NFKD", text.translate(_SPELT_OUT))
        text, charset = "".join(c for c in letters if not unicodedata.combining(c)), "ascii"
    try:
        return text.encode(charset)
    except UnicodeError:
        raise ParameterError(
            f"{text!r} cannot be written in {charset}; try --charset utf-8"
        ) from None


def details(parameters: dict[int, bytes], standard: str | None) -> dict[str, str | int]:
    found: dict[str, str | int] = {}
    for code, (field, table) in _MEANINGS.get(standard or "", {}).items():
        if value := parameters.get(code):
            found[field] = digits(value) if table is None else table.get(value[0], value[0])
    return found
