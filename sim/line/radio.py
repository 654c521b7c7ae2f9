"""What an FM transmitter does to the sound from its microphone."""

from dataclasses import dataclass

import numpy as np

from cyclotone.design.errors import ParameterError, check_integer, check_range, check_tone
from cyclotone.design.numbers import Floats
from cyclotone.sim.line.filters import filtered, high_pass, low_pass

_EMPHASIS_RATE = 8000  # Hz; the rate at which `Radio.emphasis` is a filter's coefficient
_BAND_ORDER = 4  # of each side of the band filter


@dataclass(frozen=True, kw_only=True)
class Radio:
    """An FM transmitter's audio stages, in the order in which they act.

    They remove a voice's pitch and level its harmonics, so that a vowel looks more like a pair of
    tones. The audio leaves with the mean power that it came with.

    Parameters
    ----------
    high_pass, order
        The corner, in Hz, and the order of the Butterworth filter that makes room for CTCSS.
    emphasis
        The pre-emphasis is 1 - emphasis/z at 8 kHz, whatever the audio's rate. 0 is flat.
    clip
        The clipper is a tanh that levels off at this multiple of the whole recording's RMS.
    band
        The corners, in Hz, of the fourth-order filters that follow the clipper.
    """

    high_pass: float = 300
    order: int = 6
    emphasis: float = 0.9
    clip: float = 1.5
    band: tuple[float, float] = (400, 3000)

    def __post_init__(self) -> None:
        check_range("the radio's high-pass", self.high_pass, 10, 1000, "Hz")
        check_integer("the order of the radio's high-pass", self.order, 1, 12)
        check_range("the radio's emphasis", 100 * self.emphasis, 0, 100, "%")
        check_range("the radio's clipping level", self.clip, 0.1, 100, "times the RMS")
        low, high = self.band
        if not 0 <= low < high:
            raise ParameterError(f"the radio's band, {low:g} to {high:g} Hz, is empty")

    def __call__(self, audio: Floats, rate: float = 8000) -> Floats:
        low, high = self.band
        check_tone(max(low, self.high_pass), rate)
        if not np.any(audio):
            return np.zeros(len(audio))

        def microphone(s: np.ndarray) -> np.ndarray:
            # The emphasis stays level above 4 kHz, where the formula would fall again.
            delay = np.exp(-2j * np.pi * np.minimum(s.imag / _EMPHASIS_RATE, 0.5))
            return high_pass(s, rate, self.high_pass, self.order) * (1 - self.emphasis * delay)

        def band(s: np.ndarray) -> np.ndarray:
            gains = low_pass(s, rate, high, _BAND_ORDER)
            return gains * high_pass(s, rate, low, _BAND_ORDER) if low else gains

        x = filtered(audio, rate, microphone)
        x = filtered(np.tanh(x / (self.clip * _rms(x))), rate, band)
        return x * (_rms(audio) / _rms(x))


def _rms(audio: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(audio, dtype=float))))
