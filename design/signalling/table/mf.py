"""Bell R1 multi-frequency signalling, and the bank that hears it."""

from cyclotone.design.bank.spec import BankSpec, Prefilter, preset
from cyclotone.design.errors import ParameterError
from cyclotone.design.shift_add.band_filter import BandFilter
from cyclotone.design.shift_add.equations import interpolated
from cyclotone.design.shift_add.front_end import FrontEndBuilder
from cyclotone.design.shift_add.mask import Mask, Stop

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

# It keeps DC and mains hum away from the limiter.
BAND = BandFilter(
    Mask((680, 1730), (Stop(0, 0, 60), Stop(0, 120, 20)), quietest=-40),
    sections=(((1.0, -2.0, 1.0), (1.5, -0.625)),),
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


@preset("mf")
def _bank() -> BankSpec:
    b = FrontEndBuilder(SAMPLE_RATE)
    x = BAND.apply(b, "band", b.input)
    level = b.average("level", 4 * abs(x), 32)
    # A plain limiter mixes two tones into a third (700 and 900 Hz give 1100 Hz), which another
    # channel would hear. Adding a 16 kHz square wave of about the tones' size dithers the limiter
    # and makes it nearly linear. The constant 24 drowns very quiet input, as a dead band would.
    for phase, value in enumerate(interpolated(x, 4)):
        b.limit(limiter=value + (-1) ** phase * (0.25 * level + 24))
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
        prefilter=Prefilter("mf", b.front_end()),
    )
