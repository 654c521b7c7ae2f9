"""Speech and music from Debian's packages, as 8 kHz PCM, and the talk-off corpus made of them."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from cyclotone.design.errors import MissingPeerError
from cyclotone.design.numbers import FULL_SCALE, Floats, Ints, amplitude
from cyclotone.sim.line import Line, Radio
from cyclotone.sim.line.signals import pcm

RATE = 8000
FOLDERS = {
    "asterisk-core-sounds-en-wav": "asterisk/sounds/en_US_f_Allison",
    "asterisk-core-sounds-es-wav": "asterisk/sounds/es_MX_f_Allison",
    "asterisk-moh-opsound-wav": "asterisk/moh",
    "codec2-examples": "codec2/wav",
}


class Voice(NamedTuple):
    """Recordings of speech: the files under /usr/share that match, less those to `skip`."""

    package: str
    files: str  # a glob
    skip: str = "^$"  # a regular expression, which is sought in the whole path


def _asterisk(language: str, folder: str) -> Voice:
    return Voice(
        f"asterisk-core-sounds-{language}-wav",
        f"asterisk/sounds/{folder}/**/*.wav",
        r"silence/|beep|2tone|tt-monkeys\.|confbridge-(join|leave)\.",
    )


def _tux_paint(language: str) -> Voice:
    """One reader's names for the stamps."""
    return Voice("tuxpaint-stamps-default", f"tuxpaint/stamps/**/*_desc_{language}.ogg")


# The game's file names give the role: v is the male lead, m the female one.
_DIALOGUE = "games/fillets-ng/sound/**/cs/*.ogg"
CZECH_MALE_LEAD = Voice("fillets-ng-data-cs", _DIALOGUE, r"/cs/(?!(.*-)?v[-.])")
CZECH_OTHERS = Voice("fillets-ng-data-cs", _DIALOGUE, r"/cs/((.*-)?v[-.]|help|sp-shout)")

# The parts are split by speaker. Guards are tuned on the first, and judged on the second.
PARTS = {
    "tuning": (
        _asterisk("en", "en_US_f_Allison"),
        _asterisk("es", "es_MX_f_Allison"),
        _asterisk("ru", "ru_RU_f_IvrvoiceRU"),
        Voice("asterisk-prompt-es-co", "asterisk/sounds/es/**/*.gsm", "beep"),
        # The files that are left out hold modem signals, or repeat a part of all.wav.
        Voice("codec2-examples", "codec2/wav/*.wav", "david4|vk2tpm|2400|orig|hts|mmt1|big_dog"),
        Voice("pocketsphinx-testdata", "pocketsphinx/test/data/**/*.wav"),
        CZECH_MALE_LEAD,
        _tux_paint("bg"),
    ),
    "heldout": (CZECH_OTHERS, *map(_tux_paint, ("ca", "da", "el", "fr", "ru"))),
}
PACKAGES = sorted({voice.package for part in PARTS.values() for voice in part})


def _joined(package: str, paths: Iterable[Path]) -> Ints:
    parts = []
    for path in paths:
        audio, rate = soundfile.read(path, always_2d=True)
        parts += [soxr.resample(audio.mean(axis=1), rate, RATE), np.zeros(400)]
    if not parts:
        raise MissingPeerError(package)
    return pcm(FULL_SCALE * np.concatenate(parts))


@cache
def load(package: str) -> Ints:
    """All of a package's recordings, one after another."""
    return _joined(package, sorted(Path("/usr/share", FOLDERS[package]).rglob("*.wav")))


def voices() -> Ints:
    """Asterisk's English and Spanish speakers."""
    return np.concatenate([load(package) for package in list(FOLDERS)[:2]])


def shifted(samples: Ints, pitch: float) -> Ints:
    """Played at `pitch` times the speed: 0.6 turns a woman's voice into a man's."""
    return pcm(soxr.resample(samples.astype(np.float32), RATE * pitch, RATE))


def blocks(samples: np.ndarray, size: int = 1 << 16) -> Iterator[np.ndarray]:
    """Hours of audio, in pieces whose results fit in memory."""
    return (samples[start : start + size] for start in range(0, len(samples), size))


def hours(samples: Ints) -> float:
    return len(samples) / RATE / 3600


def recordings(voice: Voice) -> list[Path]:
    """A recording that the package holds twice is listed once."""
    paths = sorted(Path("/usr/share").glob(voice.files))
    wanted = (path for path in paths if not re.search(voice.skip, path.as_posix()))
    return list({hash(path.read_bytes()): path for path in wanted}.values())


def speech(voice: Voice, files: slice = slice(None)) -> Ints:
    """A voice's recordings, or only some of them, one after another."""
    return _joined(voice.package, recordings(voice)[files])


def _transmitter(rng: np.random.Generator) -> Radio:
    """One in four is the default. The others range from a hand-held's to a repeater's."""
    if rng.random() < 0.25:
        return Radio()
    return Radio(
        high_pass=rng.uniform(250, 400),
        order=int(rng.integers(4, 9)),
        emphasis=rng.uniform(0.75, 0.97),
        clip=2 ** rng.uniform(-0.3, 2),
        band=(rng.uniform(200, 500), rng.uniform(2500, 3400)),
    )


def _at_level(audio: Floats, dbm0: float) -> Floats:
    """Scale audio to a level, or as near below it as leaves the peaks unclipped."""
    if not audio.any():
        return audio
    gain = amplitude(dbm0) / np.sqrt(2 * np.mean(audio**2))
    return audio * min(gain, FULL_SCALE / np.abs(audio).max())


def on_the_air(samples: Ints, seed: int = 0, seconds: float = 60) -> Ints:
    """Through another transmitter every so many seconds, and heard at -26 to -8 dBm0.

    One receiver in three has de-emphasis; the others are heard at the discriminator.
    """
    rng, heard = np.random.default_rng(seed), np.empty_like(samples)
    for start in range(0, len(samples), length := round(seconds * RATE)):
        line = Line(radio=_transmitter(rng), de_emphasis=rng.random() < 1 / 3)
        over = slice(start, start + length)
        heard[over] = pcm(_at_level(line(samples[over]), rng.uniform(-26, -8)))
    return heard


@cache
def talk_off(part: str, radio: bool = False) -> Ints:
    """One of `PARTS`, as it was recorded or on the air. It is kept in 16 bits, for its size."""
    if radio:
        return on_the_air(talk_off(part), seed=list(PARTS).index(part))
    return np.concatenate([speech(voice).astype(np.int16) for voice in PARTS[part]])
