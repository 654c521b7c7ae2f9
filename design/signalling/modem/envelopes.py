"""Parameters of the mark and space channels that the modem and the packet receiver share."""

import math
from dataclasses import dataclass

from cyclotone.design.bank.channels import ChannelsSpec, channel
from cyclotone.design.divider import DividerSpec
from cyclotone.design.signalling.modem.fsk import ORDER

_LEAST_STEPS = 20  # of a bit clock, in a bit


def thinning(rate: float, baud: float) -> DividerSpec:
    """Picks, from the channels' inputs, the 20 to 40 per bit at which bits are timed."""
    return DividerSpec(1, max(0, math.floor(math.log2(rate / baud / _LEAST_STEPS))))


@dataclass(frozen=True)
class EnvelopesSpec:
    """A mark and a space channel. Each envelope is averaged over 2**smoothing of their inputs.

    The balance is a signed count of edges that came early or late. Its top `bias_bits` shift the
    decision between mark and space, by a full envelope over `bias_steps` or a little less for each
    count. `patience` bits lie below them: more learn slowly, and wander less. Their range is
    moved `bias_lean` counts towards lines that favour mark.
    """

    channels: ChannelsSpec
    smoothing: int
    patience: int = 2
    bias_bits: int = 3
    bias_steps: int = 18
    bias_lean: int = 0

    @classmethod
    def tuned(
        cls, tones: tuple[float, float], rate: float, seconds: float, smoothing: int
    ) -> "EnvelopesSpec":
        """Windows of about `seconds`, whose cycles are in a ratio that a shift makes up for."""
        low, high = sorted(tones)
        octaves = round(math.log2(high / low))
        cycles = max(1, round(seconds * math.sqrt(low * high / 2**octaves)))
        shifts = tuple(octaves * (tone == low) for tone in tones)
        detectors = (
            channel(tone, rate, ORDER, cycles << (octaves - shift), "sliding", 0.5, 0.5)
            for tone, shift in zip(tones, shifts, strict=True)
        )
        return cls(ChannelsSpec(tuple(detectors), (0, 0), gains=shifts, unipolar=True), smoothing)

    @property
    def full(self) -> float:
        """A channel's envelope under its own tone: the mean of |x| + |x a quarter cycle on|."""
        level = max(channel.detector.full_level for channel in self.channels.channels)
        return 7 / 12 * level * 2**self.smoothing

    @property
    def most(self) -> int:
        """What no input can push an envelope past."""
        peak = max(
            c.detector.cycles * sum(map(abs, c.detector.filter.pulse_train))
            for c in self.channels.channels
        )
        # x and its quadrature cannot both be at their peak: together they reach 3/2 of it.
        return ((3 * peak // 4 + 1) << self.smoothing) - 1

    @property
    def balance_bits(self) -> int:
        return self.bias_bits + self.patience

    @property
    def balance_range(self) -> range:
        centre, half = self.bias_lean << self.patience, 1 << self.balance_bits - 1
        return range(centre - half, centre + half)

    @property
    def tie(self) -> int:
        """The gateware's `lead` when neither tone leads, as it counts from the range's centre."""
        return self.bias_lean << self.balance_shift

    @property
    def balance_shift(self) -> int:
        """Each step of those top bits moves the decision by 2**balance_shift."""
        return max(0, math.floor(math.log2(self.full / self.bias_steps)))
