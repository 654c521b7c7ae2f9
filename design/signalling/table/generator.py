"""Parameters of the generator for a signal table."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import NamedTuple

from cyclotone.design.arguments import settle
from cyclotone.design.divider import DividerSpec
from cyclotone.design.errors import check_range
from cyclotone.design.signalling.table.address import Address, settle_address
from cyclotone.design.signalling.table.codes import as_sent
from cyclotone.design.signalling.table.presets import preset_table
from cyclotone.design.signalling.table.receiver import SignalReceiverSpec
from cyclotone.design.signalling.table.symbols import SignalTable
from cyclotone.design.sine import Wave, clocks_per_sample, wave_for

_TOLERANCE = 0.0005  # a third of what SELCAL, the strictest standard here, allows a sender
_SPARE = 1.5  # times the pause that the receiver needs, where the table gives none
_APART = 2  # times the longest gap inside a code: the pause that sets it off from the next


class Sound(NamedTuple):
    """A symbol's number, the ticks until its tones and its pause end, and the sound to follow."""

    symbol: int
    ticks: tuple[int, int]
    then: int | None = None


@dataclass(frozen=True)
class SignalGeneratorSpec:
    """One generator of order 12 or two, and a timer.

    Parameters
    ----------
    table
    calls
        Also play each of the table's calls, whole, for the number that follows the symbols'.
    sample_rate
        Steps fall on samples. At least 40 for each cycle keep that jitter 30 dB down.
    pcm_level
        In dBm0, of each tone. It makes the output 16-bit PCM, which is clean at any sample rate.
    address
        The core's one call is so many symbols from the port `address`, as for the receiver.
    hold
        Adds the port `held`, which makes a symbol go on, as R2's compelled signalling needs.
    """

    table: SignalTable
    _: KW_ONLY
    calls: bool = False
    sample_rate: float = 96_000
    pcm_level: float | None = None
    address: int | None = None
    hold: bool = False

    def __post_init__(self) -> None:
        settle(self, table=preset_table)
        check_range("the sample rate", self.sample_rate, 8000, 400_000, "Hz")
        settle_address(self)
        self.sounds, self.generator  # noqa: B018 (built now, so that an impossible one is refused now)

    @property
    def port(self) -> Address:
        """The layout of the port `address`."""
        return Address(self.table, self.address or 0)

    @cached_property
    def generator(self) -> Wave:
        return wave_for(self.pcm_level, 1 + self.table.has_pairs)

    @cached_property
    def dividers(self) -> dict[float, DividerSpec]:
        """For each tone."""
        tones = self.table.tones
        ratios = [self.generator.order * tone / self.sample_rate for tone in tones]
        return dict(zip(tones, DividerSpec.for_ratios(ratios, _TOLERANCE), strict=True))

    @property
    def tick_samples(self) -> int:
        """The timer counts in about a millisecond."""
        return round(self.sample_rate / 1000)

    @cached_property
    def pauses(self) -> list[float]:
        """The seconds after each symbol."""
        given = [symbol.pause for symbol in self.table.symbols]
        timings = SignalReceiverSpec(self.table).timings if None in given else []
        return [
            _SPARE * timings[n].pause if pause is None else pause for n, pause in enumerate(given)
        ]

    def _ticks(self, length: float, pause: float) -> tuple[int, int]:
        rate = self.sample_rate / self.tick_samples
        return round(rate * length), round(rate * (length + pause))

    @cached_property
    def ticks(self) -> list[tuple[int, int]]:
        """For each symbol: until its tones end, and until its pause does."""
        pairs = zip(self.table.symbols, self.pauses, strict=True)
        return [self._ticks(symbol.sent, pause) for symbol, pause in pairs]

    def _call(self, name: str, run: tuple[str, ...]) -> list[Sound]:
        table = self.table
        for cadence in (each for each in table.cadences if each.call == name):
            numbers = [table.names.index(each) for each in cadence.symbols]
            pauses = (*cadence.times[1::2], self.pauses[numbers[-1]])
            ticks = map(self._ticks, cadence.times[::2], pauses)
            return list(map(Sound, numbers, ticks)) * cadence.repeats
        *sounds, last = (
            Sound(n, self.ticks[n]) for n in map(table.names.index, as_sent(table, run))
        )
        return [
            *sounds,
            last._replace(ticks=self._ending(last.symbol)) if table.has_codes else last,
        ]

    def _ending(self, number: int) -> tuple[int, int]:
        """The ticks of a code's last symbol."""
        symbol = self.table.symbols[number]
        pause = max(self.pauses[number], _APART * self.table.gap_after(symbol))
        return self._ticks(symbol.sent, pause)

    @property
    def words(self) -> list[str]:
        """The names of what it plays, by number."""
        return self.table.words if self.calls else self.table.names

    @cached_property
    def sounds(self) -> list[Sound]:
        """One for each word, and then the rest of each call's.

        The word of an address has only the silence that follows it.
        """
        sounds, rest = list(map(Sound, range(len(self.ticks)), self.ticks)), list[Sound]()
        if self.address:
            silence = max(self._ending(each.symbol)[1] - each.ticks[1] for each in sounds)
            return [*sounds, Sound(0, (0, max(1, silence)))]
        for call in self.table.calls if self.calls else ():
            own, start = self._call(*call), len(self.words) + len(rest)
            first, *others = (
                sound._replace(then=start + n if n + 1 < len(own) else None)
                for n, sound in enumerate(own)
            )
            sounds.append(first)
            rest += others
        return sounds + rest

    @property
    def clocks_per_sample(self) -> int:
        return 1 + clocks_per_sample(self.generator, self.dividers[self.table.tones[-1]])
