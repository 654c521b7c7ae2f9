"""Test signals for a signal table, made in floating point, and a look inside its receiver."""

from collections.abc import Sequence

import numpy as np

from cyclotone.design import SignalGeneratorSpec, SignalReceiverSpec, SignalTable
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.table.codes import as_sent
from cyclotone.design.signalling.table.receiver import SAMPLE_RATE
from cyclotone.sim.line import signals
from cyclotone.sim.line.stimuli import Stimulus
from cyclotone.sim.models import stages
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.shift_add.front_end import FrontEndModel
from cyclotone.sim.models.signalling.table.generator import SignalGeneratorModel
from cyclotone.sim.models.signalling.table.receiver import quantised
from cyclotone.sim.traces import Level, Traces


def chord(
    freqs: Sequence[float], levels: Sequence[float], seconds: float, rng: np.random.Generator
) -> Floats:
    """Tones at these levels in dBm0, and at random phases."""
    pairs = zip(freqs, levels, strict=False)
    return np.sum([signals.sine(f, db, seconds, SAMPLE_RATE, rng.random()) for f, db in pairs], 0)


def five_tone_call(
    table: SignalTable, code: str, level: float, length: float, rng: np.random.Generator
) -> Floats:
    """Each tone lasts for `length` seconds."""
    names = as_sent(table, code)
    return np.concatenate([chord(table.symbol(n).tones, [level], length, rng) for n in names])


def _briefest(spec: SignalReceiverSpec | SignalGeneratorSpec) -> int:
    return int(np.argmin([symbol.duration for symbol in spec.table.symbols]))


def receiver_stimulus(spec: SignalReceiverSpec) -> Stimulus:
    """The briefest call if the core knows any, or else the briefest symbol."""
    if spec.calls:
        table = spec.table
        sender = SignalGeneratorSpec(table, calls=True, sample_rate=SAMPLE_RATE, pcm_level=-10)
        numbers = range(len(table.symbols), len(table.words))
        calls = (SignalGeneratorModel(sender).feed([number]).values for number in numbers)
        seconds = max(each.after for each in spec.patterns) * spec.tick
        seconds += 2 * max(timing.delays[1] for timing in spec.timings)
        return Stimulus(
            np.pad(np.trim_zeros(min(calls, key=len)), (0, round(seconds * SAMPLE_RATE)))
        )
    symbol, timing = spec.table.symbols[_briefest(spec)], spec.timings[_briefest(spec)]
    tones = chord(symbol.tones, (-10, -10), symbol.duration, np.random.default_rng(0))
    return Stimulus(signals.pcm(np.pad(tones, (0, round(1.3 * timing.delays[1] * SAMPLE_RATE)))))


def generator_stimulus(spec: SignalGeneratorSpec) -> Stimulus:
    """The briefest symbol, or the first call."""
    briefest = int(np.argmin([total for _, total in spec.ticks]))
    return Stimulus(as_ints([len(spec.ticks) if spec.calls else briefest]))


def traces(spec: SignalReceiverSpec, audio: Ints) -> Traces:
    inputs, levels = quantised(FrontEndModel(spec.front)(audio)), []
    for row, threshold in zip(spec.voting.channels.channels, spec.voting.thresholds, strict=True):
        steps, detector = np.flatnonzero(stages.Divider(row.divider)(len(inputs))), row.detector
        train = np.tile(detector.filter.pulse_train, detector.cycles)
        x = np.convolve(np.append(inputs[steps], 0), train)[: len(steps)]
        levels.append(Level.of_cycles(row, steps, x, threshold))
    return Traces(levels)
