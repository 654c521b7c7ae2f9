"""Measures a candidate's levels on the model, and sets its threshold and release between them."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cyclotone.design import ToneDetectorSpec
from cyclotone.design.numbers import Floats
from cyclotone.design.requirement import (
    CLIPPED_THIRD,
    MARGIN,
    Requirement,
    estimated_cells,
    exposed,
    suspects,
)
from cyclotone.sim.line import signals
from cyclotone.sim.models.tone import ToneDetectorModel

_LEVEL = -10
# The most that a band filter's leak and rounding noise take from a tone, as a share of full level.
_LEAKAGE = 0.15
_PHASES = (0.03, 0.21, 0.39, 0.47, 0.64, 0.87)


@dataclass(frozen=True)
class Proposal:
    """A design and what it promises, measured on the model.

    Levels are shares of full. Times are in seconds: a tone is heard within `response`, and is sure
    to be if it lasts `sure_duration`; a gap of `sure_gap` is sure to end it. Those two are None if
    the design has no timer.
    """

    spec: ToneDetectorSpec
    weakest_accepted: float
    strongest_rejected: float
    response: float
    snr: float | None
    sure_duration: float | None = None
    sure_gap: float | None = None
    tried: int = 0

    @property
    def cells(self) -> int:
        return estimated_cells(self.spec)


def levels(spec: ToneDetectorSpec, audio: Floats) -> Floats:
    """|x_n| at every step, as a share of full."""
    return (
        np.abs(ToneDetectorModel(spec).run(signals.pcm(audio))[1].level) / spec.detector.full_level
    )


@lru_cache(1 << 14)  # the search for the nearest request meets the same candidates many times
def peaks(spec: ToneDetectorSpec, freq: float, windows: int, phase: float = 0.1) -> Floats:
    """For a steady tone, the peak level in each span that the threshold looks at."""
    detector = spec.detector
    found = levels(
        spec,
        signals.sine(freq, _LEVEL, (windows + 0.1) * spec.window_seconds, spec.sample_rate, phase),
    )
    span = detector.order if detector.window == "sliding" else detector.steps
    return found[: windows * detector.steps].reshape(-1, span).max(axis=1)


def _settled(
    spec: ToneDetectorSpec, freq: float, windows: int, phases: tuple[float, ...]
) -> Floats:
    skip = spec.detector.cycles if spec.detector.window == "sliding" else 0
    return np.concatenate([peaks(spec, freq, windows, phase)[skip:] for phase in phases])


def _wavering(wanted: Requirement, spec: ToneDetectorSpec, above: float) -> float:
    """How much a steady tone's level varies from span to span, between the two bands.

    The release level must lie further below the threshold than this, or the verdict would chatter.
    """
    offsets = np.linspace(wanted.accept, wanted.reject, 7)
    steady = (
        _settled(spec, wanted.freq + side * off, 9, _PHASES[:2])
        for side in (-1, 1)
        for off in offsets
    )
    return float(max((np.ptp(s) for s in steady if s.max() > above), default=0))


def with_thresholds(
    wanted: Requirement, spec: ToneDetectorSpec, against_noise: bool
) -> Proposal | None:
    """A band filter changes no steady tone's level behind the limiter, so it is left out here."""
    prefilter, spec = spec.prefilter, replace(spec, prefilter=None)
    low, high = exposed(wanted, prefilter)
    order, cycles = spec.detector.order, spec.detector.cycles
    accepted = [wanted.freq + share * wanted.accept for share in (-1, 1, 0, -0.5, 0.5)]
    weakest = min(_settled(spec, freq, 4, _PHASES).min() for freq in accepted)
    if prefilter:
        # At a filter's low sample rate, a few frequencies and phases give much less than the rest.
        closely = wanted.freq + wanted.accept * np.linspace(-1, 1, 17)
        weakest = min(weakest, *(_settled(spec, f, 24, _PHASES[:1]).min() for f in closely))
        weakest -= _LEAKAGE
    else:
        weakest = wanted.kept_in_noise * weakest - wanted.noise_dip(order, cycles)
    strongest, ceiling = 0.0, wanted.noise_ceiling(order, cycles)
    near = 2 / spec.window_seconds + wanted.reject
    for freq in suspects(wanted, spec):
        if not (low <= freq <= high or abs(freq - wanted.freq) < near):
            continue
        strongest = max(strongest, *(peaks(spec, freq, 3, phase).max() for phase in _PHASES[:4]))
        if weakest - strongest < 3 * MARGIN:
            return None
    if low < wanted.freq / 3:
        strongest = max(strongest, CLIPPED_THIRD)

    # Behind a filter, it is the timer that stops a verdict from chattering.
    hysteresis = 2 * MARGIN if prefilter else MARGIN + 1.25 * _wavering(wanted, spec, strongest)
    lowest = max(strongest + MARGIN + hysteresis, ceiling if against_noise else 0)
    if lowest > weakest - MARGIN:
        return None
    threshold = round(float(lowest + weakest - MARGIN) / 2, 3)
    release = round(float(strongest + MARGIN + threshold - hysteresis) / 2, 3)
    spec = replace(spec, detector=replace(spec.detector, threshold=threshold, release=release))

    # In the worst case a tone just misses the threshold in one block, and starts again in the next.
    drift = max(1e-6, math.pi * wanted.accept * spec.window_seconds)
    filling = math.asin(min(1, threshold / weakest * math.sin(min(drift, math.pi / 2)))) / drift
    blocks = 2 if spec.detector.window == "block" else 1
    response = blocks * (filling * spec.window_seconds + 1 / wanted.freq)
    if response > (wanted.response or math.inf):
        return None
    if not prefilter and not _keeps_promise(wanted, spec, response):
        return None
    return Proposal(
        replace(spec, prefilter=prefilter), float(weakest), float(strongest), response, wanted.snr
    )


def _keeps_promise(wanted: Requirement, spec: ToneDetectorSpec, response: float) -> bool:
    """Bursts that start anywhere in a window: one event in time, at most one, or none."""
    rng, rate, window = np.random.default_rng(0), spec.sample_rate, spec.window_seconds
    offsets = [*np.linspace(0, wanted.accept, 3), *np.linspace(wanted.accept, wanted.reject, 9)[1:]]
    for offset in (side * size for size in offsets for side in (-1, 1, -1, 1)):
        before = signals.silence(rng.uniform(1, 2) * window, rate)
        tone = signals.sine(wanted.freq + offset, _LEVEL, 8 * window, rate, rng.random())
        if wanted.snr is not None and abs(offset) <= wanted.accept:
            tone = (
                tone + signals.noise(_LEVEL - wanted.snr, len(tone), rate, rng, wanted.clear)
            ) / 4
        after, _ = ToneDetectorModel(spec).feed(signals.pcm(np.append(before, tone)))
        if len(after) > (1 if abs(offset) < wanted.reject else 0):
            return False
        if abs(offset) <= wanted.accept and not (
            len(after) and after[0] - len(before) <= response * rate
        ):
            return False
    return True
