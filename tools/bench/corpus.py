"""Speech and music from Debian's packages, as 8 kHz PCM."""

from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr

from cyclotone.design.errors import MissingPeerError
from cyclotone.design.numbers import FULL_SCALE, Ints
from cyclotone.sim.line.signals import pcm

FOLDERS = {
    "asterisk-core-sounds-en-wav": "asterisk/sounds/en_US_f_Allison",
    "asterisk-core-sounds-es-wav": "asterisk/sounds/es_MX_f_Allison",
    "asterisk-moh-opsound-wav": "asterisk/moh",
    "codec2-examples": "codec2/wav",
}


@cache
def load(package: str) -> Ints:
    """All of a package's recordings, one after another."""
    parts = []
    for path in sorted(Path("/usr/share", FOLDERS[package]).rglob("*.wav")):
        audio, rate = soundfile.read(path, always_2d=True)
        parts += [soxr.resample(audio.mean(axis=1), rate, 8000), np.zeros(400)]
    if not parts:
        raise MissingPeerError(package)
    return pcm(FULL_SCALE * np.concatenate(parts))


def voices() -> Ints:
    """Asterisk's English and Spanish speakers."""
    return np.concatenate([load(package) for package in list(FOLDERS)[:2]])


def shifted(samples: Ints, pitch: float) -> Ints:
    """Played at `pitch` times the speed: 0.6 turns a woman's voice into a man's."""
    return pcm(soxr.resample(samples.astype(np.float32), 8000 * pitch, 8000))
