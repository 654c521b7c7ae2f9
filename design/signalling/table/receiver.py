"""Parameters of the receiver for a signal table. All of them follow from the table."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from cyclotone.design.arguments import settle
from cyclotone.design.bank.channels import ChannelsSpec, DividedSpec
from cyclotone.design.bank.voting import VotingSpec, span_bits
from cyclotone.design.detector import DetectorSpec
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import ParameterError
from cyclotone.design.shift_add.equations import TICK
from cyclotone.design.shift_add.front_end import FrontEndSpec
from cyclotone.design.shift_add.trunk import LineSpec
from cyclotone.design.signalling.table.address import GROUP, Address, settle_address
from cyclotone.design.signalling.table.call_machine import State, machine_for
from cyclotone.design.signalling.table.call_patterns import Pattern, code_gap, patterns_for
from cyclotone.design.signalling.table.front import (
    SAMPLE_RATE,
    band_for,
    front_for,
    is_guarded,
    settling,
)
from cyclotone.design.signalling.table.presets import preset_table
from cyclotone.design.signalling.table.symbols import SignalTable
from cyclotone.design.signalling.table.timing import Timing, patience, timings_for
from cyclotone.design.signalling.table.windows import Window, window_for

__all__ = ["SAMPLE_RATE", "SignalReceiverSpec", "Timing"]

# The size of a tone that has all of the power, in the quantiser's steps. The quantiser for lone
# tones reaches its outer levels sooner.
_FULL_FOR_PAIRS, _FULL_FOR_LONE = 1.4, 1.62
_CLEAR_OF_HARMONIC = 1.2  # order 6 needs five times the lowest tone this far above the highest
_HEADROOM = 1.002  # of the channels' input rate, over the steps that the highest tone takes
_FRACTION_BITS = range(9, 16)  # of the dividers
_MISTUNING = 0.06  # the most cycles by which a divider's rounding may put a window off
# A tick holds a peak of the lowest tone, which takes over half a cycle, and it need not be finer
# than a hundredth of the shortest symbol.
_TICK_CYCLES, _TICK_SHARE = 0.6, 0.01


@dataclass(frozen=True)
class SignalReceiverSpec(LineSpec):
    """A receiver for the symbols of `table`, in 8 kHz PCM.

    Parameters
    ----------
    table
    calls
        Also give a word as each of the table's calls completes.
    fragments
        Give an end word, with no start, for tones that were too brief to be their symbol. They
        show that a five-tone call has lost a digit.
    address
        The core's one call is so many symbols from the port `address`. If the table has one call
        of that length, that is the port's value until it is driven.
    group
        With `address`, the group tone A stands for any digit.
    """

    table: SignalTable
    _: KW_ONLY
    calls: bool = False
    fragments: bool = False
    address: int | None = None
    group: bool = False

    def __post_init__(self) -> None:
        settle(self, table=preset_table)
        settle_address(self)
        if self.group and not self.address:
            raise ParameterError("the group tone is for an address from a port")
        if self.group and GROUP not in self.table.names:
            raise ParameterError(f"this table has no group tone {GROUP}")
        # Built now, so that an impossible one is refused now.
        self.timings, self.voting, self.calls and self.machine  # noqa: B018

    @property
    def port(self) -> Address:
        """The layout of the port `address`."""
        return Address(self.table, self.address or 0)

    @cached_property
    def address_gap(self) -> int:
        """The most ticks between two symbols of an address, and the fewest around it."""
        return code_gap(self.table, self.timings, self.tick)

    @property
    def word_bits(self) -> int:
        count = len(self.table.words if self.calls else self.table.symbols)
        return 1 + max(1, (count - 1).bit_length())

    @property
    def _order(self) -> int:
        """Order 6 takes half the steps, but also hears five times each tone, and is noisier."""
        tones = self.table.tones
        clear = 5 * tones[0] > _CLEAR_OF_HARMONIC * tones[-1]
        return 6 if clear and not self.table.has_pairs else 12

    @property
    def oversampling(self) -> int:
        return math.floor(_HEADROOM * self._order * self.table.tones[-1] / SAMPLE_RATE) + 1

    @cached_property
    def band(self) -> tuple[float, float]:
        return band_for(self.table, self._order)

    @cached_property
    def windows(self) -> dict[float, Window]:
        low, high = self.band
        return {tone: window_for(self.table, tone, high - low) for tone in self.table.tones}

    @property
    def guarded(self) -> bool:
        """Whether a symbol's time stands still while the rest of the band is too loud."""
        return is_guarded(self.table)

    @cached_property
    def front(self) -> FrontEndSpec:
        return front_for(self.table, self._order, self.oversampling, self.voting.channels)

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
        """A channel's level, in the units of x. Straight lines between samples weaken the higher
        tones.
        """
        full = _FULL_FOR_PAIRS if self.table.has_pairs else _FULL_FOR_LONE
        train = DetectorSpec(self._order).filter.pulse_train
        droop = np.sinc(window.freq / SAMPLE_RATE) / np.sinc(
            window.freq / SAMPLE_RATE / self.oversampling
        )
        per_cycle = abs(np.fft.fft(train)[1]) * np.sinc(1 / self._order) * droop
        return max(1, round(float(share * full * per_cycle * window.cycles)))

    @cached_property
    def voting(self) -> VotingSpec:
        # The dividers take all the bits that the loops need anyway, and more if a tone needs them.
        for bits in _FRACTION_BITS:
            channels = self._channels(bits)
            errors = (abs(c.actual_freq - c.freq) * c.window_seconds for c in channels.channels)
            if channels.planes == bits and max(errors) < _MISTUNING:
                break
        windows, spans = self.windows.values(), self._order / (1 << span_bits(self._order))
        most = (1 << channels.planes) - 1
        return VotingSpec(
            channels,
            tuple(self._level(window, window.threshold) for window in windows),
            tuple(min(most, round(patience(self.table, w) * w.freq * spans)) for w in windows),
            tuple(self._level(window, window.strong) for window in windows),
        )

    @cached_property
    def tick_bits(self) -> int:
        """The timers count once in 2**tick_bits of the engine's ticks."""
        shortest = min(symbol.duration for symbol in self.table.symbols)
        seconds = max(_TICK_CYCLES / self.table.tones[0], _TICK_SHARE * shortest)
        return max(0, math.ceil(math.log2(seconds * SAMPLE_RATE / TICK)))

    @property
    def tick(self) -> float:
        """In seconds."""
        return (TICK << self.tick_bits) / SAMPLE_RATE

    @cached_property
    def timings(self) -> list[Timing]:
        """For each symbol."""
        return timings_for(self.table, self.windows, self.tick, settling(self.table))

    @cached_property
    def numbers(self) -> dict[tuple[int, int], int]:
        """The symbol for each lowest and highest channel heard. Of several, it is the longest."""
        places = self.table.tones.index
        return {(places(t[0]), places(t[-1])): each[0] for t, each in self.table.by_tones.items()}

    @cached_property
    def ladders(self) -> dict[int, list[int]]:
        """For each of those: the symbols that have its tones, from the shortest up to itself."""
        return {each[0]: each[::-1] for each in self.table.by_tones.values()}

    @cached_property
    def shorter(self) -> dict[int, int]:
        """For a symbol that shares its tones with shorter ones: the longest of those."""
        return {each[0]: each[1] for each in self.table.by_tones.values() if each[1:]}

    @cached_property
    def patterns(self) -> list[Pattern]:
        return patterns_for(self.table, self.timings, self.tick)

    @cached_property
    def machine(self) -> list[State]:
        """The states in which the calls are matched, from the first."""
        return machine_for(self.patterns)

    @property
    def clocks_per_sample(self) -> int:
        """The front end allows for a step in every sweep, which a low tone never takes."""
        if self.front.overlapped:
            return self.front.clocks_per_sample
        channels, sweeps = self.voting.channels, self.oversampling
        dividers = (channel.divider for channel in channels.channels)
        steps = sum(math.ceil(sweeps * d.increment / 2**d.fraction_bits) for d in dividers)
        spared = (sweeps * len(channels.channels) - steps) * (channels.planes + 1)
        return self.front.clocks_per_sample - spared
