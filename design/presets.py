"""Signalling standards that a bank can hear: Bell R1 multi-frequency, and CTCSS."""

import math
from collections.abc import Callable
from functools import cache

from cyclotone.design.bank import BankSpec, Prefilter
from cyclotone.design.errors import ParameterError, check_choice
from cyclotone.design.shift_add import Builder, interpolated

SAMPLE_RATE = 8000

MF_TONES = (700, 900, 1100, 1300, 1500, 1700)
MF_SIGNALS: dict[str, tuple[float, float]] = {
    "1": (700, 900),
    "2": (700, 1100),
    "3": (900, 1100),
    "4": (700, 1300),
    "5": (900, 1300),
    "6": (1100, 1300),
    "7": (700, 1500),
    "8": (900, 1500),
    "9": (1100, 1500),
    "0": (1300, 1500),
    "*": (1100, 1700),
    "#": (1500, 1700),
    "A": (900, 1700),
    "B": (1300, 1700),
    "C": (700, 1700),
}
# The one-character names are those that spandsp and Asterisk use.
MF_NAMES = {"*": "KP", "#": "ST", "A": "ST'", "B": "ST''", "C": "ST'''"}
MF_TONE_SECONDS = MF_PAUSE_SECONDS = 0.068
MF_KP_SECONDS = 0.100

CTCSS_TONES = (
    *(67.0, 69.3, 71.9, 74.4, 77.0, 79.7, 82.5, 85.4, 88.5, 91.5),
    *(94.8, 97.4, 100.0, 103.5, 107.2, 110.9, 114.8, 118.8, 123.0, 127.3),
    *(131.8, 136.5, 141.3, 146.2, 151.4, 156.7, 159.8, 162.2, 165.5, 167.9),
    *(171.3, 173.8, 177.3, 179.9, 183.5, 186.2, 189.9, 192.8, 196.6, 199.5),
    *(203.5, 206.5, 210.7, 218.1, 225.7, 229.1, 233.6, 241.8, 250.3, 254.1),
)


def mf_signals(text: str) -> str:
    """One character per signal, from text that may spell out KP, ST, ST', ST'' and ST'''."""
    text = text.upper().replace("\u2019", "'")
    for key, name in reversed(MF_NAMES.items()):
        text = text.replace(name, key)
    keys = "".join(c for c in text if not c.isspace() and c not in "-().,+")
    for key in keys:
        if key not in MF_SIGNALS:
            raise ParameterError(
                f"{key!r} is not an MF signal; use 0 to 9, KP, ST, ST', ST'', ST'''"
            )
    if not keys:
        raise ParameterError("no signals were given")
    return keys


def _mf() -> BankSpec:
    b = Builder(SAMPLE_RATE)
    x = b.cascade("band", b.input, [((1, -2, 1), (3 / 2, -5 / 8))])  # passes 500 Hz and up
    level = b.average("level", 4 * abs(x), 32)
    # Through a plain limiter, two tones make a third that falls on another channel. Moving the
    # limiter up and down by about their level, at 16 kHz, makes it nearly linear. The
    # constant is the dead band.
    for phase, value in enumerate(interpolated(x, 4)):
        b.send(f"limiter_{phase}", 0, value + (-1) ** phase * (0.25 * level + 24))
    return BankSpec(
        MF_TONES,
        sample_rate=SAMPLE_RATE,
        window="sliding",
        cycles=tuple(freq // 100 for freq in MF_TONES),  # 10 ms, with a null on every other tone
        # A tone 6 dB weaker than its partner reaches about 0.37. The lowest channel sees the
        # limiter's 16 kHz as 800 Hz, which reaches 1 / pi while a window fills with silence.
        threshold=tuple(0.33 if freq == MF_TONES[0] else 0.29 for freq in MF_TONES),
        release=0.2175,
        dead_band=0,
        prefilter=Prefilter("mf", b.program()),
    )


# Flat within 2 dB from 67 to 254 Hz; 20 dB down at 300 Hz, 30 dB from 350 Hz, and nothing at DC.
_CTCSS_BAND = (
    ((1, -1), (31 / 32,)),
    ((1, -7 / 4, 1), (119 / 64, -7 / 8)),
    ((1, -31 / 16, 1), (495 / 256, -249 / 256)),
)


def _ctcss_release(freq: float) -> float:
    """Low, to hold a tone through speech; but above what a neighbour 0.3% off can reach."""
    nearest = min(abs(other - freq) for other in CTCSS_TONES if other != freq)
    return max(0.11, round(1.03 / (math.pi * (nearest - 0.003 * freq)), 3))


def _ctcss() -> BankSpec:
    b = Builder(SAMPLE_RATE)
    b.send("limiter", 0, b.cascade("band", b.input, _CTCSS_BAND, offset=0.5))
    # In a window of a second, a neighbour 2.3 Hz away reaches 0.14. A voice that holds its pitch
    # can reach the threshold, but hardly twice running.
    return BankSpec(
        CTCSS_TONES,
        sample_rate=SAMPLE_RATE,
        cycles=tuple(round(freq) for freq in CTCSS_TONES),
        # The lowest channels alias where a limiter puts a third of the highest tones' level.
        threshold=tuple(
            0.325 if 11 * freq < 3.02 * CTCSS_TONES[-1] else 0.3 for freq in CTCSS_TONES
        ),
        release=tuple(map(_ctcss_release, CTCSS_TONES)),
        confirm=True,
        prefilter=Prefilter("ctcss", b.program(), skip_bits=1),
    )


BANK_PRESETS: dict[str, Callable[[], BankSpec]] = {"mf": _mf, "ctcss": _ctcss}


@cache
def bank_preset(name: str) -> BankSpec:
    check_choice("the preset", name, BANK_PRESETS)
    return BANK_PRESETS[name]()
