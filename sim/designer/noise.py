"""How often noise alone sets a detector off."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from cyclotone.design import ToneDetectorSpec
from cyclotone.design.requirement import noise_variance
from cyclotone.sim.designer.thresholds import levels
from cyclotone.sim.line import signals
from cyclotone.sim.models.tone import ToneDetectorModel

_SAMPLES = 1 << 20
_FEWEST_WINDOWS = 100  # to estimate a variance from
_DOUBT = 3  # the estimates are multiplied by this, so that they err on the safe side
# Long false verdicts are extrapolated from this share of the measured ones, the longest.
_TAIL = 0.3


def narrowest_noise(spec: ToneDetectorSpec) -> tuple[float, float]:
    """The voice band, widened to take in the tone. Wider noise puts less of itself on the tone."""
    low, high = signals.VOICE_BAND
    return min(low, spec.freq / 2), min(max(high, 1.1 * spec.freq), spec.sample_rate / 2)


def _variance(spec: ToneDetectorSpec) -> float:
    """Of a window's level in noise, as a share of full.

    Very wide noise can be worse than the narrowest, as a low order's step rate folds it onto the
    tone. The formula misses some of that, so white noise is also tried on the model.
    """
    detector = spec.detector
    predicted = noise_variance(spec.freq, narrowest_noise(spec), detector.order, detector.cycles)
    white = signals.noise(-10, _SAMPLES, spec.sample_rate, np.random.default_rng(0))
    found = levels(spec, white)
    windows = found[: len(found) // detector.steps * detector.steps].reshape(-1, detector.steps)
    ends = windows[:, -detector.order :].max(axis=1)
    measured = np.mean(ends**2) / 2 if len(ends) >= _FEWEST_WINDOWS else 0
    return float(max(predicted, measured))


@cache
def _rayleigh(spec: ToneDetectorSpec) -> tuple[float, float]:
    """With no filter, each window's level is a fresh draw from Rayleigh's distribution."""
    detector, variance = spec.detector, _variance(spec)
    start, stay = (
        (level / detector.full_level) ** 2 / (2 * variance)
        for level in (detector.threshold_level, detector.release_level)
    )
    window = spec.window_seconds
    looks = 1 + 2 * math.sqrt(start) if detector.window == "sliding" else 1  # Rice's formula
    # A single chance level can hold a false verdict for two windows, hence the two terms of `stay`.
    return math.log(looks / window) - start + 2 * stay, window / stay


@cache
def _measured(spec: ToneDetectorSpec) -> tuple[float, float]:
    """Behind a narrow filter noise is often taken for the tone, so the model can count."""
    rate, rng = spec.sample_rate, np.random.default_rng(0)
    noise = signals.noise(-10, _SAMPLES, rate, rng, narrowest_noise(spec))
    spans, _ = ToneDetectorModel(spec).spans(signals.pcm(noise))
    lengths = np.sort(spans[:, 1] - spans[:, 0]) / rate
    tail = lengths[round((1 - _TAIL) * len(lengths)) :]
    shortest = tail.min(initial=lengths.max(initial=0))
    # With few false verdicts to go by, assume that they last as long as the core takes to react.
    prior = spec.window_seconds + (spec.prefilter.fall if spec.prefilter else 0)
    constant = float((tail - shortest).sum() + 3 * prior) / (len(tail) + 3)
    return math.log((len(tail) + 3) * rate / _SAMPLES) + shortest / constant, constant


def _tail(spec: ToneDetectorSpec) -> tuple[float, float]:
    """(a, b), such that exp(a - t / b) false verdicts a second last longer than t seconds."""
    untimed = replace(spec, on_delay=0, off_delay=0)
    return _measured(untimed) if spec.prefilter else _rayleigh(untimed)


def false_rate(spec: ToneDetectorSpec) -> float:
    """The most events a second that `narrowest_noise`, or any wider noise, is expected to give."""
    scale, constant = _tail(spec)
    delay = spec.on_delay if spec.prefilter else max(spec.on_delay, 2 * spec.window_seconds)
    return _DOUBT * math.exp(scale - delay / constant)


def delay_for(spec: ToneDetectorSpec, rate: float) -> float:
    """The on-delay that brings `false_rate` down to `rate`."""
    scale, constant = _tail(spec)
    return max(0, constant * (scale + math.log(_DOUBT / rate)))
