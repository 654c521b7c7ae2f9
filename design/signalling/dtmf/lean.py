"""Parameters of the lean Touch-Tone receiver, which has no program and no RAM.

Its tuned constants trade keys that are missed against keys that speech imitates.
`cyclotone bench dtmf lean lean-false` shows both sides.
"""

from dataclasses import dataclass, field

from cyclotone.design.filter import Filter
from cyclotone.design.loop import LoopSpec
from cyclotone.design.signalling.dtmf.filters import SAMPLE_RATE
from cyclotone.design.signalling.dtmf.keypad import COLUMNS, ROWS

# Pairs are for the low group, which gives the row, and then the high group.
LOW, HIGH = range(2)
CHANNELS = 4
ORDER = 6
LOOP = LoopSpec(Filter(ORDER).feedback, word_length=7)  # x gains at most 2 in each of 25 cycles
FRAME = CHANNELS * LOOP.word_length  # in clocks
FILTER_BITS = FRAME // 2
# The band filters take the top bits of a sample. Their gain is below 8, so no word overflows.
INPUT_BITS = FILTER_BITS - 3

PHASE_STEP = 1 << LOOP.word_length
# Steps per sample, in 128ths.
INCREMENTS = tuple(
    tuple(round(PHASE_STEP * ORDER * freq / SAMPLE_RATE) for freq in group)
    for group in (ROWS, COLUMNS)
)
# For the tones of either group. One that is 3.5% off turns its loop back before this, however long
# it lasts. One that is 1.5% off needs most of a window, above all the lowest of a group.
THRESHOLDS = 26, 28, 28, 28
# In samples. Together they are the shortest key, less the filters' settling.
WINDOWS = (190, 118)
# The samples that may lie between two edges of a limiter. Speech seldom keeps to these for long.
# A wider range hears keys in more noise, and gives several times the false keys.
HALF_CYCLES = (range(3, 8), range(2, 5))
# How often a band must be above the size of the whole signal, in the other group's window. That
# checks the twist; more would refuse 8 dB of it. The high band's gain differs for each column.
LOW_PEAKS, HIGH_PEAKS = 19, (10, 16, 19, 19)
FLOOR = 3  # these bits of that size are always set, which checks the level
MISSES = 3  # so many windows running without its tone release a key; fewer split it at a dropout
_RELEASE = 0.017  # seconds. In silence, the guard closes most of those windows early.


@dataclass(frozen=True)
class LeanDtmfReceiverSpec:
    """A small receiver for 8 kHz PCM from a clean line. Its limits are built in: AT&T's in Q.24.

    The attributes mean what those of `DtmfReceiverSpec` do.
    """

    min_tone: float = field(default=0.040, init=False)
    min_pause: float = field(default=0.040, init=False)
    twist: float = field(default=8, init=False)
    reverse_twist: float = field(default=4, init=False)
    min_level: float = field(default=-36, init=False)
    tolerance: float = field(default=0.015, init=False)

    @property
    def sample_rate(self) -> float:
        return SAMPLE_RATE

    @property
    def pcm_bits(self) -> int:
        """How many of a sample's top bits are used."""
        return INPUT_BITS

    @property
    def clocks_per_sample(self) -> int:
        """Up to a frame of waiting, a frame for the loops, one for the filters, and a word."""
        return 3 * FRAME + 2

    @property
    def delays(self) -> tuple[float, float]:
        """The typical seconds by which a clean key's press and release are reported late."""
        return sum(WINDOWS) / SAMPLE_RATE, _RELEASE
