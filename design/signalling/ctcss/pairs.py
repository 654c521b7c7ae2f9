"""Parameters of the CTCSS scanner's channels: a quick window beside each slow one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from cyclotone.design.bank.channels import ChannelsSpec, DividedSpec
from cyclotone.design.tone import ToneDetectorSpec

# An input word is the limiter's bit, and above it the verdicts of these guards.
GUARDS = ("loud", "steady", "settled", "sustained", "usable")
WORD = ("limiter", *GUARDS)


class Quick(NamedTuple):
    """A quick window's seconds, its levels for a first window and for the one that follows, and
    the typical seconds by which a tone's start and its end in silence are then reported.
    """

    seconds: float
    first: float
    second: float
    delays: tuple[float, float]


@dataclass(frozen=True)
class PairsSpec:
    """`slow` are confirming channels, which hear and lose tones as in any bank.

    A tone is also heard, and kept, as soon as its quick channel reaches its level while the guards
    allow: `steady` in any window, or `settled` in a second one running. Without `loud`, every step
    ends both windows. That drops all tones, and starts the next windows just as a tone does.
    Without `usable`, the limiter's bit counts as 0. Without `sustained`, it does so for the slow
    channels alone.

    With `halved`, the two halves of the tones take the inputs in turn.
    """

    slow: ChannelsSpec
    quick: Quick
    halved: bool

    def _companion(self, slow: ToneDetectorSpec) -> ToneDetectorSpec:
        """The quick channel of a pair, which steps exactly when `slow` does."""
        seconds, first, second, _ = self.quick
        cycles = min(round(seconds * slow.freq), slow.detector.cycles)
        detector = replace(slow.detector, cycles=cycles, threshold=first, release=second)
        return DividedSpec(
            slow.freq, sample_rate=slow.sample_rate, detector=detector, given=slow.divider
        )

    @cached_property
    def rows(self) -> ChannelsSpec:
        """Each tone's quick channel, and then its slow one."""
        rows = tuple(row for slow in self.slow.channels for row in (self._companion(slow), slow))
        return ChannelsSpec(rows, (0, 1) * len(self.slow.channels), confirm=True)

    @property
    def first_turn(self) -> int:
        """The tones that the first input goes to."""
        tones = len(self.slow.channels)
        return (tones + 1) // 2 if self.halved else tones

    @property
    def clocks(self) -> int:
        """The most that one input takes."""
        return self.rows.clocks * self.first_turn // len(self.slow.channels)

    @property
    def clearing(self) -> int:
        return self.rows.clearing
