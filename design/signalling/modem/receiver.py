"""Parameters of the FSK receiver."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from cyclotone.design.arguments import settle
from cyclotone.design.bank.channels import ChannelsSpec
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import check_range
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.equations import interpolated
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec, ReceiverSpec
from cyclotone.design.shift_add.sections import Section, band_pass
from cyclotone.design.signalling.modem.envelopes import EnvelopesSpec, thinning
from cyclotone.design.signalling.modem.fsk import BELL_202, ORDER, FskStandard
from cyclotone.design.signalling.modem.tuning import Cold, Tuning, tuning_for

# Each bit that looks like a tone earns a point, and each that does not costs several.
SCORE_LOST = 4
SCORE_RISING = 16  # at least this much while the level rises out of quiet; a pause keeps this much
SCORE_CARRIER = 22
SCORE_MAX = 31

# The level meter's time constant, in bits, and its limits in samples. A quicker meter finds a
# burst's edges sooner, and ripples more. The table of the modem in the field shows both.
_METER_BITS, _QUICKEST, _SLOWEST = 0.7, 8, 64
_MEMORY = 8  # the usual level is a mean over this many times as long
_BOOST = 4  # of the meters, so that a quiet signal still moves them by many steps
_LEVEL_MARGIN = 9  # dB below `min_level`, for a line that weakens one of the tones
# A level this far below the usual one has collapsed, and one as far above it is rising. A share
# nearer to 1 would take a line's tilt between mark and space for a burst's edge.
_SUDDEN = 1 / 4

_CLOSE = 1.25  # a ratio of tones
# The bits that must fit a frame's pattern before the receiver moves to it. Each one more halves the
# chance of leaving a true frame in binary data, and makes joining a stream slower.
_EVIDENCE = 12


class Level(IntEnum):
    """The states of the signal's level.

    Bit 0 says that the windows hold only this signal, and bit 1 that it came out of silence.
    """

    SILENT = 0b10  # until the middle of its first bit
    EMERGING = 0b11  # still rising, so a space may be the start bit of a sender with no lead-in
    STEADY = 0b01
    SETTLING = 0b00  # it has risen out of noise, some of which is still in the windows


class Frame(IntEnum):
    """The states of the framing."""

    HUNTING = 0  # no mark has been seen, so an edge is no start bit
    IDLE = 1
    FRAMING = 2


@dataclass(frozen=True)
class FskReceiverSpec(ReceiverSpec):
    """A receiver of characters.

    Parameters
    ----------
    standard
    sample_rate
        In Hz, at least 3.2 times the higher tone.
    min_level
        In dBm0: the weakest signal that it is sure to hear.
    """

    standard: FskStandard = BELL_202
    _: KW_ONLY
    sample_rate: float = 8000
    min_level: float = -40

    def __post_init__(self) -> None:
        settle(self, standard=FskStandard.named)
        check_range("the lowest level", self.min_level, -50, -3, "dBm0")
        top = max(self.tones)
        check_range(f"the sample rate for {top:g} Hz", self.sample_rate, 3.2 * top, 48 * top, "Hz")
        self.channels  # noqa: B018 (built now, so that an impossible one is refused now)

    @property
    def tones(self) -> tuple[float, float]:
        return self.standard.mark, self.standard.space

    @cached_property
    def _tuning(self) -> Tuning:
        return tuning_for(self.standard)

    @property
    def cold(self) -> Cold:
        return self._tuning.cold

    @property
    def bridges(self) -> bool:
        return self._tuning.bridges

    @property
    def boundary(self) -> tuple[int, ...]:
        """With two stop bits, the bits that end with a start bit in a stream of text.

        Lower-case letters end like two stop bits and a start bit, so ASCII's top bit is needed too.
        """
        frame = self.standard.frame
        if frame.stop_bits != 2:
            return ()
        return (0, 1, 1, 0) if (frame.data_bits, frame.parity) == (8, "N") else (1, 1, 0)

    @property
    def search_bits(self) -> int:
        """How long the search for a stream's frames goes on before its result is believed."""
        return (_EVIDENCE // len(self.boundary) - 1) * round(self.standard.frame.bits)

    @property
    def narrow(self) -> bool:
        """No line tilts much between close tones, so they get no balance. But in their narrow
        band, noise can earn points.
        """
        return max(self.tones) <= _CLOSE * min(self.tones)

    @property
    def carrier_score(self) -> int:
        """Few enough points that the first character of a burst with no lead-in earns them."""
        usual = min(SCORE_CARRIER, SCORE_RISING + self.standard.frame.checked_bits - 1)
        return self._tuning.points or usual

    @property
    def oversampling(self) -> int:
        return next(
            n
            for n in (1, 2, 4)
            if n * self.sample_rate
            >= 1.009 * ORDER * (max(self.tones) + max(0, self._tuning.spread))
        )

    @property
    def _rate(self) -> float:
        return self.oversampling * self.sample_rate

    @cached_property
    def envelopes(self) -> EnvelopesSpec:
        tuning, (mark, space), baud = self._tuning, self.tones, self.standard.baud
        spread = tuning.spread * math.copysign(1, mark - space)
        smoothing = max(1, round(math.log2(tuning.smoothing * self._rate / baud)))
        tones = mark + spread, space - spread
        tuned = EnvelopesSpec.tuned(tones, self._rate, tuning.window / baud, smoothing)
        return replace(tuned, bias_steps=tuning.bias_steps, bias_lean=tuning.bias_lean)

    @property
    def channels(self) -> ChannelsSpec:
        """Mark, then space."""
        return self.envelopes.channels

    @property
    def smoothing(self) -> int:
        return self.envelopes.smoothing

    @property
    def full_envelope(self) -> float:
        return self.envelopes.full

    @property
    def max_envelope(self) -> int:
        return self.envelopes.most

    def _band(self) -> list[Section]:
        tuning, rate = self._tuning, self.sample_rate
        low, high = (tone + tuning.lean for tone in sorted(self.tones))
        reach = tuning.margin * self.standard.baud
        edges = max(low - reach, low / 2), min(high + reach, 0.47 * rate)
        sections = band_pass(*edges, tuning.sections, rate)
        fineness = 4 ** math.ceil(1 + math.log2(max(1, rate / 8000)))
        for index, notch in enumerate(tuning.notches, -len(tuning.notches)):
            zero = round(-2 * math.cos(2 * math.pi * notch / rate) * fineness) / fineness
            sections[index] = (1, zero, 1), sections[index][1]
        return sections

    @cached_property
    def front(self) -> FrontEndSpec:
        standard, b = self.standard, FrontEndBuilder(self.sample_rate)
        x = b.cascade("band", b.input, self._band())

        bit = self.sample_rate / standard.baud
        quick = min(_SLOWEST, max(_QUICKEST, 1 << round(math.log2(_METER_BITS * bit))))
        # To bridge a fade, the limiter must be muted before the noise in it can pass for a bit.
        level = b.average("level", _BOOST * abs(x), quick // 4 if self.bridges else quick)
        usual = b.average("usual", level, _MEMORY * quick)
        weakest = amplitude(self.min_level - _LEVEL_MARGIN)
        floor = _BOOST * 2 / math.pi * weakest * b.gain(x, self.tones).min()
        # A steady level is present if it is above the floor, and a collapsing one is not.
        b.guard("present", level - _SUDDEN * usual - round((1 - _SUDDEN) * floor))
        b.guard("rising", _SUDDEN * level - usual)
        for value in interpolated(x, self.oversampling):
            b.limit(limiter=value)
        return b.front_end(self.channels, carried=("present", "rising"))

    def _response(self, offset: float) -> float:
        """What is left of a channel's level, `offset` Hz from its tone."""
        seconds = np.mean([channel.window_seconds for channel in self.channels.channels])
        return abs(float(np.sinc(offset * seconds)))

    @property
    def start_margin(self) -> int:
        """By how much space must lead mark for a start bit to have begun."""
        shift, spread = abs(self.standard.mark - self.standard.space), self._tuning.spread
        eye = self._response(spread) - self._response(shift + spread)
        return max(1, round(self._tuning.hysteresis * eye * self.full_envelope))

    @property
    def feedback(self) -> int:
        """By how much the tone of the last bit must lead for the next bit to be the same."""
        return round(self._tuning.feedback * self.full_envelope)

    def _level(self, purity: float) -> int:
        return round(purity * self._response(self._tuning.spread) * self.full_envelope)

    @property
    def tone_level(self) -> int:
        """The envelope that a tone reaches and that noise, in this band, mostly does not."""
        return self._level(self._tuning.purity)

    @property
    def space_level(self) -> int:
        """The envelope at which space counts as a clear tone. It may be lower than mark's."""
        return self._level(self._tuning.purity - self._tuning.leniency)

    @cached_property
    def thinning(self) -> DividerSpec:
        return thinning(self._rate, self.standard.baud)

    @cached_property
    def bit_clock(self) -> DividerSpec:
        ratio = self.standard.baud / self._rate / self.thinning.ratio
        least_bits = 10 if self.standard.frame.sync is None else 13  # for its many paces
        return DividerSpec.for_ratios([ratio], 0.003, least_bits)[0]

    @property
    def paces(self) -> tuple[int, ...]:
        """The increments that the bit clock chooses from. It starts with the middle one."""
        return tuple(round(pace * self.bit_clock.increment) for pace in self._tuning.paces)

    def _phase(self, share: float) -> int:
        """To a thirty-second, which keeps the constants cheap."""
        return round(32 * share) << self.bit_clock.fraction_bits - 5

    @property
    def edge_phase(self) -> int:
        """The bit clock's phase at which it expects a bit's edge."""
        return self._phase(0.5 - self._tuning.late)

    @property
    def start_phases(self) -> tuple[int, ...]:
        """The bit clock's phase as a start bit is seen: by its edge, and as a full tone."""
        shares = (
            0.5 - self._tuning.late + self._tuning.lag,
            min(0.94, 0.25 - self._tuning.late + 0.67 * self._tuning.window),
        )
        return tuple(self._phase(share) for share in shares)

    @property
    def delay(self) -> float:
        """The typical seconds from the end of a byte's stop bit until it is given."""
        return 0.6 / self.standard.baud
