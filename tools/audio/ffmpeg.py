"""What libsndfile cannot read, or cannot read as it arrives: through FFmpeg, by way of PyAV."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO, Any

import numpy as np

from cyclotone.design.numbers import Floats

# The demuxers that may be tried on each start of a file. None of them opens another file or a URL.
_DEMUXERS = {
    rb"....(ftyp|moov|mdat|free|wide|styp)": "mov",
    rb"\x1a\x45\xdf\xa3": "matroska",
    rb"#!AMR": "amr",
    rb"OggS": "ogg",
    rb"fLaC": "flac",
    rb"ID3": "mp3,aac,flac",
    rb"RIFF....WAVE": "wav",
    rb"FORM....AIF": "aiff",
    rb"\.snd": "au",
    rb"\x30\x26\xb2\x75": "asf",
    rb"caff": "caf",
}
# These formats have only a sync word, which quiet headerless PCM can start with by chance.
_BARE = {rb"\xff[\xf0\xf1\xf8\xf9]": "aac", rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]": "mp3"}
_BATCH = 4096  # frames of a file that are handed on together


def demuxers(head: bytes, bare: bool) -> str:
    """The demuxers for a file with this start, if any. `bare` allows formats with no signature."""
    known = _DEMUXERS | (_BARE if bare else {})
    return next((names for start, names in known.items() if re.match(start, head, re.S)), "")


def streams(names: str, stream: io.BufferedReader, head: bytes) -> tuple[bool, bytes]:
    """Whether a pipe can be decoded as it comes, and what has now been read of it.

    An MP4 file can only if its index comes before its audio.
    """
    place = 0
    while names == "mov" and place < 1 << 20:
        head += stream.read(max(0, place + 8 - len(head)))
        size, kind = int.from_bytes(head[place : place + 4], "big"), head[place + 4 : place + 8]
        if kind in (b"moov", b"mdat") or size < 8:
            return kind == b"moov", head
        place += size
    return names not in ("", "mov", "caf"), head


class Pipe:
    """What was read of a stream, and then whatever has arrived."""

    def __init__(self, head: bytes, stream: io.BufferedReader) -> None:
        self._head, self._stream = head, stream

    def read(self, size: int) -> bytes:
        data, self._head = self._head[:size], self._head[size:]
        return data or self._stream.read1(size)


def _samples(frame: Any) -> Floats:
    words = frame.to_ndarray()
    words = words.T if frame.format.is_planar else words.reshape(-1, len(frame.layout.channels))
    if words.dtype == np.uint8:
        return words / 128 - 1
    full_scale = 1 if words.dtype.kind == "f" else -np.iinfo(words.dtype).min
    return words.astype(np.float64) / full_scale


def _frames(container: Any, damaged: Callable[[], None]) -> Iterator[Any]:
    import av

    whole, count = True, 0
    try:
        for packet in container.demux(audio=0):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                frames, whole = [], False
            count += sum(frame.samples / frame.sample_rate for frame in frames)
            yield from frames
    except av.FFmpegError:
        whole = False
    # Only MP4 states its length exactly. For the others FFmpeg estimates it.
    promised = container.streams.audio[0]
    if "mov" in container.format.name and promised.duration:
        whole &= count > promised.duration * promised.time_base - 0.5
    if count and not whole:
        damaged()


def decode(
    file: IO[bytes] | Pipe, names: str, stack: ExitStack, damaged: Callable[[], None]
) -> tuple[int, int, int | None, Iterator[Floats]] | None:
    """The rate, the channels, roughly the frames, and the blocks. None if it holds no audio."""
    import av

    from cyclotone.tools.audio.resampling import resampled

    live = isinstance(file, Pipe)
    options = {"format_whitelist": names} | (
        {"analyzeduration": "1", "probesize": "4096"} if live else {}
    )
    try:
        container = av.open(
            file, "r", None if "," in names else names, options, metadata_errors="replace"
        )
    except (av.FFmpegError, OSError):
        return None
    stack.callback(container.close)
    if not container.streams.audio or not container.streams.audio[0].codec_context:
        return None
    frames = _frames(container, damaged)
    if (first := next(frames, None)) is None:
        return None
    rate, channels = first.sample_rate, len(first.layout.channels)

    def blocks() -> Iterator[Floats]:
        held: list[Floats] = []
        for frame in chain([first], frames):
            block = _samples(frame)
            # Files that were joined end to end may change their format on the way.
            if (frame.sample_rate, block.shape[1]) != (rate, channels):
                mono = np.concatenate(
                    list(resampled([block.mean(axis=1)], frame.sample_rate, rate))
                )
                block = np.repeat(mono[:, None], channels, axis=1)
            held.append(block)
            if live or sum(map(len, held)) >= _BATCH:
                yield np.concatenate(held)
                held = []
        yield from [np.concatenate(held)] if held else []

    length = container.duration and round(container.duration / av.time_base * rate)
    return rate, channels, None if live else length, blocks()
