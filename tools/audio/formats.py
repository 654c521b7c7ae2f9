"""Sample formats of headerless audio."""

from dataclasses import dataclass

# By the names that FFmpeg users know: libsndfile's subtype, its byte order, bytes per sample.
RAW_FORMATS = {
    "s16le": ("PCM_16", "LITTLE", 2),
    "s16be": ("PCM_16", "BIG", 2),
    "s24le": ("PCM_24", "LITTLE", 3),
    "s32le": ("PCM_32", "LITTLE", 4),
    "f32le": ("FLOAT", "LITTLE", 4),
    "f64le": ("DOUBLE", "LITTLE", 8),
    "u8": ("PCM_U8", "LITTLE", 1),
    "s8": ("PCM_S8", "LITTLE", 1),
    "mulaw": ("ULAW", "LITTLE", 1),
    "alaw": ("ALAW", "LITTLE", 1),
}
MAX_RATE = 100_000_000


@dataclass(frozen=True)
class RawFormat:
    rate: int
    channels: int = 1
    name: str = "s16le"
