"""The situations in which the modem is tried: what real lines and radios do to FSK."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import soxr

from cyclotone.design import FskStandard
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling.modem import callerid
from cyclotone.design.signalling.modem.fsk import STANDARDS
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.modem.signals import RATE, frames, modulate

Rng = np.random.Generator
_BYTES = 240


class Trial(NamedTuple):
    sent: bytes
    audio: Floats


def _ended(sent: bytes, audio: Floats, noise: float, rng: Rng) -> Trial:
    """With a pause at each end, and white noise throughout."""
    audio = np.pad(audio, (int(rng.integers(800, 1600)), 800))
    return Trial(sent, audio + signals.noise(noise, len(audio), RATE, rng))


def twisted(standard: FskStandard, rng: Rng, space_db: float) -> Trial:
    """The sender's two tones differ. Noise is 40 dB below the stronger."""
    sent, top = rng.bytes(_BYTES), rng.uniform(-26, -6)
    levels = top - max(space_db, 0), top + min(space_db, 0)
    return _ended(sent, modulate(frames(sent), standard, levels), top - 40, rng)


def _bursts(standard: FskStandard, rng: Rng, level: float, lead_in: int, gap: range) -> Trial:
    sent, size = rng.bytes(_BYTES), int(rng.choice([3, 8, 20]))
    parts = [
        np.pad(
            modulate(frames(sent[n : n + size], lead_in, 1), standard, (level, level)),
            (0, int(rng.choice(gap))),
        )
        for n in range(0, _BYTES, size)
    ]
    return Trial(sent, np.concatenate(parts))


def close_bursts(standard: FskStandard, rng: Rng) -> Trial:
    """Two bits of lead-in, 5 to 10 ms after the last burst. Noise is 30 to 60 dB down."""
    level, gap = rng.uniform(-34, -6), int(rng.choice([40, 40, 60, 80]))
    bursts = _bursts(standard, rng, level, 2, range(gap, gap + 1))
    return _ended(*bursts, level - rng.uniform(30, 60), rng)


def bursts_in_noise(standard: FskStandard, rng: Rng) -> Trial:
    """Eight bits of lead-in. The noise, 25 dB or more down, is often near the lowest level."""
    noise = rng.uniform(-56, -30)
    level = min(-3, noise + 25 + rng.choice([0, 0, 5, 15]))
    return _ended(*_bursts(standard, rng, level, 8, range(160, 1600)), noise, rng)


def duplex(standard: FskStandard, rng: Rng) -> Trial:
    """The other direction is 20 dB louder, and filtered to its own band as a modem sends it."""
    (other,) = next(set(b.values()) for b in STANDARDS.values() if standard in b.values()) - {
        standard
    }
    sent, level = rng.bytes(_BYTES), rng.uniform(-38, -22)
    ours = np.pad(modulate(frames(sent), standard, (level, level)), 2000)
    theirs = modulate(frames(rng.bytes(_BYTES + 20), 4), other, (level + 20, level + 20))
    spectrum = np.fft.rfft(theirs)
    offsets = np.fft.rfftfreq(len(theirs), 1 / RATE) - (other.mark + other.space) / 2
    theirs = np.fft.irfft(spectrum / np.sqrt(1 + (offsets / other.baud) ** 8), len(theirs))
    return _ended(sent, ours + theirs[: len(ours)], level - 35, rng)


def _call(standard: FskStandard, rng: Rng, lines: Callable[[], list[Line]]) -> Trial:
    number, name = ("".join(map(chr, rng.integers(*span, 10))) for span in ((48, 58), (65, 91)))
    sent, level, fine = callerid.compose(number, name, "12101200"), rng.uniform(-28, -12), 6 * RATE
    bits = frames(callerid.SEIZURE, 0, callerid.MARK_BITS) + frames(sent, 0, 4, standard.framing)
    audio = np.pad(modulate(bits, standard, (level, level), fine), 600)
    for line in lines():
        audio = line(audio, fine)
    return _ended(sent, soxr.resample(audio, fine, RATE), level - 35, rng)


def caller_id(standard: FskStandard, rng: Rng) -> Trial:
    """An echo 0.3 to 2 ms late and 7 dB down, and a second harmonic 26 to 16 dB down."""

    def lines() -> list[Line]:
        return [Line(echoes=((rng.uniform(0.0003, 0.002), 7),)), Line(square=rng.uniform(0.1, 0.3))]

    return _call(standard, rng, lines)


def ringing_caller_id(standard: FskStandard, rng: Rng) -> Trial:
    """A line interface that rings near the mark tone and then distorts. The sender is 1.5% off.

    A real one fits a resonance at 1120 Hz with a Q of 2.7, and a square-law term of 0.35.
    """
    baud, framing = standard.baud * rng.uniform(0.985, 1.015), str(rng.choice(["8N1", "8N2"]))
    line = Line(
        resonance=(rng.uniform(950, 1250), rng.uniform(2, 3.2)), square=rng.uniform(0.2, 0.4)
    )
    return _call(replace(standard, baud=baud, framing=framing), rng, lambda: [line])


def off_rate(standard: FskStandard, share: float, tones_too: bool) -> FskStandard:
    """A sender that is so much too fast. If its whole clock is, its tones are too high as well."""
    pitch = 1 + share if tones_too else 1
    mark, space, baud = standard.mark * pitch, standard.space * pitch, standard.baud * (1 + share)
    return FskStandard(mark, space, baud, standard.framing)


SITUATIONS: dict[str, Callable[[FskStandard, Rng], Trial]] = {
    "Space 12 dB weaker": lambda standard, rng: twisted(standard, rng, -12),
    "Space 12 dB stronger": lambda standard, rng: twisted(standard, rng, 12),
    "Bursts 5 to 10 ms apart, two bits of lead-in": close_bursts,
    "Bursts 25 dB or more above noise": bursts_in_noise,
    "The other band 20 dB louder": duplex,
}
