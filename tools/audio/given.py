"""Audio as a Python program holds it: an array, a stream of chunks, or a file that is open."""

import io
from collections.abc import Iterable, Iterator, Sized
from itertools import chain
from typing import Any

import numpy as np
import soundfile
from numpy.typing import ArrayLike

from cyclotone.design import ParameterError
from cyclotone.design.errors import check_range
from cyclotone.design.numbers import FULL_SCALE, Floats
from cyclotone.sim.inputs import Pcm
from cyclotone.tools.audio.formats import MAX_RATE
from cyclotone.tools.audio.source import Source

_BLOCK = 1 << 14
_MOST_CHANNELS = 256


def _checked(rate: int | None) -> int:
    if rate is None:
        raise ParameterError("an array needs its sample rate; give rate=")
    check_range("the sample rate", rate, 1, MAX_RATE, "Hz")
    return rate


def _frames(audio: ArrayLike) -> np.ndarray:
    """With a column for each channel."""
    try:
        samples = np.asarray(audio)
    except ValueError:
        raise ParameterError("the audio must be a file's name, or one array") from None
    if samples.dtype.kind == "c":
        raise ParameterError("the samples are complex; demodulate I and Q to audio first")
    if samples.dtype.kind not in "biuf":
        raise ParameterError(f"the audio must be a file or an array, not {type(audio).__name__}")
    if samples.ndim not in (1, 2) or not samples.size:
        raise ParameterError(f"the audio has the shape {samples.shape}; give frames by channels")
    frames = samples.reshape(len(samples), -1)
    return frames.T if frames.shape[1] > max(len(frames), _MOST_CHANNELS) else frames


def _blocks(arrays: Iterable[np.ndarray], channels: int) -> Iterator[Floats]:
    convert, wide = Pcm(), False
    for frames in arrays:
        if frames.shape[1] != channels:
            raise ParameterError(f"a chunk has {frames.shape[1]} channels, after {channels}")
        # The peak says whether 32-bit samples fill all their bits.
        if frames.dtype == np.int32:
            wide = wide or bool(np.abs(frames.astype(np.int64)).max() > FULL_SCALE)
            frames = frames / 2**31 if wide else frames
        if frames.dtype != np.int16:
            frames = convert(frames.ravel()).reshape(frames.shape)
        yield from (frames[n : n + _BLOCK] / FULL_SCALE for n in range(0, len(frames), _BLOCK))


def from_array(audio: ArrayLike, rate: int | None) -> Source:
    frames = _frames(audio)
    return Source(_checked(rate), frames.shape[1], len(frames), _blocks([frames], frames.shape[1]))


def from_chunks(chunks: Iterator[Any], rate: int | None) -> Source:
    """Each chunk is an array, and is fetched only once those before it have been used."""
    rate = _checked(rate)
    arrays = (_frames(chunk) for chunk in chunks if not isinstance(chunk, Sized) or len(chunk))
    if (first := next(arrays, None)) is None:
        raise ParameterError("the audio holds no samples")
    return Source(rate, first.shape[1], None, _blocks(chain([first], arrays), first.shape[1]))


def from_soundfile(file: soundfile.SoundFile) -> Source:
    if file.closed or file.mode == "w":
        raise ParameterError("the file is not open for reading")

    def blocks() -> Iterator[Floats]:
        while len(block := file.read(_BLOCK, always_2d=True)):
            yield block

    return Source(file.samplerate, file.channels, None, blocks())


class _Pipe(io.RawIOBase):
    def __init__(self, pieces: Iterator[Any]) -> None:
        self._pieces, self._left = pieces, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._left:
            if (piece := next(self._pieces, None)) is None:
                return 0
            if not isinstance(piece, bytes | bytearray | memoryview):
                raise ParameterError(f"the audio must be all bytes, and not {type(piece).__name__}")
            self._left = memoryview(bytes(piece))
        count = min(len(buffer), len(self._left))
        buffer[:count], self._left = self._left[:count], self._left[count:]
        return count


def as_pipe(pieces: Iterable[Any]) -> io.BufferedReader:
    """A pipe that gives these pieces of bytes, to be read as standard input is."""
    return io.BufferedReader(_Pipe(iter(pieces)))


def pieces_of(file: Any) -> Iterator[Any]:
    """The rest of an open file, as soon as each piece arrives. The file stays open."""
    if getattr(file, "closed", False) or not getattr(file, "readable", lambda: True)():
        raise ParameterError("the file is not open for reading")
    file = getattr(file, "buffer", file)  # as for sys.stdin
    read = getattr(file, "read1", file.read)
    while piece := read(_BLOCK):
        yield piece
