"""Parameters of one receiver that serves many lines in turn."""

from dataclasses import dataclass, replace

from cyclotone.design.arguments import settle
from cyclotone.design.errors import ParameterError, check_choice, check_integer
from cyclotone.design.numbers import PCM_BITS, Ints
from cyclotone.design.parts.g711 import LAWS
from cyclotone.design.shift_add.front_end import ReceiverSpec
from cyclotone.design.spec import slowest_clock

SAMPLE_RATE = 8000
MAX_LINES = 32
# A line's registers are saved as so many words. Fewer would need a wider RAM, and more take longer.
_SAVED_WORDS, _SAVED_WORDS_IF_WIDE = 4, 8


class LineSpec(ReceiverSpec):
    """A receiver whose gateware marks every register that outlasts a sample, as a trunk needs."""

    @property
    def sample_rate(self) -> int:
        return SAMPLE_RATE

    @property
    def word_bits(self) -> int:
        """Of each word that it gives."""
        raise NotImplementedError


class ManyLines:
    """What the parameters of a trunk's receiver and of its generator have in common."""

    lines: int
    companding: str | None

    def _check_lines(self) -> None:
        settle(self)
        check_integer("the number of lines", self.lines, 1, MAX_LINES)
        if self.companding is not None:
            check_choice("the companding", self.companding, LAWS)

    @property
    def sample_bits(self) -> int:
        return 8 if self.companding else PCM_BITS

    @property
    def line_bits(self) -> int:
        return (self.lines - 1).bit_length()

    @property
    def sample_rate(self) -> float:
        """Of all lines together."""
        return self.lines * SAMPLE_RATE


@dataclass(frozen=True)
class TrunkSpec(ManyLines):
    """A Touch-Tone, signal-table or CTCSS `receiver` for up to 32 `lines`.

    With `companding`, "ulaw" or "alaw", its samples are G.711 bytes. In each word, in or out, the
    line's number stands above the bits that one line would have.

    With several `lanes`, so many neighbouring lines are served side by side, and lines must come in
    order. `for_clock` chooses how many.
    """

    receiver: LineSpec
    lines: int = 1
    companding: str | None = None
    lanes: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.receiver, LineSpec):
            raise ParameterError(
                "TrunkSpec: receiver must be a DtmfReceiverSpec, a SignalReceiverSpec or a "
                "CtcssReceiverSpec"
            )
        self._check_lines()
        check_integer("the number of lanes", self.lanes, 1, self.lines)
        if self.lines > 1 and getattr(self.receiver, "tunable", False):
            raise ParameterError("a tunable squelch serves one line; give each line its own")

    def for_clock(self, clock: float | None) -> "TrunkSpec":
        """With the fewest lanes that keep up at so many Hz, or else with one for each line."""
        widths = [replace(self, lanes=lanes) for lanes in range(1, self.lines + 1)]
        fast = (each for each in widths if clock is None or slowest_clock(each) <= clock)
        return next(fast, widths[-1])

    @property
    def groups(self) -> int:
        """How many turns the lanes take to serve every line."""
        return -(-self.lines // self.lanes)

    def words(self, samples: Ints, lines: Ints) -> Ints:
        """The input words that give each sample, or G.711 byte, to the line of this number."""
        if self.lines == 1:
            return samples
        return samples % (1 << self.sample_bits) | lines << self.sample_bits

    @property
    def saving(self) -> int:
        """The clocks in which a line's registers go to the RAM, a word in each."""
        if self.lines == 1:
            return 0
        return _SAVED_WORDS if self.lanes == 1 else _SAVED_WORDS_IF_WIDE

    @property
    def loading(self) -> int:
        """The clocks in which they come back. The RAM takes one to answer."""
        return self.saving + 1 if self.saving else 0

    @property
    def clocks_per_turn(self) -> int:
        """For a sample in each lane. Taking those, and seeing the lanes idle, take a clock each."""
        return self.receiver.clocks_per_sample + self.loading + self.saving + 2

    @property
    def clocks_per_sample(self) -> int:
        """For one line's sample, on average."""
        return -(-self.groups * self.clocks_per_turn // self.lines)
