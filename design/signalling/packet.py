"""Packet radio at 1200 baud: Bell 202 tones, NRZI and HDLC frames.

The receiver's tuned constants trade frames lost in noise against frames lost to tilt. The packet
table of `cyclotone bench` shows both.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import check_integer
from cyclotone.design.shift_add.equations import Sum, interpolated, short
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec, ReceiverSpec
from cyclotone.design.shift_add.sections import band_pass
from cyclotone.design.signalling.envelopes import EnvelopesSpec
from cyclotone.design.signalling.fsk import BELL_202, FskTransmitterSpec

# A frame is a word for each byte, and then one of these two.
BAD_END, GOOD_END = 0x100, 0x300
CHECK_POLYNOMIAL = 0x8408  # CRC-16 of X.25, with the first bit lowest
CHECK_RESIDUE = 0xF0B8  # what a frame and its own check leave in the register
TAIL_FLAGS = 3  # the one that closes a frame, and two to carry it through a receiver's filters

OVERSAMPLING = 4
PULL = 2  # an edge takes 1 / 2**PULL off the bit clock's error
# An edge within an eighth of a bit of its time earns a point, and any other costs two.
LOCK_MAX, LOCK_ON, LOCK_OFF, LOCK_LOST = 15, 12, 4, 2

_RATE = 8000
_BAND = 1000, 2400  # narrow: a limiter has no use for the noise beyond the tones
_TONES = 1170, 2150  # of the channels, tuned in noise
_SMOOTHING, _PATIENCE = 2, 4  # see `EnvelopesSpec`
# With x[n] + x[n-2], these multiples of x[n-1] cancel 2400 Hz and 1200 Hz. The first is above
# space, because a distorted mark tone has its second harmonic there.
_NO_SPACE, _NO_MARK = 0.625, -1.1875
_ATTACK, _DECAY = 4, 2048  # samples; the peaks outlast the long runs of one tone in flags
_TILTS = tuple(1.5 * step + 0.75 for step in range(-7, 7))  # dB by which space may be above mark


def _weight(tilt: float) -> float:
    """The g for which x[n-1] + g (x[n] + x[n-2]) lifts mark above space by `tilt` dB."""
    mark, space = (2 * math.cos(2 * math.pi * f / _RATE) for f in (BELL_202.mark, BELL_202.space))
    ratio = 10 ** (tilt / 20)
    return min(1, (ratio - 1) / (mark - ratio * space))


@dataclass(frozen=True, kw_only=True)
class PacketReceiverSpec(ReceiverSpec):
    """A receiver of HDLC frames in 8 kHz PCM.

    Parameters
    ----------
    min_bytes
        A shorter frame is never good. AX.25's shortest has 15 bytes, besides its check.
    """

    min_bytes: int = 15

    def __post_init__(self) -> None:
        check_integer("the shortest frame", self.min_bytes, 1, 1000)

    @property
    def sample_rate(self) -> int:
        return _RATE

    @cached_property
    def front(self) -> FrontEndSpec:
        """A radio's emphasis, or its lack, leaves one tone and the noise near it the stronger.

        A limiter would then hear little else. So the peak level of each tone is measured, and
        their ratio chooses one of a row of equalisers. All delay by one sample, which lets the
        choice change in the middle of a frame.
        """
        b = FrontEndBuilder(_RATE)
        x = b.cascade("band", b.input, band_pass(*_BAND, 2, _RATE))
        outer, middle = b.store("outer", 0.5 * (x + x.delayed(2))), 0.5 * x.delayed(1)

        def peak(name: str, cancelling: float) -> Sum:
            tone = b.store(name, 0.5 * (outer + cancelling * middle))
            return b.peak(f"{name}_peak", tone, _ATTACK, _DECAY)

        mark, space = peak("mark", _NO_SPACE), peak("space", _NO_MARK)
        lowest, *others = (short(_weight(tilt), 2) * outer for tilt in _TILTS)
        bounds = ((low + high) / 2 for low, high in pairwise(_TILTS))
        # Whichever of the two levels is the larger is scaled down.
        tests = (
            short(10 ** (-db / 20), 2) * space - mark
            if db > 0
            else space - short(10 ** (db / 20), 2) * mark
            for db in bounds
        )
        tilt = b.choose("tilt", lowest, zip(tests, others, strict=True))
        for value in interpolated(middle + tilt, OVERSAMPLING):
            b.limit(limiter=value)
        return b.front_end(self.envelopes.channels)

    @cached_property
    def envelopes(self) -> EnvelopesSpec:
        tuned = EnvelopesSpec.tuned(_TONES, OVERSAMPLING * _RATE, 1 / BELL_202.baud, _SMOOTHING)
        return replace(tuned, patience=_PATIENCE)

    @cached_property
    def bit_clock(self) -> DividerSpec:
        return DividerSpec.for_ratio(BELL_202.baud / (OVERSAMPLING * _RATE), 0.003)


@dataclass(frozen=True, kw_only=True)
class PacketTransmitterSpec:
    """A sender of HDLC frames.

    Parameters
    ----------
    sample_rate
        In Hz, within 1% of a multiple of 1200, or with `pcm_level` any.
    lead_in
        The seconds of flags before the first frame, in which a radio comes up: its TXDELAY.
    pcm_level
        In dBm0, of each tone. It makes the output 16-bit PCM, which is clean at any sample rate.
    """

    sample_rate: float = 96_000
    lead_in: float = 0.3
    pcm_level: float | None = None

    def __post_init__(self) -> None:
        self.modem  # noqa: B018 (built now, so that an impossible one is refused now)

    @cached_property
    def modem(self) -> FskTransmitterSpec:
        return FskTransmitterSpec(
            BELL_202, sample_rate=self.sample_rate, lead_in=self.lead_in, pcm_level=self.pcm_level
        )

    @property
    def lead_flags(self) -> int:
        return max(TAIL_FLAGS, round(self.modem.lead_bits / 8))

    @property
    def clocks_per_sample(self) -> int:
        return self.modem.clocks_per_sample
