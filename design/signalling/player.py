"""Parameters of one generator that plays each of many lines its own symbols."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cyclotone.design.errors import ParameterError
from cyclotone.design.numbers import Ints, amplitude
from cyclotone.design.parts.g711 import SEGMENTS
from cyclotone.design.shift_add.trunk import SAMPLE_RATE, ManyLines
from cyclotone.design.signalling.dtmf.generator import DtmfGeneratorSpec
from cyclotone.design.signalling.dtmf.keypad import CODES, COLUMNS, ROWS
from cyclotone.design.signalling.table.generator import SignalGeneratorSpec

QUEUE = 16  # symbols that may wait on each line
PHASE_BITS = 16
SINE_BITS = 8  # of a phase, which choose a word of the sine; all else is then 43 dB down
QUEUING_CLOCKS, MIXING_CLOCKS = 4, 15  # of each sample's


class Note(NamedTuple):
    """A stretch of two tones, one or none: each voice's step in phase, or 0, and its samples.

    `then` is the number of the note that follows, or 0. Only a note that `holds` can be held.
    """

    increments: tuple[int, int] = (0, 0)
    samples: int = 1
    then: int = 0
    holds: bool = False


# The tones of a symbol, its samples, those of its pause, and the number of the sound that follows.
_Sound = tuple[tuple[float, ...], int, int, int | None]


@dataclass(frozen=True)
class TrunkGeneratorSpec(ManyLines):
    """A Touch-Tone or signal-table `generator` for up to 32 `lines`.

    The generator must give PCM at 8 kHz. With `companding`, "ulaw" or "alaw", samples are G.711
    bytes. In each word, in or out, the line's number stands above one line's bits.
    """

    generator: DtmfGeneratorSpec | SignalGeneratorSpec
    lines: int = 1
    companding: str | None = None

    def __post_init__(self) -> None:
        self._check_lines()
        if self.generator.pcm_level is None or self.generator.sample_rate != SAMPLE_RATE:
            raise ParameterError("a generator for many lines, or for G.711, gives PCM at 8 kHz")
        if getattr(self.generator, "address", None):
            raise ParameterError("an address is for one line; send each line the symbols instead")

    @property
    def numbers(self) -> int:
        """How many symbols and calls it plays."""
        return len(
            self.generator.words if isinstance(self.generator, SignalGeneratorSpec) else CODES
        )

    @property
    def word_bits(self) -> int:
        return max(1, (self.numbers - 1).bit_length())

    def words(self, numbers: Ints, lines: Ints) -> Ints:
        """The input words that give each symbol to the line of this number."""
        return numbers | lines << self.word_bits

    def _sounds(self) -> Iterator[_Sound]:
        own = self.generator
        if isinstance(own, DtmfGeneratorSpec):
            for row, column in (divmod(CODES.index(code), 4) for code in range(self.numbers)):
                pause = own.key_samples - own.tone_samples
                yield (ROWS[row], COLUMNS[column]), own.tone_samples, pause, None
            return
        for sound in own.sounds:
            tone, whole = (ticks * own.tick_samples for ticks in sound.ticks)
            yield own.table.symbols[sound.symbol].tones, tone, whole - tone, sound.then

    @cached_property
    def notes(self) -> list[Note]:
        """Note 0 is an idle line's. Then come the sounds, from word 0 on, and then the pauses."""
        sounds, notes, pauses = list(self._sounds()), [Note()], dict[Note, int]()
        for tones, samples, pause, then in sounds:
            following = 0 if then is None else 1 + then
            if pause:
                silence = Note(samples=pause, then=following)
                following = pauses.setdefault(silence, 1 + len(sounds) + len(pauses))
            low, high, *_ = *(round(f / SAMPLE_RATE * (1 << PHASE_BITS)) for f in tones), 0
            notes.append(Note((low, high), samples, following, self.generator.hold))
        return [*notes, *pauses]

    @cached_property
    def sine(self) -> list[int]:
        """One period of a voice."""
        peak, count = amplitude(self.generator.pcm_level or 0), 1 << SINE_BITS
        return [round(peak * math.sin(2 * math.pi * n / count)) for n in range(count)]

    @property
    def compressing(self) -> int:
        """The clocks in which a sample becomes G.711: one for its size, and one for each shift."""
        return SEGMENTS if self.companding else 0

    @property
    def clocks_per_sample(self) -> int:
        """For one line's sample."""
        return QUEUING_CLOCKS + MIXING_CLOCKS + self.compressing
