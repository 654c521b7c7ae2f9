"""Test signals. Audio is in PCM units, as floats until `pcm` rounds it."""

import numpy as np
from numpy.typing import ArrayLike

from cyclotone.design import DetectorSpec
from cyclotone.design.numbers import FULL_SCALE, Floats, Ints, amplitude

VOICE_BAND = (300, 3400)


def pcm(audio: ArrayLike) -> Ints:
    return np.clip(np.rint(audio), -FULL_SCALE, FULL_SCALE - 1).astype(np.int64)


def silence(seconds: float, rate: float) -> Floats:
    return np.zeros(round(seconds * rate))


def sine(freq: float, dbm0: float, seconds: float, rate: float, phase: float = 0) -> Floats:
    """`phase` is in cycles."""
    cycles = freq * np.arange(round(seconds * rate)) / rate + phase
    return amplitude(dbm0) * np.sin(2 * np.pi * cycles)


def noise(
    dbm0: float,
    count: int,
    rate: float,
    rng: np.random.Generator,
    band: tuple[float, float] | None = None,
) -> Floats:
    """Gaussian noise with the power of a sine at `dbm0`: white, or flat within `band`."""
    samples = rng.standard_normal(count)
    if band:
        freqs = np.fft.rfftfreq(count, 1 / rate)
        inside = (band[0] <= freqs) & (freqs <= band[1])
        samples = np.fft.irfft(np.fft.rfft(samples) * inside, count) / np.sqrt(inside.mean())
    return samples * amplitude(dbm0) / np.sqrt(2)


def _extremes(spec: DetectorSpec, high: ArrayLike) -> Ints:
    """The detector's highest input where `high` is true, and its lowest elsewhere."""
    bound = 1 << (spec.input_bits - 1)
    return np.where(high, *((1, 0) if spec.input_bits == 1 else (bound - 1, -bound)))


def resonant(spec: DetectorSpec, steps: int) -> Ints:
    """A full-scale square wave at the bare detector's own frequency."""
    return _extremes(spec, np.arange(steps) * spec.keep[0] % spec.order < spec.order / 2)


def worst_case(spec: DetectorSpec) -> Ints:
    """Two windows of input that drive x_n, at the end of the second, as far as anything can."""
    filter = spec.filter
    if spec.rom is None:
        weighted = spec.method == "computed"
        response = np.tile(filter.pulse_train if weighted else filter.impulse_response, spec.cycles)
        high = response[::-1] > 0
    else:
        high = _best_path(filter.impulse_response * spec.cycles, spec.rom) > 0
    return _extremes(spec, np.pad(high, (max(0, 2 * spec.steps - len(high)), 0)))


def _best_path(response: tuple[int, ...], rom: Ints) -> Ints:
    """The input bits, oldest first, that maximise the sum of response[j] * rom[address at -j]."""
    addresses = np.arange(len(rom))
    earlier = np.stack([addresses >> 1, addresses >> 1 | len(rom) >> 1])
    best, came_from = np.zeros(len(rom), np.int64), []
    for h in reversed(response):
        came_from.append(earlier[best[earlier].argmax(axis=0), addresses])
        best = best[came_from[-1]] + h * rom
    address, bits = int(best.argmax()), []
    for back in reversed(came_from):
        bits.append(address & 1)
        address = int(back[address])
    bits += [address >> i & 1 for i in range(len(rom).bit_length() - 1)]
    return np.array(bits[::-1])
