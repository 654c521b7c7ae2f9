"""The Touch-Tone receiver's band filters. `cyclotone filter --preset dtmf-NAME` remakes one."""

import math

from cyclotone.design.shift_add.band_filter import BandFilter
from cyclotone.design.shift_add.mask import Mask, Stop
from cyclotone.design.shift_add.sections import Section

SAMPLE_RATE = 8000

# The rows. It stops DC, CTCSS tones and hum, dial tones, and the columns.
LOW = BandFilter(
    Mask(
        (684, 958),
        (Stop(0, 0, 50), Stop(0, 270, 32), Stop(0, 480, 24), Stop(1185, 4000, 22)),
        quietest=-40,
    ),
    sections=(
        ((1.0, 0.0, 1.0), (1.5, -0.875)),
        ((1.0,), (1.421875, -0.9375)),
        ((1.0, -2.0, 1.0), (1.671875, -0.9375)),
    ),
)
# The columns. It stops all of those, the rows, and some of the speech and noise above.
HIGH = BandFilter(
    Mask(
        (1187, 1662),
        (Stop(0, 0, 50), Stop(0, 480, 30), Stop(0, 958, 24), Stop(2000, 4000, 12)),
        quietest=-40,
    ),
    sections=(
        ((1.0, -2.0, 1.0), (0.875, -0.8125)),
        ((1.0, -2.0, 1.0), (1.15625, -0.921875)),
        ((1.0,), (0.5, -0.875)),
    ),
)
# A dial tone in this range of Hz gets through none of the filters here.
DIAL_RANGE = 345, 450
# Where a voice has its pitch, and music its bass. Hum and CTCSS tones are here too.
VOICE = BandFilter(
    Mask(
        (100, 190),
        (Stop(0, 0, 40), Stop(300, 4000, 14), Stop(DIAL_RANGE[0], 4000, 24)),
        ripple=6,
        quietest=-30,
    ),
    sections=(((1.0,), (1.94921875, -0.96875)), ((1.0, 0.0, -1.0), (1.9609375, -0.96875))),
    rounds="nearest",
)
# The next three lie below, between and above the two groups. When two harmonics of a voice imitate
# a key, their neighbours are here, even after a radio has taken the pitch away.
OVERTONE = BandFilter(
    Mask((525, 615), (Stop(0, DIAL_RANGE[1], 26), Stop(686, 4000, 18)), ripple=5, quietest=-30),
    sections=(
        ((1.0,), (1.7421875, -0.9375)),
        ((1.0, -2.0, 1.0), (1.8125, -0.984375)),
        ((1.0,), (1.75, -0.984375)),
    ),
)
GAP = BandFilter(
    Mask(
        (1030, 1120),
        (Stop(0, 480, 34), Stop(0, 956, 20), Stop(1190, 4000, 20)),
        ripple=5,
        quietest=-30,
    ),
    sections=(
        ((1.0,), (1.296875, -0.96875)),
        ((1.0,), (1.25, -0.984375)),
        ((1.0, 0.0, 1.0), (1.375, -0.984375)),
    ),
)
UPPER = BandFilter(
    Mask(
        (1800, 2300),
        (Stop(0, 958, 30), Stop(1190, 1660, 20), Stop(3000, 4000, 8)),
        ripple=5,
        quietest=-30,
    ),
    sections=(((1.0, -2.0, 1.0), (-0.25, -0.75)), ((1.0, -0.625, 1.0), (0.265625, -0.9375))),
)
# Where noise is as strong as anywhere, and a vowel is weak.
HISS = BandFilter(
    Mask((3100, 3400), (Stop(0, 1660, 26), Stop(0, 2400, 14)), ripple=5, quietest=-30),
    sections=(((1.0, -1.0, 1.0), (-1.4375, -0.75)),),
)

FILTERS = {
    "low": LOW,
    "high": HIGH,
    "voice": VOICE,
    "overtone": OVERTONE,
    "gap": GAP,
    "upper": UPPER,
    "hiss": HISS,
}


def notch(freq: float) -> Section:
    """A section that removes 80 Hz around `freq`. Its centre is within 2 Hz of that."""
    b = round(2048 * math.cos(2 * math.pi * freq / SAMPLE_RATE)) / 1024
    return (1, -b, 1), (round(248 * b) / 256, -15 / 16)
