"""Parameters of the packet receiver.

The tuned constants trade frames lost in noise against frames lost to tilt and to senders that are
off. `cyclotone bench packets senders` shows all three.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from cyclotone.design.arguments import settle
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import check_integer, check_range
from cyclotone.design.shift_add.equations import Sum, interpolated, short
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec, ReceiverSpec
from cyclotone.design.shift_add.sections import band_pass
from cyclotone.design.signalling.modem.envelopes import EnvelopesSpec, thinning
from cyclotone.design.signalling.modem.fsk import BELL_202, FskStandard
from cyclotone.design.signalling.packet.frames import SHORT_WAVE, PacketTones

OVERSAMPLING = 4
# An edge takes 1 / 2**PULL off the bit clock's error. A small share keeps noise out of the clock,
# but locks slowly, so until there is a carrier or a frame each edge pulls several times.
PULL, SEARCHING_PULLS = 3, 3
# Each edge also moves the drift by one step towards the sender's rate. A step is 1 / 2**DRIFT_STEP
# of the baud rate. More bits follow a sender further off, but let noise leave it further astray.
DRIFT_BITS, DRIFT_STEP = 7, 10
EARLY = 2  # steps of the bit clock by which a bit is read before its middle, as feedback allows
# An edge within an eighth of a bit of its time earns a point, and any other costs two.
LOCK_MAX, LOCK_ON, LOCK_OFF, LOCK_LOST = 15, 12, 4, 2

_RATE = 8000
_HIGHEST = 2500  # Hz; above this, 8 kHz has too few samples a cycle for a limiter
_SMOOTHING = 0.3  # bits; the envelopes' time constant, whose smear the feedback takes back
_BIAS_BITS, _BIAS_STEPS, _PATIENCE = 4, 72, 4  # see `EnvelopesSpec`
_ATTACK, _DECAY = 4, 2048  # samples; the peaks outlast the long runs of one tone in flags
# The dB by which the high tone may be above the low one.
_TILTS = tuple(1.5 * step + 0.75 for step in range(-7, 7))
_CLOSE = 1.4  # a ratio of tones below which a radio's emphasis is too small to need an equaliser


class _Tuning(NamedTuple):
    """In Hz, with the low tone first. NRZI does not care which of the two is mark."""

    band: tuple[float, float]  # narrow, since a limiter has no use for the noise beyond the tones
    channels: tuple[float, float]
    feedback: float = 0.107  # as in the modem's `Tuning`
    window: float = 1  # bits


_TUNINGS = {
    # The high channel lies below space, for satellites that send it 5% low.
    BELL_202: _Tuning((1000, 2400), (1170, 2125)),
    SHORT_WAVE: _Tuning((1550, 1850), (1600, 1800)),
}


def _cosine(freq: float) -> float:
    """The multiple of x[n-1] that x[n] + x[n-2] is, for a tone of this frequency."""
    return 2 * math.cos(2 * math.pi * freq / _RATE)


def _weight(low: float, high: float, tilt: float) -> float:
    """The g for which x[n-1] + g (x[n] + x[n-2]) lifts the low tone above the high by `tilt` dB."""
    ratio = 10 ** (tilt / 20)
    divisor = _cosine(low) - ratio * _cosine(high)
    return max(-1, min(1, (ratio - 1) / divisor)) if divisor > 0 else math.copysign(1, tilt)


def _equalised(b: FrontEndBuilder, x: Sum, tones: tuple[float, float]) -> Sum:
    """A radio's emphasis, or its lack, leaves one tone and the noise near it the stronger.

    A limiter would then hear little else. So the peak level of each tone is measured, and their
    ratio chooses one of a row of equalisers. All delay by one sample, which lets the choice change
    in the middle of a frame.
    """
    outer, middle = b.store("outer", 0.5 * (x + x.delayed(2))), 0.5 * x.delayed(1)

    def peak(name: str, cancelled: float) -> Sum:
        tone = b.store(name, 0.5 * (outer - round(16 * _cosine(cancelled)) / 16 * middle))
        return b.peak(f"{name}_peak", tone, _ATTACK, _DECAY)

    # The low tone's meter cancels a little above the high tone: for Bell 202 at 2400 Hz, where a
    # distorted mark has its second harmonic.
    low, high = peak("low", 1.09 * tones[1]), peak("high", tones[0])
    lowest, *others = (short(_weight(*tones, tilt), 2) * outer for tilt in _TILTS)
    bounds = ((below + above) / 2 for below, above in pairwise(_TILTS))
    # Whichever of the two levels is the larger is scaled down.
    tests = (
        short(10 ** (-db / 20), 2) * high - low
        if db > 0
        else high - short(10 ** (db / 20), 2) * low
        for db in bounds
    )
    return middle + b.choose("tilt", lowest, zip(tests, others, strict=True))


@dataclass(frozen=True, kw_only=True)
class PacketReceiverSpec(PacketTones, ReceiverSpec):
    """A receiver of HDLC frames in 8 kHz PCM.

    Parameters
    ----------
    baud, mark, space
        By default the tones are 1200 and 2200 Hz, or below 600 baud 1600 and 1800 Hz.
    min_bytes
        A shorter frame is never good. AX.25's shortest has 15 bytes, besides its check.
    """

    min_bytes: int = 15

    def __post_init__(self) -> None:
        settle(self)
        check_integer("the shortest frame", self.min_bytes, 1, 1000)
        check_range("the higher tone", self.tones[1], 300, _HIGHEST, "Hz")
        self.front  # noqa: B018 (built now, so that an impossible one is refused now)

    @property
    def sample_rate(self) -> int:
        return _RATE

    @property
    def tones(self) -> tuple[float, float]:
        """The low one, and the high one."""
        mark, space = self.standard.mark, self.standard.space
        return min(mark, space), max(mark, space)

    @property
    def _tuning(self) -> _Tuning:
        (low, high), reach = self.tones, self.baud / 4
        usual = _Tuning((max(low - reach, low / 2), high + reach), self.tones)
        return _TUNINGS.get(FskStandard(low, high, self.baud), usual)

    @cached_property
    def front(self) -> FrontEndSpec:
        b = FrontEndBuilder(_RATE)
        x = b.cascade("band", b.input, band_pass(*self._tuning.band, 2, _RATE))
        if self.tones[1] > _CLOSE * self.tones[0]:
            x = _equalised(b, x, self.tones)
        for value in interpolated(x, OVERSAMPLING):
            b.limit(limiter=value)
        return b.front_end(self.envelopes.channels)

    @cached_property
    def envelopes(self) -> EnvelopesSpec:
        tuning, rate = self._tuning, OVERSAMPLING * _RATE
        smoothing = round(math.log2(_SMOOTHING * rate / self.baud))
        tuned = EnvelopesSpec.tuned(tuning.channels, rate, tuning.window / self.baud, smoothing)
        return replace(tuned, patience=_PATIENCE, bias_bits=_BIAS_BITS, bias_steps=_BIAS_STEPS)

    @property
    def feedback(self) -> int:
        """By how much the tone of the last bit must lead for the next bit to be the same."""
        return round(self._tuning.feedback * self.envelopes.full)

    @cached_property
    def thinning(self) -> DividerSpec:
        return thinning(OVERSAMPLING * _RATE, self.baud)

    @cached_property
    def bit_clock(self) -> DividerSpec:
        ratio = self.baud / (OVERSAMPLING * _RATE) / self.thinning.ratio
        return DividerSpec.for_ratios([ratio], 0.003, least_bits=DRIFT_STEP)[0]
