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
    ToneDetectorSpec,
    ToneGeneratorSpec,
)
from cyclotone.design.numbers import Ints
from cyclotone.sim.line import signals
from cyclotone.sim.models.base import as_ints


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


def resampled(spec: ResampledSpec, own: Stimulus) -> Stimulus:
    """The receiver's own, with time for the filter to fill and to empty."""
    audio = soxr.resample(own.inputs.astype(float), spec.receiver.sample_rate, spec.sample_rate)
    return Stimulus(signals.pcm(np.pad(audio, spec.resampler.depth)))
