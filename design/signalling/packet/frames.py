"""Packet radio: two tones, NRZI and HDLC frames, and the parameters of the transmitter."""

from dataclasses import dataclass
from functools import cached_property

from cyclotone.design.arguments import settle
from cyclotone.design.signalling.modem.fsk import BELL_202, FskStandard, FskTransmitterSpec

# A frame is a word for each byte, and then one of these two.
BAD_END, GOOD_END = 0x100, 0x300
CHECK_POLYNOMIAL = 0x8408  # CRC-16 of X.25, with the first bit lowest
CHECK_RESIDUE = 0xF0B8  # what a frame and its own check leave in the register
TAIL_FLAGS = 3  # the one that closes a frame, and two to carry it through a receiver's filters

SHORT_WAVE = FskStandard(1600, 1800, 300)
_SHORT_WAVE_BELOW = 600  # baud


@dataclass(frozen=True, kw_only=True)
class PacketTones:
    """The parameters that the receiver and the transmitter share."""

    baud: float = BELL_202.baud
    mark: float | None = None
    space: float | None = None

    @cached_property
    def standard(self) -> FskStandard:
        usual = SHORT_WAVE if self.baud < _SHORT_WAVE_BELOW else BELL_202
        mark = usual.mark if self.mark is None else self.mark
        return FskStandard(mark, usual.space if self.space is None else self.space, self.baud)


@dataclass(frozen=True, kw_only=True)
class PacketTransmitterSpec(PacketTones):
    """A sender of HDLC frames.

    Parameters
    ----------
    baud, mark, space
        By default the tones are 1200 and 2200 Hz, or below 600 baud 1600 and 1800 Hz.
    sample_rate
        In Hz, within 1% of a multiple of the baud rate, or with `pcm_level` any.
    lead_in
        The seconds of flags before the first frame, in which a radio comes up: its TXDELAY.
    pcm_level
        In dBm0, of each tone. It makes the output 16-bit PCM, which is clean at any sample rate.
    """

    sample_rate: float = 96_000
    lead_in: float = 0.3
    pcm_level: float | None = None

    def __post_init__(self) -> None:
        settle(self)
        self.modem  # noqa: B018 (built now, so that an impossible one is refused now)

    @cached_property
    def modem(self) -> FskTransmitterSpec:
        return FskTransmitterSpec(
            self.standard,
            sample_rate=self.sample_rate,
            lead_in=self.lead_in,
            pcm_level=self.pcm_level,
        )

    @property
    def lead_flags(self) -> int:
        return max(TAIL_FLAGS, round(self.modem.lead_bits / 8))

    @property
    def clocks_per_sample(self) -> int:
        return self.modem.clocks_per_sample
