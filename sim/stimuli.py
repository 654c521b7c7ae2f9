"""For each core, a short input that makes it do its job."""

from functools import singledispatch

import numpy as np

from cyclotone import design
from cyclotone.design import dtmf
from cyclotone.design.numbers import Ints
from cyclotone.sim import signals
from cyclotone.sim.fsk_signals import frames, modulate
from cyclotone.sim.models.base import as_ints

# The inputs, and how many words to take after those that they cause.
Stimulus = tuple[Ints, int]


@singledispatch
def stimulus(spec: object) -> Stimulus:
    """The generators take no input."""
    return as_ints([]), 1024


@stimulus.register
def _detector(spec: design.DetectorSpec) -> Stimulus:
    quiet = np.zeros(2 * spec.steps, np.int64)
    return np.concatenate([signals.resonant(spec, spec.steps), signals.worst_case(spec), quiet]), 0


@stimulus.register
def _tone_detector(spec: design.ToneDetectorSpec) -> Stimulus:
    tone = signals.sine(spec.freq, 0, 2 * spec.window_seconds, spec.sample_rate, 0.1)
    return signals.pcm(np.pad(tone, (0, len(tone) * 3 // 2))), 0


@stimulus.register
def _bank(spec: design.BankSpec) -> Stimulus:
    seconds = spec.channels.channels[-1].window_seconds
    # A window of a second takes long to simulate: then just enough to hear the tone start.
    on, off = (2.6, 2.6) if seconds < 0.2 else (1.4, 0)
    tone = signals.sine(spec.freqs[-1], -6, on * seconds, spec.sample_rate, 0.1)
    return signals.pcm([*tone, *signals.silence(off * seconds, spec.sample_rate)]), 0


@stimulus.register
def _dtmf_receiver(spec: design.DtmfReceiverSpec) -> Stimulus:
    rate = spec.sample_rate
    low, high = (
        signals.sine(tones[1], -10, spec.min_tone, rate) for tones in (dtmf.ROWS, dtmf.COLUMNS)
    )
    return signals.pcm([*(low + high), *signals.silence(spec.min_pause + 0.005, rate)]), 0


@stimulus.register
def _dtmf_generator(spec: design.DtmfGeneratorSpec) -> Stimulus:
    return as_ints(dtmf.key_codes("7#")), 0


@stimulus.register
def _fsk_receiver(spec: design.FskReceiverSpec) -> Stimulus:
    return signals.pcm(modulate(frames(b"Hi", 6, 4), spec.standard, rate=spec.sample_rate)), 0


@stimulus.register
def _fsk_transmitter(spec: design.FskTransmitterSpec) -> Stimulus:
    return as_ints(list(b"Hi")), 2 * spec.bit_samples
