"""CTCSS, the sub-audible squelch tones of two-way radios."""

from cyclotone.design.errors import ParameterError, check_range
from cyclotone.design.shift_add.band_filter import BandFilter
from cyclotone.design.shift_add.mask import Mask, Stop

SAMPLE_RATE = 8000
TOLERANCE = 0.005  # how far off a tone may be sent

CTCSS_TONES = (
    *(67.0, 69.3, 71.9, 74.4, 77.0, 79.7, 82.5, 85.4, 88.5, 91.5),
    *(94.8, 97.4, 100.0, 103.5, 107.2, 110.9, 114.8, 118.8, 123.0, 127.3),
    *(131.8, 136.5, 141.3, 146.2, 151.4, 156.7, 159.8, 162.2, 165.5, 167.9),
    *(171.3, 173.8, 177.3, 179.9, 183.5, 186.2, 189.9, 192.8, 196.6, 199.5),
    *(203.5, 206.5, 210.7, 218.1, 225.7, 229.1, 233.6, 241.8, 250.3, 254.1),
)
TONE_BITS = 6  # of a tunable core's port, whose value is a place in that list


# It keeps speech, from 300 Hz up, and DC away from the limiter.
BAND = BandFilter(
    Mask(
        (67, 254),
        (Stop(0, 0, 60), Stop(300, 4000, 20), Stop(350, 4000, 26)),
        ripple=2.5,
        quietest=-30,
    ),
    sections=(
        ((1.0, 0.0, 1.0), (1.84375, -0.875)),
        ((1.0, -1.9375, 1.0), (1.9296875, -0.96875)),
        ((1.0, 0.0, -1.0), (1.93359375, -0.9375)),
    ),
    rounds="nearest",
)


def check_tone_range(freq: float) -> None:
    check_range("a CTCSS tone", freq, 60, 260, "Hz")


def tone_number(freq: float) -> int:
    """The value of a tunable core's port `tone` for one of the standard tones."""
    nearest = min(CTCSS_TONES, key=lambda tone: abs(tone - freq))
    if abs(nearest - freq) > 0.01:
        raise ParameterError(f"{freq:g} Hz is not a CTCSS tone; the nearest is {nearest} Hz")
    return CTCSS_TONES.index(nearest)
