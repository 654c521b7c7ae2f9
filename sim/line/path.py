"""The line simulator: what a radio, a room or a telephone network does to a signal."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

import cyclotone.sim.line.signals as signals
from cyclotone.design.errors import ParameterError, check_choice, check_range, check_tone
from cyclotone.design.numbers import FULL_SCALE, Floats, amplitude
from cyclotone.sim.line.filters import fast_size, filtered
from cyclotone.sim.line.radio import Radio

CODECS = ("ulaw", "alaw", "adpcm", "gsm", "amr", "opus")
# By how many dB per octave the power per hertz falls.
COLOURS = {"white": 0, "pink": 3, "brown": 6}
EMPHASIS_CORNER = 300  # Hz; from here up, an FM radio's emphasis is 6 dB an octave
HUM_TOP = 1000  # Hz; hum has no harmonics above this
_LOWEST_NOISE = 20  # Hz; without a limit, coloured noise would be mostly inaudible


def _emphasis(s: np.ndarray) -> np.ndarray:
    return (EMPHASIS_CORNER + s) / abs(EMPHASIS_CORNER + 1000j)


def _at_level(audio: Floats, dbm0: float) -> Floats:
    """Scaled to the mean power of a sine at this level."""
    power = np.mean(audio**2)
    return audio * amplitude(dbm0) / np.sqrt(2 * power) if power else audio


@dataclass(frozen=True, kw_only=True)
class Line:
    """The faults of one path, listed in the order in which they act. Levels are in dBm0.

    Parameters
    ----------
    resonance
        As (Hz, Q): a high-pass filter that rings, as a coupling capacitor and a small transformer
        make in a line interface. A tone near it is louder, and lingers after it has ended.
    square, cube
        Distortion: terms in x² and x³ that are this share of the signal at its peak.
    loudspeaker
        The frequency, in Hz, below which a small loudspeaker falls by 12 dB an octave.
    room, direct
        The seconds in which reverberation dies away by 60 dB, and how many dB the direct sound
        is above all of it. The room itself is drawn from the seed.
    echoes
        Each as (seconds late, dB down).
    speech, speech_level
        A recording at the same sample rate, which is played underneath from a random place.
    radio
        An FM transmitter's filters, pre-emphasis and clipper, such as `Radio()`.
    pre_emphasis
        The emphasis alone: 6 dB an octave up from 300 Hz, with no change at 1 kHz.
    tones
        Steady ones, such as CTCSS or dial tone, each as (Hz, level).
    de_emphasis
        An FM receiver's, the inverse of `pre_emphasis`.
    hum
        As (Hz, level): mains hum, whose harmonic h has 1/h of the size, up to 1 kHz.
    noise, colour, noise_band
        The level of Gaussian noise: "white", "pink" or "brown", and only within the band if given.
    codec, bitrate
        One of `CODECS`; and kbit/s, for AMR (default 12.2) and Opus (default 16).
    loss, packet
        The share of packets that are replaced by silence, and a packet's seconds.
    dc
        An offset, as a share of full scale.
    clip
        The level of the loudest sine that is not clipped.
    """

    resonance: tuple[float, float] | None = None
    square: float = 0
    cube: float = 0
    loudspeaker: float | None = None
    room: float | None = None
    direct: float = 10
    echoes: tuple[tuple[float, float], ...] = ()
    speech: np.ndarray | None = field(default=None, repr=False, compare=False)
    speech_level: float = -20
    radio: Radio | None = None
    pre_emphasis: bool = False
    tones: tuple[tuple[float, float], ...] = ()
    de_emphasis: bool = False
    hum: tuple[float, float] | None = None
    noise: float | None = None
    colour: str = "white"
    noise_band: tuple[float, float] | None = None
    codec: str | None = None
    bitrate: float | None = None
    loss: float = 0
    packet: float = 0.020
    dc: float = 0
    clip: float | None = None

    def __post_init__(self) -> None:
        steady = [*self.tones, *filter(None, [self.hum])]
        for level in (self.speech_level, self.noise, self.clip, *(level for _, level in steady)):
            check_range("a level", level or 0, -120, 40, "dBm0")
        for name, share in (
            ("distortion", self.square),
            ("distortion", self.cube),
            ("DC", self.dc),
        ):
            check_range(name, 100 * share, -100, 100, "%")
        for seconds, loss in self.echoes:
            check_range("an echo's delay", 1000 * seconds, 0, 10_000, "ms")
            check_range("an echo's loss", loss, 0, 120, "dB")
        if self.resonance:
            check_range("the resonance", self.resonance[0], 10, 20_000, "Hz")
            check_range("the resonance's Q", self.resonance[1], 0.1, 50)
        if self.loudspeaker is not None:
            check_range("the loudspeaker's corner", self.loudspeaker, 10, 20_000, "Hz")
        if self.room is not None:
            check_range("the reverberation time", self.room, 0.01, 10, "s")
        if self.hum:
            check_range("hum", self.hum[0], 10, HUM_TOP, "Hz")
        check_range("the direct sound", self.direct, -40, 60, "dB")
        check_choice("the colour of noise", self.colour, COLOURS)
        check_range("packet loss", 100 * self.loss, 0, 100, "%")
        check_range("a packet", 1000 * self.packet, 1, 1000, "ms")
        if self.codec is not None:
            check_choice("the codec", self.codec, CODECS)
        if self.bitrate is not None and self.codec not in ("amr", "opus"):
            raise ParameterError("only the codecs amr and opus take a bitrate")

    def __call__(self, audio: ArrayLike, rate: float = 8000, seed: int = 0) -> Floats:
        """The audio at the far end, in PCM units and of the same length.

        Each fault has random numbers of its own, so adding one leaves the others as they were.
        """
        x = np.array(audio, float)
        room, speech, tones, hum, noise, loss = np.random.default_rng(seed).spawn(6)
        if self.resonance:
            centre, q = self.resonance
            x = filtered(x, rate, lambda s: s**2 / (s**2 + centre / q * s + centre**2))
        if peak := np.abs(x).max(initial=0):
            x *= 1 + self.square * (x / peak) + self.cube * (x / peak) ** 2
        if corner := self.loudspeaker:
            x = filtered(x, rate, lambda s: s**2 / (s**2 + 2**0.5 * corner * s + corner**2))
        if self.room:
            x += self._reverberation(x, rate, self.room, room)
        clean = x.copy()
        for seconds, down in self.echoes:
            x += 10 ** (-down / 20) * np.pad(clean, (round(seconds * rate), 0))[: len(x)]
        if self.speech is not None:
            places = speech.integers(len(self.speech)) + np.arange(len(x))
            x += _at_level(self.speech.take(places, mode="wrap").astype(float), self.speech_level)

        if self.radio:
            x = self.radio(x, rate)
        if self.pre_emphasis:
            x = filtered(x, rate, _emphasis)
        for freq, level in self.tones:
            check_tone(freq, rate)
            x += signals.sine(freq, level, len(x) / rate, rate, tones.random())
        if self.de_emphasis:
            x = filtered(x, rate, lambda s: 1 / _emphasis(s))
        if self.hum:
            x += self._hum(len(x), rate, *self.hum, hum)
        if self.noise is not None:
            x += _at_level(self._noise(len(x), rate, noise), self.noise)

        if self.codec:
            from cyclotone.sim.line.codecs import transcode  # only this needs the audio libraries

            x = transcode(x, rate, self.codec, self.bitrate)
        if self.loss:
            packets = (np.arange(len(x)) / (self.packet * rate)).astype(int)
            x *= (loss.random(packets.max(initial=0) + 1) >= self.loss)[packets]
        x += self.dc * FULL_SCALE
        return x if self.clip is None else np.clip(x, -amplitude(self.clip), amplitude(self.clip))

    def _reverberation(
        self, x: Floats, rate: float, seconds: float, rng: np.random.Generator
    ) -> Floats:
        """The room's response is noise that dies away, from 3 ms after the direct sound."""
        times = np.arange(round(1.2 * seconds * rate) + 2) / rate
        response = rng.standard_normal(len(times)) * 1000 ** (-times / seconds)
        response[: min(round(0.003 * rate), len(times) - 1)] = 0
        response *= 10 ** (-self.direct / 20) / np.linalg.norm(response)
        size = fast_size(len(x) + len(response))
        return np.fft.irfft(np.fft.rfft(x, size) * np.fft.rfft(response, size), size)[: len(x)]

    @staticmethod
    def _hum(
        count: int, rate: float, freq: float, level: float, rng: np.random.Generator
    ) -> Floats:
        check_tone(freq, rate)
        harmonics = [h for h in range(1, int(HUM_TOP / freq) + 1) if h * freq < rate / 2]
        parts = (signals.sine(h * freq, 0, count / rate, rate, rng.random()) / h for h in harmonics)
        return _at_level(sum(parts, np.zeros(count)), level)

    def _noise(self, count: int, rate: float, rng: np.random.Generator) -> Floats:
        slope = COLOURS[self.colour]
        low, high = self.noise_band or (_LOWEST_NOISE if slope else 0, rate / 2)
        if not low < min(high, rate / 2):
            raise ParameterError(f"the noise's band, {low:g} to {high:g} Hz, is empty at this rate")
        size = fast_size(max(count, round(rate)))
        freqs = np.fft.rfftfreq(size, 1 / rate)
        gains = ((low <= freqs) & (freqs <= high)) * np.maximum(freqs, _LOWEST_NOISE) ** (
            -slope / 6
        )
        return np.fft.irfft(np.fft.rfft(rng.standard_normal(size)) * gains, size)[:count]
