"""Parameters of the receiver for a signal table. All of them follow from the table."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cyclotone.design.bank.channels import ChannelsSpec, DividedSpec
from cyclotone.design.bank.voting import VotingSpec, span_bits
from cyclotone.design.detector import DetectorSpec
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import ParameterError
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.builder import Builder
from cyclotone.design.shift_add.equations import TICK, Sum
from cyclotone.design.shift_add.front_end import FrontEndBuilder, FrontEndSpec, ReceiverSpec
from cyclotone.design.shift_add.sections import band_pass
from cyclotone.design.signalling.signal_windows import Window, window_for
from cyclotone.design.signalling.table import SignalTable, Symbol

SAMPLE_RATE = 8000
_TOP = 3500  # Hz
_BOOST = 4  # of the level meter
# Where the quantiser's outer levels begin, times the mean of |x|. Here the false tone that it makes
# of a strong tone and a weak one is least.
_OUTER = 9 / 8
_FULL = 1.4  # the size of a tone that has all of the power, in the quantiser's steps
_LEVEL_MARGIN = 4  # dB
# Shares of the window by which a symbol may look shorter, and by which its channels may flicker.
# A symbol looks shortest when a neighbouring channel hears its onset for a whole window.
_SHORTER, _BLUR = 1.2, 0.35
_ALIKE = 1.2  # symbols whose windows are within this factor share a limit, which saves gates
_SLACK = 0.2  # of a symbol's duration, for noise at its edges


class Timing(NamedTuple):
    """In ticks: how long a symbol must last, and be gone. In seconds: the typical delays with
    which its start and end are told, and the pause after which it can follow itself.
    """

    run: int
    gap: int
    delays: tuple[float, float]
    pause: float


@dataclass(frozen=True)
class SignalReceiverSpec(ReceiverSpec):
    """A receiver for the symbols of `table`, in 8 kHz PCM."""

    table: SignalTable

    def __post_init__(self) -> None:
        for longer, *shorter in self.table.by_tones.values():
            for number in shorter:
                self._check_apart(number, longer)
        self.voting  # noqa: B018 (built now, so that an impossible one is refused now)

    def _check_apart(self, shorter: int, longer: int) -> None:
        symbol, other = self.table.symbols[shorter], self.table.symbols[longer]
        if symbol.sent + self._seconds(symbol) >= self.timings[longer].run * self.tick:
            raise ParameterError(
                f"symbol {symbol.name!r} has the tones of {other.name!r}, and is not enough "
                "shorter to tell them apart"
            )

    @property
    def sample_rate(self) -> int:
        return SAMPLE_RATE

    @property
    def _order(self) -> int:
        """Order 6 takes half the steps, but also hears five times each tone, and is noisier."""
        tones = self.table.tones
        return 6 if 5 * tones[0] > 1.2 * tones[-1] and not self.table.has_pairs else 12

    @property
    def oversampling(self) -> int:
        return math.floor(1.002 * self._order * self.table.tones[-1] / SAMPLE_RATE) + 1

    @cached_property
    def band(self) -> tuple[float, float]:
        """It keeps hum out, and what would alias. It is otherwise wide, because the more of any
        noise or speech it takes in, the smaller is each channel's share of that.
        """
        tones = self.table.tones
        high = min(_TOP, max(0.95 * (self._order - 1) * tones[0], 1.3 * tones[-1]))
        return 0.62 * tones[0], max(high, 1.12 * tones[-1])

    @cached_property
    def windows(self) -> dict[float, Window]:
        low, high = self.band
        return {tone: window_for(self.table, tone, high - low) for tone in self.table.tones}

    def _seconds(self, symbol: Symbol) -> float:
        return max(self.windows[tone].seconds for tone in symbol.tones)

    def _patience(self, tone: float) -> float:
        """The seconds for which a channel votes."""
        window = self.windows[tone].seconds
        return min(
            min((symbol.duration - window) / 6, symbol.dropout + window / 2)
            for symbol in self.table.having(tone)
        )

    def _filtered(self, b: Builder) -> Sum:
        return b.cascade("band", b.input, band_pass(*self.band, 2, SAMPLE_RATE, fineness=16), 0.5)

    @cached_property
    def _gains(self) -> dict[float, float]:
        """Of the band filter and of the straight lines between its samples, for each tone."""
        b, tones = Builder(SAMPLE_RATE), np.array(self.table.tones)
        return dict(zip(self.table.tones, b.gain(self._filtered(b), tones).tolist(), strict=True))

    @cached_property
    def front(self) -> FrontEndSpec:
        """A limiter would mix two tones into a third. A quantiser of four levels, whose outer two
        follow the signal's own level, is nearly linear.
        """
        b, shortest = FrontEndBuilder(SAMPLE_RATE), min(w.seconds for w in self.windows.values())
        x, count = self._filtered(b), self.oversampling
        samples = min(128, max(32, 1 << round(math.log2(shortest * SAMPLE_RATE / 3))))
        level = b.meter("level", _BOOST * abs(x), samples)
        for phase in range(1, count + 1):
            share = round(16 * phase / count) / 16
            between = share * x + (1 - share) * x.delayed(1)
            value = x if phase == count else b.store(f"between_{phase}", between)
            b.limit(outer=abs(value) - _OUTER / _BOOST * level, sign=value)
        # The mean of |x|, for one tone of size 1 or for two.
        mean = 2 / math.pi if min(map(len, self.table.by_tones)) == 1 else 8 / math.pi**2
        weakest = min(self._gains.values()) * amplitude(self.table.level - _LEVEL_MARGIN)
        b.guard("present", level - round(_BOOST * mean * weakest))
        return b.front_end(self.voting.channels, carried=("present",))

    def _channels(self, fraction_bits: int) -> ChannelsSpec:
        rate, rows = self.oversampling * SAMPLE_RATE, []
        for freq, window in self.windows.items():
            detector = DetectorSpec(
                self._order, window.cycles, weighting="computed", window="sliding"
            )
            divider = DividerSpec(
                round(self._order * freq / rate * 2**fraction_bits), fraction_bits
            )
            rows.append(DividedSpec(freq, sample_rate=rate, detector=detector, given=divider))
        return ChannelsSpec(tuple(rows), (0,) * len(rows), unipolar=True, input_bits=2)

    def _level(self, window: Window, share: float) -> int:
        """As x counts it. Straight lines between samples weaken the higher tones."""
        train = DetectorSpec(self._order).filter.pulse_train
        droop = np.sinc(window.freq / SAMPLE_RATE) / np.sinc(
            window.freq / SAMPLE_RATE / self.oversampling
        )
        per_cycle = abs(np.fft.fft(train)[1]) * np.sinc(1 / self._order) * droop
        return max(1, round(float(share * _FULL * per_cycle * window.cycles)))

    @cached_property
    def voting(self) -> VotingSpec:
        # The dividers take all the bits that the loops need anyway, and more if a tone needs them.
        for bits in range(9, 16):
            channels = self._channels(bits)
            errors = (abs(c.actual_freq - c.freq) * c.window_seconds for c in channels.channels)
            if channels.planes == bits and max(errors) < 0.06:
                break
        windows, spans = self.windows.values(), self._order / (1 << span_bits(self._order))
        most = (1 << channels.planes) - 1
        return VotingSpec(
            channels,
            tuple(self._level(window, window.threshold) for window in windows),
            tuple(min(most, round(self._patience(w.freq) * w.freq * spans)) for w in windows),
            tuple(self._level(window, window.strong) for window in windows if self.table.has_pairs),
        )

    @cached_property
    def tick_bits(self) -> int:
        """The timers count once in 2**tick_bits of the engine's ticks: in over half a cycle of the
        lowest tone, and a hundredth of the shortest symbol.
        """
        shortest = min(symbol.duration for symbol in self.table.symbols)
        seconds = max(0.6 / self.table.tones[0], shortest / 100)
        return max(0, math.ceil(math.log2(seconds * SAMPLE_RATE / TICK)))

    @property
    def tick(self) -> float:
        """In seconds."""
        return (TICK << self.tick_bits) / SAMPLE_RATE

    def _timing(self, symbol: Symbol) -> Timing:
        window, voting = self._seconds(symbol), max(map(self._patience, symbol.tones))
        others = (self._seconds(s) for s in self.table.symbols if s.duration == symbol.duration)
        longest = max(seconds for seconds in others if seconds <= _ALIKE * window)
        run = symbol.duration - max(_SHORTER * longest, _SLACK * symbol.duration + longest / 4)
        # A dropout spoils the nulls on the other tones for as long as it is in the window.
        gap = symbol.dropout + min(window, _BLUR * window + symbol.dropout)
        filling = (
            max(self.windows[tone].threshold for tone in symbol.tones) * len(symbol.tones) ** 0.5
        )
        delays = filling * window + voting + run, (1 - filling) * window + voting + gap
        ticks = (max(1, round(seconds / self.tick)) for seconds in (run, gap))
        return Timing(next(ticks), next(ticks), delays, max(gap, voting) + window + 2 * self.tick)

    @cached_property
    def timings(self) -> list[Timing]:
        """For each symbol."""
        return [self._timing(symbol) for symbol in self.table.symbols]

    @cached_property
    def numbers(self) -> dict[tuple[int, int], int]:
        """The symbol for each lowest and highest channel heard. Of two, it is the longer."""
        places = self.table.tones.index
        return {(places(t[0]), places(t[-1])): each[0] for t, each in self.table.by_tones.items()}

    @cached_property
    def shorter(self) -> dict[int, int]:
        """For a symbol that shares its tones with a shorter one: that one."""
        return {each[0]: each[1] for each in self.table.by_tones.values() if each[1:]}
