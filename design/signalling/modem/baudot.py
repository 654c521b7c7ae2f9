"""The five-bit code of teleprinters and text telephones."""

import re
import unicodedata
from collections.abc import Iterator

from cyclotone.design.errors import ParameterError

FIGURES, LETTERS, SPACE = 27, 31, 4
_LETTERS = "\0E\nA SIU\rDRJNFCKTZLWHYPQOBG\0MXV\0"
# What each code means after FIGURES. Amateurs use the American teleprinters' table.
ALPHABETS = {
    "us": "\x003\n- \a87\r$4',!:(5\")2#6019?&\0./;\0",
    "ita2": "\x003\n- '87\r\x054\a,!:(5+)2#6019?&\0./=\0",
    "tdd": "\b3\n- \x0087\r$4',!:(5\")2=6019?+\0./;\0",
}
_REPEAT_SHIFT = 72  # characters; a receiver that missed a shift is then put right
_PLAIN = str.maketrans("\t\u2018\u2019\u201c\u201d\u2013\u2014", " ''\"\"--")


def _cases(alphabet: str) -> dict[int, str]:
    figures = ALPHABETS[alphabet]
    return {LETTERS: figures[0] + _LETTERS[1:], FIGURES: figures}


def _plain(text: str) -> Iterator[tuple[int, str, str]]:
    """Each character to send, after its line's number and the character that was typed for it."""
    for number, line in enumerate(re.findall(r"[^\r\n]*(?:\r*\n|\r|$)", text), 1):
        for typed in line:
            for character in unicodedata.normalize("NFKD", typed.translate(_PLAIN)).upper():
                if not unicodedata.combining(character):
                    yield number, typed, character


def encode(text: str, alphabet: str) -> bytes:
    """In capitals and without accents. It reads the same whether or not a space ends figures."""
    cases, codes = _cases(alphabet), bytearray()
    case, since = None, 0
    for line, typed, character in _plain(text):
        shifts = [shift for shift, table in cases.items() if character in table.replace("\0", "")]
        if not shifts:
            raise ParameterError(f"line {line}: the {alphabet} alphabet has no {typed!r}")
        if case not in shifts or since == _REPEAT_SHIFT:
            case, since = shifts[0], 0
            codes.append(case)
        codes.append(cases[shifts[0]].index(character))
        since += 1
        if character == " " and case == FIGURES:
            case = None
    return bytes(codes)


class Decoder:
    """With `unshift`, a space goes back to letters, as most senders expect."""

    def __init__(self, alphabet: str, unshift: bool = True) -> None:
        self._cases, self._unshift, self._case = _cases(alphabet), unshift, LETTERS

    def __call__(self, code: int) -> str:
        """The character for a code, or nothing for a shift or a blank."""
        if code in self._cases:
            self._case = code
        elif code == SPACE and self._unshift:
            self._case = LETTERS
        return self._cases[self._case][code].strip("\0")
