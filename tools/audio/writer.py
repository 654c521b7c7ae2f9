"""Saving audio, in the format that the file's name asks for."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile

from cyclotone.design import CyclotoneError
from cyclotone.design.numbers import Floats
from cyclotone.sim.line.signals import pcm
from cyclotone.tools.files import output_file

_FORMATS = {
    "": "WAV",
    ".wav": "WAV",
    ".flac": "FLAC",
    ".ogg": "OGG",
    ".mp3": "MP3",
    ".aiff": "AIFF",
    ".au": "AU",
    ".raw": "RAW",
}
_WAV_MAX_FRAMES = (1 << 31) - 64


def write_audio(name: str, blocks: Iterable[Floats], rate: int) -> None:
    """Write one channel, given in PCM units, as 16 bits where the format has a word length."""
    suffix = Path(name).suffix.lower()
    if suffix not in _FORMATS:
        raise CyclotoneError(
            f"cannot write {suffix} files; use one of {' '.join(_FORMATS).strip()}"
        )
    format = _FORMATS[suffix]
    subtype = None if format in ("OGG", "MP3") else "PCM_16"
    with output_file(name) as path:
        try:
            with soundfile.SoundFile(path, "w", rate, 1, subtype, format=format) as file:
                for block in blocks:
                    file.write(pcm(block).astype(np.int16))
                    if format == "WAV" and file.frames > _WAV_MAX_FRAMES:
                        raise CyclotoneError("the audio is too long for a WAV file; use .flac")
        except soundfile.LibsndfileError as error:
            raise CyclotoneError(
                f"cannot write {name} at {rate} Hz: {error.error_string}"
            ) from None
