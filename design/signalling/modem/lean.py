"""Parameters of the lean FSK receiver, which has no program and no RAM."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple

from cyclotone.design.arguments import settle
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import ParameterError, check_range
from cyclotone.design.filter import Filter
from cyclotone.design.loop import LoopSpec
from cyclotone.design.numbers import signed_bits
from cyclotone.design.signalling.modem.fsk import BELL_202, FskStandard

ORDER = 6
# A bit with a clear tone earns a point, and any other costs up to two. The top bit is the carrier.
# With a bit fewer, noise gives stray characters; with one more, a burst would lose its first.
SCORE_BITS = 4
DEAD_BAND = 32  # in PCM units, for a receiver with its own limiter

_WINDOWS = range(24, 97, ORDER)  # each tick is a flip-flop
# A window of one cycle needs this many ticks, and twice the smoothing. Fewer save some gates, but
# Bell 202 then loses more lines in noise (`cyclotone bench lean`).
_ONE_CYCLE = 42
_WINDOW_BITS = 1.0, 1.35  # a longer window has less noise, and more of the neighbouring bits
_OFF_CENTRE = 0.032  # of the shift: how far the loops' centre may be from the tones'
# By how much a clear tone's envelope leads, at least: so many times the size of the noise in a
# window, but no more than this share of the window, or less for tones that are closer together
# than the loops. Lower values give more stray characters, and higher ones lose a burst's first.
_CLEAR = 0.75, 0.22
_NOISE_RATE = 8000  # the independent samples in a second of a telephone line's noise
# In a cycle, and in a bit. With fewer, the harmonics of one bit a sample garble even a clean line.
_LEAST_SAMPLES = 3.2, 8
_RATE_TOLERANCE = 0.002  # of the shift: how far the divider may move the loops


class Plan(NamedTuple):
    """A sliding window of `window` ticks holds `cycles` of the mark's loop and of the space's.

    Whole cycles let both loops share the window's memory, and one apart they are orthogonal.
    """

    window: int
    cycles: tuple[int, int]
    bit_ticks: int


def _plan(standard: FskStandard) -> Plan:
    """The shortest window whose loops lie evenly on either side of the tones' centre."""
    centre, shift = (standard.mark + standard.space) / 2, abs(standard.mark - standard.space)
    for window in _WINDOWS:
        for lower in range(1, window // ORDER):
            bit_ticks = round(window * centre / (lower + 0.5) / standard.baud)
            spacing = bit_ticks * standard.baud / window
            if (
                _WINDOW_BITS[0] * bit_ticks <= window <= _WINDOW_BITS[1] * bit_ticks
                and abs((lower + 0.5) * spacing - centre) <= _OFF_CENTRE * shift
                and shift <= spacing
                and (lower > 1 or window >= _ONE_CYCLE)
            ):
                rising = standard.mark < standard.space
                return Plan(window, (lower, lower + 1) if rising else (lower + 1, lower), bit_ticks)
    raise ParameterError(
        f"the lean receiver has no window for {standard.mark:g} and {standard.space:g} Hz at "
        f"{standard.baud:g} baud; it is for Bell 103, V.21, Bell 202, V.23 and tones like theirs"
    )


@dataclass(frozen=True)
class LeanFskReceiverSpec:
    """A small receiver of characters from a clean line, which takes one bit a sample.

    Parameters
    ----------
    standard
    sample_rate
        In Hz. The default, 0, becomes `tick_rate`, at which the core is smallest and hears best.
        Any other rate adds a divider.
    pcm
        Take 16-bit samples in place of bits, through a limiter.
    """

    standard: FskStandard = BELL_202
    _: KW_ONLY
    sample_rate: float = 0
    pcm: bool = False

    def __post_init__(self) -> None:
        settle(self, standard=FskStandard.named)
        if self.standard.frame.sync is not None:
            raise ParameterError("the lean receiver needs start and stop bits")
        rate, top = self.tick_rate, max(self.tones)
        object.__setattr__(self, "sample_rate", self.sample_rate or rate)
        least = max(_LEAST_SAMPLES[0] * top, _LEAST_SAMPLES[1] * self.standard.baud)
        check_range("the lean receiver's sample rate", self.sample_rate, least, 1e3 * top, "Hz")

    @property
    def tones(self) -> tuple[float, float]:
        return self.standard.mark, self.standard.space

    @cached_property
    def plan(self) -> Plan:
        return _plan(self.standard)

    @property
    def tick_rate(self) -> float:
        """In Hz: how often the core looks at its input."""
        return self.plan.bit_ticks * self.standard.baud

    @cached_property
    def divider(self) -> DividerSpec:
        """From samples to ticks."""
        tolerance = _RATE_TOLERANCE * abs(self.tones[0] - self.tones[1]) / max(self.tones)
        return DividerSpec.for_ratio(self.tick_rate / self.sample_rate, tolerance)

    @property
    def leak_bits(self) -> int:
        """The lead loses 2**-leak_bits of itself in a tick. That smooths the envelopes' ripple."""
        return 3 if min(self.plan.cycles) == 1 else 2

    @property
    def loop(self) -> LoopSpec:
        """A loop's x is at most a third of the window, and its mean size less than half of it."""
        peak = self.plan.window << self.leak_bits - 1
        return LoopSpec(Filter(ORDER).feedback, signed_bits(peak))

    @property
    def frame(self) -> int:
        """The clocks in which the two loops take their turns."""
        return 2 * self.loop.word_length

    @property
    def clear_level(self) -> int:
        """The lead, either way, from which a bit counts towards the carrier."""
        window = self.plan.window
        noise = math.sqrt(window * max(1, self.tick_rate / _NOISE_RATE))
        apart = abs(self.tones[0] - self.tones[1]) * window / self.tick_rate
        level = min(_CLEAR[0] * noise, _CLEAR[1] * window * apart)
        return round(2 * level) << self.leak_bits - 1

    @property
    def hysteresis(self) -> int:
        """The lead that a tone needs to take over, so that ripple does not make edges."""
        return 1 << self.leak_bits

    @property
    def middle(self) -> int:
        """The ticks from an edge to where its bit is read."""
        return self.plan.bit_ticks // 2 - 1

    @property
    def clocks_per_sample(self) -> int:
        """A tick waits for a frame to start, and takes one."""
        return 2 * self.frame * self.divider.max_steps + 2

    @property
    def delay(self) -> float:
        """The typical seconds from the end of a stop bit to its character's word."""
        late = self.plan.window / 2 + (1 << self.leak_bits) + self.middle - self.plan.bit_ticks
        return late / self.tick_rate
