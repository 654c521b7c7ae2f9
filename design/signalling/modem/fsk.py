"""Frequency-shift keying: the standards, and the parameters of the transmitter."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from cyclotone.design.arguments import settle
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import ParameterError, check_choice, check_range, check_tone
from cyclotone.design.signalling.modem.framing import Framing
from cyclotone.design.sine import SineSpec, Wave, clocks_per_sample, wave_for

ORDER = 12
_BAUD_TOLERANCE = 5e-4
BANDS = ("originate", "answer")


@dataclass(frozen=True)
class FskStandard:
    """The tones of a 1 and of a 0, in Hz, the bits per second, and a framing such as "7E1".

    The framing "sync:AB" has no start or stop bits; two bytes of 0xAB show where bytes begin.
    """

    mark: float
    space: float
    baud: float
    framing: str = "8N1"

    def __post_init__(self) -> None:
        settle(self)
        for tone in (self.mark, self.space):
            check_range("a tone", tone, 300, 100_000, "Hz")
        check_range("the baud rate", self.baud, 20, 1.1 * min(self.mark, self.space))
        if abs(self.mark - self.space) < 0.5 * self.baud:
            raise ParameterError("mark and space must be at least half the baud rate apart")
        Framing.parse(self.framing)

    @property
    def frame(self) -> Framing:
        return Framing.parse(self.framing)

    @staticmethod
    def named(name: str, band: str = "originate") -> "FskStandard":
        """One of `NAMES`. The band is the one that the sender uses."""
        check_choice("the standard", name, NAMES)
        bands = STANDARDS.get(name) or {"originate": SERVICES[name]}
        check_choice(f"the band of {name}", band, bands)
        return bands[band]


STANDARDS = {
    "bell202": {"originate": FskStandard(1200, 2200, 1200)},
    "v23": {"originate": FskStandard(1300, 2100, 1200)},
    "bell103": {"originate": FskStandard(1270, 1070, 300), "answer": FskStandard(2225, 2025, 300)},
    "v21": {"originate": FskStandard(980, 1180, 300), "answer": FskStandard(1650, 1850, 300)},
}
# These carry a code of their own, not plain bytes.
SERVICES = {
    "rtty": FskStandard(2125, 2295, 45.45, "5N1.5"),
    "tdd": FskStandard(1400, 1800, 45.45, "5N2"),
    "same": FskStandard(6250 / 3, 3125 / 2, 3125 / 6, "sync:AB"),
}
NAMES = (*STANDARDS, *SERVICES)
BELL_202 = STANDARDS["bell202"]["originate"]


@dataclass(frozen=True)
class FskTransmitterSpec:
    """A sender of characters: one generator of order 12, whose step rate is switched.

    Parameters
    ----------
    standard
    sample_rate
        In Hz. A bit is a whole number of samples, or with `pcm_level` the nearest to its time.
    lead_in
        The seconds of mark before the first byte, and after the last until the carrier stops.
    continuous
        The carrier never stops, as in a full-duplex call.
    pcm_level
        In dBm0, of each tone. It makes the output 16-bit PCM, which is clean at any sample rate.
    """

    standard: FskStandard = BELL_202
    _: KW_ONLY
    sample_rate: float = 96_000
    lead_in: float = 0.1
    continuous: bool = False
    pcm_level: float | None = None

    def __post_init__(self) -> None:
        settle(self, standard=FskStandard.named)
        check_tone(max(self.standard.mark, self.standard.space), self.sample_rate)
        check_range("the lead-in", 1000 * self.lead_in, 0, 10_000, "ms")
        check_range("the sample rate", self.sample_rate, 1000, 50_000 * self.standard.baud, "Hz")
        if isinstance(self.generator, SineSpec):
            return
        if abs(self.bit_samples * self.standard.baud / self.sample_rate - 1) > 0.01:
            raise ParameterError("the sample rate must be within 1% of a multiple of the baud rate")

    @cached_property
    def generator(self) -> Wave:
        return wave_for(self.pcm_level)

    @cached_property
    def dividers(self) -> tuple[DividerSpec, ...]:
        """For a 0, and for a 1."""
        tones = self.standard.space, self.standard.mark
        per_hz = self.generator.order / self.sample_rate
        return DividerSpec.for_ratios([tone * per_hz for tone in tones], 0.001)

    @cached_property
    def slot_divider(self) -> DividerSpec | None:
        """From samples to slots, for PCM in which a slot is no whole number of samples."""
        ratio = self.slots * self.standard.baud / self.sample_rate
        if self.pcm_level is None or abs(ratio * self.slot_samples - 1) < _BAUD_TOLERANCE:
            return None
        return DividerSpec.for_ratio(ratio, _BAUD_TOLERANCE)

    @property
    def slots(self) -> int:
        """A bit is sent as two halves where one and a half stop bits need that."""
        return 2 if self.standard.frame.stop_bits % 1 else 1

    @property
    def slot_samples(self) -> int:
        return round(self.sample_rate / self.standard.baud / self.slots)

    @property
    def bit_samples(self) -> int:
        return self.slots * self.slot_samples

    @property
    def lead_bits(self) -> int:
        return max(2, round(self.lead_in * self.standard.baud))

    @property
    def clocks_per_sample(self) -> int:
        return clocks_per_sample(self.generator, self.dividers[0])
