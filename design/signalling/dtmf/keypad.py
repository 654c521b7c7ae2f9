"""Touch-Tone: its tones and its keypad."""

import unicodedata

from cyclotone.design.errors import ParameterError

ROWS = (697, 770, 852, 941)
COLUMNS = (1209, 1336, 1477, 1633)
KEYPAD = "123A456B789C*0#D"  # row by row
KEYS = "D1234567890*#ABC"  # by their code on the MT8870's pins, which is also ours
COMMA_SECONDS = 2  # as a modem's or a phone's dialler waits
CODES = tuple(KEYS.index(key) for key in KEYPAD)


def _keys(text: str) -> str:
    """The keys and commas of a number as people write it, or as a phone's contacts hold it."""
    typed = (
        c
        for c in unicodedata.normalize("NFKC", text).upper()
        if not (c.isspace() or c in "()./" or unicodedata.category(c) in ("Pd", "Cf"))
    )
    keys = "".join(typed).removeprefix("TEL:").removeprefix("+")
    for key in keys:
        if key not in KEYS + ",":
            raise ParameterError(f"{key!r} is not a key; the keys are 0 to 9, A to D, * and #")
    if not keys.strip(","):
        raise ParameterError("no keys were given")
    return keys


def dialled(text: str) -> list[list[int]]:
    """The codes of the keys between each comma and the next."""
    return [[KEYS.index(key) for key in part] for part in _keys(text).split(",")]


def key_codes(text: str) -> list[int]:
    """The codes of the keys in a number, which may have spaces, dashes, brackets and a first +."""
    codes, *more = dialled(text)
    if more:
        raise ParameterError("a comma is a pause, which the core does not time; wait between keys")
    return codes
