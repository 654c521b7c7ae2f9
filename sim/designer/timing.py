"""Sets a detector's timers, and tries the whole design on bursts beside other signals."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from cyclotone.design import ToneDetectorSpec
from cyclotone.design.numbers import Floats, amplitude
from cyclotone.design.requirement import Requirement
from cyclotone.design.shift_add.tone_filter import QUIETEST
from cyclotone.design.tone import MAX_HOLD
from cyclotone.sim.designer import noise
from cyclotone.sim.designer.thresholds import Proposal
from cyclotone.sim.line import signals
from cyclotone.sim.models.tone import ToneDetectorModel

RARELY = 1 / 86_400  # false events a second in noise alone: one a day
_TRIALS = 80
# To keep noise out, a tone may be heard as late as this multiple of `min_duration`.
_LATENESS = 1.5
_SETTLING = 512  # samples over which another signal fades in
# The delays are rounded up to a multiple of this, in seconds.
_RESOLUTION = 1e-4
_LOUDEST = 0  # dBm0, of any one signal
# A safety margin on each end of a measured range, as a share of the core's reaction time.
_SPARE = 0.1


class _Lags(NamedTuple):
    """The least and the most seconds by which a verdict follows a tone's start and end."""

    earliest_start: float
    latest_start: float
    earliest_end: float
    latest_end: float

    @property
    def stretch(self) -> float:
        """The most by which a verdict outlasts its tone."""
        return self.latest_end - self.earliest_start

    @property
    def shrink(self) -> float:
        """The most by which it falls short."""
        return self.latest_start - self.earliest_end


def _reaction(spec: ToneDetectorSpec) -> float:
    """About how many seconds the core takes to react to a tone, with no timer."""
    prefilter = spec.prefilter
    return spec.window_seconds + (max(prefilter.fall, prefilter.rise / 2) if prefilter else 0)


def _spans(spec: ToneDetectorSpec, audio: Floats) -> list[Floats]:
    """`ToneDetectorModel.spans`, in seconds."""
    return [spans / spec.sample_rate for spans in ToneDetectorModel(spec).spans(signals.pcm(audio))]


def _others(spec: ToneDetectorSpec, rng: np.random.Generator) -> Iterator[float]:
    """Frequencies that the filter must stop: its edges, DC, hum, and others at random."""
    assert spec.prefilter
    nyquist, reach = spec.sample_rate / 2, spec.prefilter.reach
    while True:
        near = spec.freq + reach * rng.uniform(1, 4, 2) * (-1, 1)
        for freq in (spec.freq - reach, spec.freq + reach, 0, 50, *near, rng.uniform(0, nyquist)):
            if 0 <= freq < nyquist and abs(freq - spec.freq) >= reach - 1e-9:
                yield freq


def _backgrounds(
    wanted: Requirement, proposal: Proposal, count: int, rng: np.random.Generator
) -> Iterator[tuple[float, Floats, bool]]:
    """A level for the tone, what else is on the line, and whether that is noise."""
    spec, others = proposal.spec, _others(proposal.spec, rng)
    rate, beside = spec.sample_rate, wanted.beside or 0
    fade = np.minimum(np.arange(count) / _SETTLING, 1)
    level: float
    while True:
        for level in (QUIETEST, _LOUDEST):
            yield level, np.zeros(count), False
        if proposal.snr is not None:
            level = min(-10, proposal.snr - 15)
            yield level, signals.noise(level - proposal.snr, count, rate, rng, wanted.clear), True
        for level in (QUIETEST, max(QUIETEST, _LOUDEST - 4 - beside)) if spec.prefilter else ():
            other = np.cos(2 * np.pi * next(others) * np.arange(count) / rate)
            yield level, amplitude(level + beside) * fade * other, False


