"""The headers of WAV, RF64 and AIFF, read without seeking, so that a pipe can have them too."""

import io
import re
import struct
from typing import NamedTuple

import soundfile

from cyclotone.tools.audio.formats import RAW_FORMATS, RawFormat

_LONGEST_HEADER = 1 << 24
_AIFC = {b"ulaw": "ulaw", b"alaw": "alaw", b"fl32": "f32be", b"fl64": "f64be", b"raw ": "u8"}
_ORDERS = {b"none": "be", b"twos": "be", b"in24": "be", b"in32": "be", b"sowt": "le"}


class Header(NamedTuple):
    """The bytes that were read, the format if it is plain, and the samples' size in bytes."""

    seen: bytes
    format: RawFormat | None = None
    size: int = 0


def _wav_format(chunk: bytes) -> RawFormat | None:
    body = b"WAVEfmt " + len(chunk).to_bytes(4, "little") + chunk + b"data\0\1\0\0" + bytes(256)
    try:
        info = soundfile.info(io.BytesIO(b"RIFF" + len(body).to_bytes(4, "little") + body))
    except soundfile.LibsndfileError:
        return None
    plain = (name for name, kind in RAW_FORMATS.items() if kind[:2] == (info.subtype, "LITTLE"))
    name = next(plain, None)
    return RawFormat(info.samplerate, info.channels, name) if name else None


def _aiff_format(chunk: bytes) -> RawFormat | None:
    channels, _, bits, exponent, mantissa = struct.unpack(">HIHHQ", chunk[:18].ljust(18))
    kind, width = chunk[18:22].lower() or b"none", -(-bits // 8) * 8
    name = _AIFC.get(kind, "")
    if not name and kind in _ORDERS:
        name = f"s{width}{_ORDERS[kind]}" if width > 8 else f"s{width}"
    # The rate is an 80-bit float.
    rate = round(mantissa / 2 ** (16_446 - exponent)) if 16_383 <= exponent < 16_446 else 0
    return RawFormat(rate, channels, name) if name in RAW_FORMATS and rate and channels else None


def read_header(stream: io.BufferedReader, head: bytes) -> Header:
    """From `head`, a file's first twelve bytes, up to its samples."""
    aiff = head[:4] == b"FORM" and head[8:11] == b"AIF"
    if not aiff and head[:4] not in (b"RIFF", b"RF64", b"BW64"):
        return Header(head)
    seen, format, long_size = bytearray(head), None, None
    while len(chunk := stream.read(8)) == 8:
        seen += chunk
        name, size = chunk[:4], int.from_bytes(chunk[4:], "big" if aiff else "little")
        if name == b"data":
            return Header(bytes(seen), format, size if long_size is None else long_size)
        if name == b"SSND":
            seen += (start := stream.read(8))
            seen += (gap := stream.read(min(int.from_bytes(start[:4], "big"), _LONGEST_HEADER)))
            return Header(bytes(seen), format, max(0, size - 8 - len(gap)))
        if len(seen) + size > _LONGEST_HEADER:
            return Header(bytes(seen))
        seen += (body := stream.read(size + size % 2))
        if name in (b"fmt ", b"COMM"):
            format = (_aiff_format if aiff else _wav_format)(body)
        elif name == b"ds64":
            long_size = int.from_bytes(body[8:16], "little")
    return Header(bytes(seen + chunk))


def is_audio(after: bytes, left: int | None) -> bool:
    """Whether what follows the samples is more of them, and not a chunk, a tag or padding.

    `after` is its first 16 bytes, and `left` its length if that is known.
    """
    if len(after) < 16 or (left is not None and left < 512 and not any(after)):
        return False
    # A chunk of odd length is followed by a zero.
    found = re.match(rb"(?s)\0?(?:(ID3|TAG|APETAGEX|RIFF)|[ -~]{4}(.{4}))", after)
    if not found or found[1]:
        return not found
    size = min(int.from_bytes(found[2], order) for order in ("little", "big"))
    return size > (_LONGEST_HEADER if left is None else left)
