"""What the models of the Touch-Tone generator and of the table's generator share."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design.divider import DividerSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.sine import Wave
from cyclotone.sim.models.base import Clocks, Model, Outputs, Pins, as_ints
from cyclotone.sim.models.generator import OscillatorModel


class Sound(NamedTuple):
    """Each voice's divider, how many voices are heard, the samples of tone and in all, and the
    number of a sound that follows it.
    """

    dividers: Sequence[DividerSpec]
    voices: int
    tone_samples: int
    samples: int
    then: int | None = None


class PlayerModel(Model):
    """Plays `sounds[word]` for each word. One from `words` up, or beyond them, is ignored.

    Only `clocks` knows of a key that is held down.
    """

    def __init__(self, generator: Wave, sounds: Sequence[Sound], words: int = 0) -> None:
        super().__init__()
        self._sounds, self._words = sounds, words or len(sounds)
        self._voices = [OscillatorModel(generator, divider) for divider in sounds[0].dividers]
        self._busy = 0  # clocks
        self._count = 0

    def _numbers(self, word: int) -> Iterator[int]:
        """The sounds that a word plays."""
        number = word if word < self._words else None
        while number is not None:
            yield number
            number = self._sounds[number].then

    def _tuned(self, word: int) -> Iterator[Sound]:
        """A word's sounds. The voices are tuned to each as it is asked for."""
        for sound in map(self._sounds.__getitem__, self._numbers(word)):
            for voice, divider in zip(self._voices, sound.dividers, strict=True):
                voice.divider.increment = divider.increment
            yield sound

    def _play(self, word: int) -> Ints:
        return np.concatenate([as_ints([]), *map(self._samples, self._tuned(word))])

    def _samples(self, sound: Sound) -> Ints:
        samples = np.sum(
            [voice.take(sound.samples) for voice in self._voices][: sound.voices], axis=0
        )
        samples[sound.tone_samples :] = 0
        return samples

    def feed(self, inputs: ArrayLike) -> Outputs:
        parts = [self._play(word) for word in as_ints(inputs).tolist()]
        after = np.repeat(self._count + np.arange(len(parts)), as_ints([len(p) for p in parts]))
        self._count += len(parts)
        return Outputs(after, np.concatenate([as_ints([]), *parts]))

    def _clock(self, **signals: int) -> Clocks[Pins]:
        # The generators step side by side, whatever else the core is doing.
        self._busy = max(0, self._busy - 1)
        return super()._clock(**signals)

    def clocks(self) -> Clocks[None]:
        while True:
            pins = yield from self._accept()
            for sound in self._tuned(pins["i_data"]):
                yield from self._sound_clocks(sound)

    def _sound_clocks(self, sound: Sound) -> Clocks[None]:
        n = 0
        while n < sound.samples:
            while self._busy:
                yield from self._clock()
            word = sum(voice.word for voice in self._voices[: sound.voices])
            pins = yield from self._offer(word if n < sound.tone_samples else 0)
            self._busy = max(len(voice.next_clocks()) for voice in self._voices)
            n += not (pins.get("held") and n == sound.tone_samples - 1)