def _lags(wanted: Requirement, proposal: Proposal) -> list[_Lags] | None:
    """For a new tone, and for one that is being heard. None if a wanted tone is ever lost."""
    spec, rng = proposal.spec, np.random.default_rng(0)
    rate, reaction = spec.sample_rate, _reaction(spec)
    lead = round((2 * _SETTLING if spec.prefilter else 0) + reaction * rate)
    count = lead + round(12 * reaction * rate)
    found, clean = [], []
    for level, audio, noisy in islice(_backgrounds(wanted, proposal, count, rng), _TRIALS):
        freq = wanted.freq + wanted.accept * rng.choice([-1, 1, rng.uniform(-1, 1)])
        tone = signals.sine(freq, level, rng.uniform(6, 7) * reaction, rate, rng.random())
        first = lead + round(rng.uniform(0, reaction) * rate)
        audio[first : first + len(tone)] += tone
        for spans in _spans(spec, audio):
            lags = spans - np.array([first, first + len(tone)]) / rate
            # A verdict has to stand from four reaction times into the tone until about its end.
            lags = lags[(lags[:, 0] < 4 * reaction) & (abs(lags[:, 1] - reaction) < 2 * reaction)]
            if not len(lags):
                return None
            found.append(lags[0])
        clean.append(not noisy)  # noise can start a verdict before the tone, or prolong it
    spare = _SPARE * reaction + 1 / spec.freq
    return [
        _Lags(
            starts[clean].min() - spare,
            starts.max() + spare,
            ends.min() - spare,
            ends[clean].max() + spare,
        )
        for starts, ends in (np.transpose(found[kind::2]) for kind in range(2))
    ]


def _longest_blip(wanted: Requirement, spec: ToneDetectorSpec) -> float:
    """The seconds for which a filter rings like a new tone, for bursts that must be ignored."""
    rng, rate, reaction = np.random.default_rng(0), spec.sample_rate, _reaction(spec)
    near = (wanted.freq + side * wanted.reject * n for side in (-1, 1) for n in (1, 1.1, 1.3, 1.6))
    bursts = [
        (freq, rng.uniform(8, 9) * reaction) for freq in (*near, *islice(_others(spec, rng), 14))
    ]
    if wanted.min_duration:
        # These end before the guards have settled, which `_lags` does not cover.
        longest = min(wanted.min_duration, 2 * reaction)
        offsets = (-wanted.accept, 0, wanted.accept)
        bursts += [(wanted.freq + off, longest * n / 6) for off in offsets for n in range(1, 7)]
    blip = 0.0
    for (freq, seconds), level in product(bursts, (QUIETEST, _LOUDEST)):
        tone = signals.sine(freq, level, seconds, rate, rng.random())
        audio = np.pad(tone, (round(rng.random() * reaction * rate), round(4 * reaction * rate)))
        blip = np.diff(_spans(spec, audio)[0]).max(initial=blip)
    return float(blip)


def with_timers(wanted: Requirement, proposal: Proposal) -> Proposal | None:
    """The proposal with the shortest delays that meet the requirement, or None if none do."""
    spec, reaction = proposal.spec, _reaction(proposal.spec)
    lags = _lags(wanted, proposal)
    if lags is None:
        return None
    new, held = lags
    on = max(0, wanted.min_duration + new.stretch) if wanted.min_duration else 0
    off = wanted.min_gap + held.shrink if wanted.min_gap else 0
    if spec.prefilter:
        blip = _longest_blip(wanted, spec)
        if blip > 4 * reaction:
            return None
        # After a dropout the filter still rings, and may first cancel the tone that comes back.
        on, off = max(on, 1.2 * blip + _SPARE * reaction), off + spec.prefilter.fall
        # Noise is kept out too, as far as the response time and the shortest tone allow.
        limit = min(wanted.response or math.inf, _LATENESS * (wanted.min_duration or math.inf))
        on = max(on, min(noise.delay_for(spec, RARELY), limit - new.latest_start - _RESOLUTION))
    on, off = (round(math.ceil(delay / _RESOLUTION) * _RESOLUTION, 4) for delay in (on, off))
    if new.latest_start + on > (wanted.response or math.inf) or max(on, off) > MAX_HOLD:
        return None
    return replace(
        proposal,
        spec=replace(spec, on_delay=on, off_delay=off),
        response=float(new.latest_start + on),
        sure_duration=float(max(on + new.shrink, new.latest_start)),
        sure_gap=float(max(off + held.stretch, held.latest_end)),
    )
