"""Short inputs that make the paper's cores and the bank do their job.

Exported test benches play them. A signalling standard has its own in `sim.signalling`.
"""

from typing import NamedTuple

import numpy as np
import soxr

from cyclotone.design import (
    BankSpec,
    DetectorSpec,
    GeneratorSpec,
    ResampledSpec,
    ResamplerSpec,
    ToneDetectorSpec,
    ToneGeneratorSpec,
    TrunkSpec,
)
from cyclotone.design.numbers import FULL_SCALE, Ints
from cyclotone.design.parts.g711 import compressed
from cyclotone.sim.line import signals
from cyclotone.sim.models.base import as_ints

_LATER = 9  # samples; no multiple of the four in which the rings turn


class Stimulus(NamedTuple):
    """The inputs, and how many more words to take after the words that they cause."""

    inputs: Ints
    more_words: int = 0


def generator(spec: GeneratorSpec | ToneGeneratorSpec) -> Stimulus:
    return Stimulus(as_ints([]), 1024)


def detector(spec: DetectorSpec) -> Stimulus:
    quiet = np.zeros(2 * spec.steps, np.int64)
    return Stimulus(
        np.concatenate([signals.resonant(spec, spec.steps), signals.worst_case(spec), quiet])
    )


def tone_detector(spec: ToneDetectorSpec) -> Stimulus:
    window, rate = spec.window_seconds, spec.sample_rate
    on, off = spec.delays if spec.timer_steps else (0, 0)
    tone = signals.sine(spec.freq, 0, 2 * window + on, rate, 0.1)
    return Stimulus(signals.pcm(np.append(tone, signals.silence(3 * window + off, rate))))


def bank(spec: BankSpec) -> Stimulus:
    seconds = spec.channels.channels[-1].window_seconds
    # A window of a second takes long to simulate: then just enough to hear the tone start.
    # That one word must not be all ones, or an output that is stuck so would pass.
    all_ones = len(spec.freqs).bit_count() == 1
    on, off = (2.6, 2.6) if seconds < 0.2 or all_ones else (1.4, 0)
    tone = signals.sine(spec.freqs[-1], -6, on * seconds, spec.sample_rate, 0.1)
    return Stimulus(signals.pcm([*tone, *signals.silence(off * seconds, spec.sample_rate)]))


def resampler(spec: ResamplerSpec) -> Stimulus:
    """A tone that passes, one that does not, and a full-scale step, whose overshoot is clipped."""
    seconds = 2 * spec.depth / spec.rate_in
    tones = (
        signals.sine(share * spec.rate_out, -3, seconds, spec.rate_in) for share in (0.13, 0.59)
    )
    step = np.repeat([-FULL_SCALE, FULL_SCALE], spec.depth)
    return Stimulus(signals.pcm(np.concatenate([*tones, step])))


def resampled(spec: ResampledSpec, own: Stimulus) -> Stimulus:
    """The receiver's own, with time for the filter to fill and to empty."""
    audio = soxr.resample(own.inputs.astype(float), spec.receiver.sample_rate, spec.sample_rate)
    return Stimulus(signals.pcm(np.pad(audio, spec.resampler.depth)))


def trunk(spec: TrunkSpec, own: Stimulus) -> Stimulus:
    """The first line and the last play the receiver's own, the last one inverted and later.

    Now and then each other number gets a loud sample. Playing them all would take too long.
    """
    if spec.lines == 1:
        return Stimulus(_coded(spec, own.inputs))
    if spec.lanes > 1:  # every line must come, in order
        frames = np.zeros((len(own.inputs) + _LATER, spec.lines), np.int64)
        frames[::_LATER], frames[:, 0] = FULL_SCALE - 1, np.pad(own.inputs, (0, _LATER))
        frames[:, -1] = ~np.pad(own.inputs, (_LATER, 0))
        samples = _coded(spec, frames.ravel())
        return Stimulus(spec.words(samples, np.arange(frames.size) % spec.lines))
    others = [n for n in range(1 << spec.line_bits) if n not in (0, spec.lines - 1)]
    pairs = zip(np.pad(own.inputs, (0, _LATER)), ~np.pad(own.inputs, (_LATER, 0)), strict=True)
    sent: list[tuple[int, int]] = []
    for n, (first, last) in enumerate(pairs):
        sent += [(0, first), (spec.lines - 1, last)]
        if others and n % _LATER == 0:
            sent.append((others[n // _LATER % len(others)], FULL_SCALE - 1))
    lines, samples = as_ints(sent).T
    return Stimulus(spec.words(_coded(spec, samples), lines))


def _coded(spec: TrunkSpec, samples: Ints) -> Ints:
    return compressed(samples, spec.companding) if spec.companding else samples
