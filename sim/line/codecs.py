"""Real telephone codecs: audio is coded and decoded, as between two ends of a call."""

import ctypes
import ctypes.util
import io
from functools import cache

import numpy as np
import soundfile
import soxr

from cyclotone.design.errors import MissingPeerError, check_choice, check_range
from cyclotone.design.numbers import Floats
from cyclotone.sim.line.signals import pcm

RATE = 8000
# Those that libsndfile has, by its container and subtype.
_SNDFILE = {
    "ulaw": ("AU", "ULAW"),
    "alaw": ("AU", "ALAW"),
    "adpcm": ("AU", "G721_32"),
    "gsm": ("WAV", "GSM610"),
    "opus": ("OGG", "OPUS"),
}
AMR_BITRATES = (4.75, 5.15, 5.9, 6.7, 7.4, 7.95, 10.2, 12.2)  # kbit/s, by mode
_AMR_FRAME = 160
_OPUS_LEAST, _OPUS_MOST = 6, 256  # kbit/s; libsndfile's compression level runs between them


def _sndfile(samples: np.ndarray, name: str, level: float | None = None) -> np.ndarray:
    (format, subtype), coded = _SNDFILE[name], io.BytesIO()
    with soundfile.SoundFile(
        coded, "w", RATE, 1, subtype, format=format, compression_level=level
    ) as file:
        for start in range(0, len(samples), RATE):
            file.write(samples[start : start + RATE])
    coded.seek(0)
    return soundfile.read(coded, len(samples), dtype="int16")[0]


@cache
def _opencore() -> ctypes.CDLL:
    if not (name := ctypes.util.find_library("opencore-amrnb")):
        raise MissingPeerError("libopencore-amrnb0")
    library = ctypes.CDLL(name)
    for side in ("Encoder", "Decoder"):
        getattr(library, f"{side}_Interface_init").restype = ctypes.c_void_p
    return library


def amr_frames(samples: np.ndarray, mode: int = len(AMR_BITRATES) - 1) -> list[bytes]:
    """The coded frames, as they follow one another in an .amr file."""
    library, packet = _opencore(), ctypes.create_string_buffer(64)
    encoder = ctypes.c_void_p(library.Encoder_Interface_init(0))  # 0: it also codes silence
    padded, coded = np.pad(samples, (0, -len(samples) % _AMR_FRAME)).astype(np.int16), []
    for frame in padded.reshape(-1, _AMR_FRAME):
        size = library.Encoder_Interface_Encode(encoder, mode, frame.ctypes, packet, 0)
        coded.append(packet.raw[:size])
    library.Encoder_Interface_exit(encoder)
    return coded


def _amr(samples: np.ndarray, mode: int) -> np.ndarray:
    library, coded = _opencore(), amr_frames(samples, mode)
    decoder = ctypes.c_void_p(library.Decoder_Interface_init())
    frames = np.zeros((len(coded), _AMR_FRAME), np.int16)
    for packet, frame in zip(coded, frames, strict=True):
        library.Decoder_Interface_Decode(decoder, packet, frame.ctypes, 0)
    library.Decoder_Interface_exit(decoder)
    return frames.ravel()


def transcode(audio: Floats, rate: float, name: str, bitrate: float | None = None) -> Floats:
    """Through the codec `name` at 8 kHz, and back at `rate`. Only AMR and Opus take kbit/s."""
    check_choice("the codec", name, (*_SNDFILE, "amr"))
    samples = pcm(audio if rate == RATE else soxr.resample(audio, rate, RATE)).astype(np.int16)
    if name == "amr":
        bitrate = AMR_BITRATES[-1] if bitrate is None else bitrate
        check_choice("AMR's bitrate in kbit/s", bitrate, AMR_BITRATES)
        samples = _amr(samples, AMR_BITRATES.index(bitrate))
    elif name == "opus":
        bitrate = 16 if bitrate is None else bitrate
        check_range("Opus's bitrate", bitrate, _OPUS_LEAST, _OPUS_MOST, "kbit/s")
        samples = _sndfile(samples, name, (_OPUS_MOST - bitrate) / (_OPUS_MOST - _OPUS_LEAST))
    else:
        samples = _sndfile(samples, name)
    heard = samples.astype(float)
    heard = heard if rate == RATE else soxr.resample(heard, RATE, rate)
    return np.pad(heard, (0, len(audio)))[: len(audio)]
