"""FSK test signals, made in floating point, and a look inside the receiver."""

import math
from collections.abc import Iterable

import numpy as np
import soxr

from cyclotone.design import FskReceiverSpec, FskStandard, FskTransmitterSpec, LeanFskReceiverSpec
from cyclotone.design.numbers import Floats, Ints, amplitude
from cyclotone.design.signalling.modem.framing import Framing
from cyclotone.sim.line import signals
from cyclotone.sim.line.stimuli import Stimulus
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.signalling.modem.lean import LeanFskReceiverModel
from cyclotone.sim.models.signalling.modem.receiver import FskReceiverModel, limited
from cyclotone.sim.traces import Level, Traces

RATE = 8000
_SILENCE = -66  # dBm0


def frames(
    data: Iterable[int], lead_in: int = 30, tail: int = 3, framing: str = "8N1"
) -> list[int]:
    """The bits on the line. One and a half stop bits are sent as two."""
    form, bits = Framing.parse(framing), [1] * lead_in
    for byte in data:
        character = [byte >> n & 1 for n in range(form.data_bits)]
        if form.parity != "N":
            odd = sum(character) % 2
            character.append({"E": odd, "O": 1 - odd, "M": 1, "S": 0}[form.parity])
        start = [0] if form.sync is None else []
        bits += start + character + [1] * math.ceil(form.stop_bits)
    return bits + [1] * tail


def modulate(
    bits: list[int],
    standard: FskStandard,
    levels: tuple[float, float] = (-20, -20),
    rate: float = RATE,
) -> Floats:
    """With continuous phase. `levels` are those of mark and space, in dBm0."""
    fine = 12 * rate
    count = int(len(bits) * fine / standard.baud)
    line = np.array(bits, bool)[(np.arange(count) * standard.baud / fine).astype(int)]
    cycles = np.cumsum(np.where(line, standard.mark, standard.space)) / fine
    audio = np.where(line, *map(amplitude, levels)) * np.sin(2 * np.pi * cycles)
    return soxr.resample(audio, fine, rate)


def with_noise(
    audio: Floats, baud: float, eb_n0: float, rng: np.random.Generator, dbm0: float = -20
) -> Floats:
    """Add white noise to a signal at `dbm0`, to leave this Eb/N0 in dB."""
    level = dbm0 - eb_n0 + 10 * np.log10(RATE / 2 / baud)
    return audio + signals.noise(level, len(audio), RATE, rng)


def _greeting(standard: FskStandard) -> list[int]:
    return [*[standard.frame.sync] * 4, *b"Hi"] if standard.frame.sync else [*b"Hi"]


def receiver_stimulus(spec: FskReceiverSpec | LeanFskReceiverSpec) -> Stimulus:
    bits = frames(_greeting(spec.standard), 6, 4, spec.standard.framing)
    return Stimulus(signals.pcm(modulate(bits, spec.standard, rate=spec.sample_rate)))


def lean_stimulus(spec: LeanFskReceiverSpec) -> Stimulus:
    samples = receiver_stimulus(spec).inputs
    return Stimulus(samples if spec.pcm else as_ints(samples >= 0))


def transmitter_stimulus(spec: FskTransmitterSpec) -> Stimulus:
    return Stimulus(as_ints(_greeting(spec.standard)), 2 * spec.bit_samples)


def _lean_traces(spec: LeanFskReceiverSpec, audio: Ints) -> Traces:
    model = LeanFskReceiverModel(spec)
    bits, samples = model.ticks(audio)
    lead, times = model.leads(bits) / spec.clear_level, samples / spec.sample_rate
    return Traces([Level("mark", times, lead.clip(0)), Level("space", times, (-lead).clip(0))])


def traces(spec: FskReceiverSpec | LeanFskReceiverSpec, audio: Ints) -> Traces:
    if isinstance(spec, LeanFskReceiverSpec):
        return _lean_traces(spec, audio)
    model = FskReceiverModel(spec)
    sensed = model.front(audio)
    bits = limited(sensed)
    times = np.arange(len(bits) + 1) / (spec.oversampling * spec.sample_rate)
    envelopes = zip(("mark", "space"), model.envelopes(bits), strict=True)
    levels = [Level(label, times, envelope / spec.tone_level) for label, envelope in envelopes]
    # In silence the guard objects too, but there it stands in nobody's way.
    sounding = np.convolve(np.abs(audio), np.ones(32) / 32)[: len(audio)] > amplitude(_SILENCE)
    return Traces(levels, {"too weak": as_ints(~sensed.passes("present") & sounding)})
