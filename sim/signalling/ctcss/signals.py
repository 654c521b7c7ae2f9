"""CTCSS test signals, and a look inside the squelch and the scanner."""

import numpy as np

from cyclotone.design import BankSpec, CtcssReceiverSpec, CtcssTransmitterSpec
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.ctcss.pairs import GUARDS, PairsSpec
from cyclotone.design.signalling.ctcss.receiver import TRACE
from cyclotone.design.signalling.ctcss.tones import SAMPLE_RATE
from cyclotone.sim.line import signals
from cyclotone.sim.line.stimuli import Stimulus
from cyclotone.sim.models import stages
from cyclotone.sim.models.shift_add.front_end import FrontEndModel
from cyclotone.sim.models.signalling.ctcss.pairs import PairsModel
from cyclotone.sim.models.signalling.ctcss.receiver import CtcssReceiverModel
from cyclotone.sim.traces import Level, Traces, channel_levels


def high_passed(speech: Ints | Floats, order: int = 6) -> Floats:
    """Speech as a transmitter sends it: through a Butterworth filter's magnitude, at 300 Hz."""
    freqs = np.fft.rfftfreq(len(speech), 1 / SAMPLE_RATE) / 300
    gains = freqs**order / np.sqrt(1 + freqs ** (2 * order))
    return np.fft.irfft(np.fft.rfft(speech) * gains, len(speech))


def transmission(
    freq: float, dbm0: float, seconds: float, phase: float = 0, jump: float = 0, burst: float = 0
) -> Floats:
    """A tone, and after it a reverse burst of so many seconds. The phases are in cycles."""
    later = phase + freq * round(seconds * SAMPLE_RATE) / SAMPLE_RATE + jump
    tone = signals.sine(freq, dbm0, seconds, SAMPLE_RATE, phase)
    return np.append(tone, signals.sine(freq, dbm0, burst, SAMPLE_RATE, later))


def receiver_stimulus(spec: CtcssReceiverSpec) -> Stimulus:
    window = spec.window_seconds
    seconds = spec.delays[0] + 0.2 * window
    return Stimulus(signals.pcm(transmission(spec.freq, -12, seconds, 0, 0.5, 0.5 * window)))


def transmitter_stimulus(spec: CtcssTransmitterSpec) -> Stimulus:
    return Stimulus(signals.pcm(signals.sine(1000, 2, 0.04, SAMPLE_RATE)))


def traces(spec: CtcssReceiverSpec, audio: Ints) -> Traces:
    return Traces(
        channel_levels(spec.channels, CtcssReceiverModel(spec).front(audio).words)[:TRACE]
    )


def scanner_traces(spec: BankSpec, audio: Ints) -> Traces:
    assert spec.front and isinstance(spec.swept, PairsSpec)
    sensed, pairs, levels = FrontEndModel(spec.front)(audio), PairsModel(spec.swept), []
    for tone, channel in enumerate(spec.channels.channels):
        shares = pairs.shares(tone, sensed.words)
        steps = np.flatnonzero(stages.Divider(channel.divider)(len(shares)))
        levels.append(Level.of_cycles(channel, steps, shares[steps], threshold=1))
    return Traces(levels, {f"not {guard}": 1 - sensed.bits(guard) for guard in GUARDS})
