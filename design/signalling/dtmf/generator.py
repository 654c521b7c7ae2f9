"""Parameters of the Touch-Tone generator."""

from dataclasses import dataclass
from functools import cached_property

from cyclotone.design.arguments import settle
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import check_range
from cyclotone.design.signalling.dtmf.keypad import COLUMNS, ROWS
from cyclotone.design.sine import Wave, clocks_per_sample, wave_for


@dataclass(frozen=True, kw_only=True)
class DtmfGeneratorSpec:
    """Two generators of order 12, and a timer.

    Parameters
    ----------
    tone, pause
        How long each key sounds, and the silence after it, in seconds.
    sample_rate
        Steps fall on samples. Below about 64 kHz that jitter is less than 30 dB down.
    pcm_level
        In dBm0, of each tone. It makes the output 16-bit PCM, which is clean at any sample rate.
    hold
        Adds the port `held`, which makes a tone go on.
    """

    tone: float = 0.070
    pause: float = 0.070
    sample_rate: float = 96_000
    pcm_level: float | None = None
    hold: bool = False

    def __post_init__(self) -> None:
        settle(self)
        check_range("the tone's length", 1000 * self.tone, 1, 10_000, "ms")
        check_range("the pause", 1000 * self.pause, 1, 10_000, "ms")
        check_range("the sample rate", self.sample_rate, 8000, 400_000, "Hz")
        self.generator  # noqa: B018 (built now, so that an impossible one is refused now)

    @cached_property
    def generator(self) -> Wave:
        return wave_for(self.pcm_level, 2)

    @cached_property
    def dividers(self) -> tuple[tuple[DividerSpec, ...], ...]:
        """For the rows, and for the columns."""
        per_hz = self.generator.order / self.sample_rate
        return tuple(
            DividerSpec.for_ratios([freq * per_hz for freq in group], 0.002)
            for group in (ROWS, COLUMNS)
        )

    @property
    def tone_samples(self) -> int:
        return round(self.tone * self.sample_rate)

    @property
    def key_samples(self) -> int:
        return self.tone_samples + round(self.pause * self.sample_rate)

    @property
    def clocks_per_sample(self) -> int:
        return 1 + max(clocks_per_sample(self.generator, group[0]) for group in self.dividers)
