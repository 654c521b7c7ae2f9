"""Audio for the lines of a trunk."""

import io

import numpy as np
import soundfile

from cyclotone.design import (
    DtmfReceiverSpec,
    SignalReceiverSpec,
    parse_table,
)
from cyclotone.design.signalling.dtmf.keypad import COLUMNS, ROWS
from cyclotone.sim.line import signals

RATE = 8000
# Two lengths of one tone, a pair, calls and a cadence: every register of the steering has a use.
PAGER = parse_table("""version = 2
    gap_ms = 30
    [symbols]
    a = { tones = 700, duration_ms = 20, length_ms = 25, pause_ms = 0 }
    b = { tones = 700, duration_ms = 55, length_ms = 65, pause_ms = 0 }
    x = { tones = 1100, duration_ms = 20, length_ms = 25, pause_ms = 0 }
    y = { tones = 1500, duration_ms = 20, length_ms = 25, pause_ms = 0 }
    [calls]
    xb = ["x", "b"]
    ay = ["a", "y"]
    yx = ["y", "x"]
    beeps = { symbols = ["x"], cadence_ms = [30, 30], repeats = 2, tolerance_percent = 40 }""")


def audio_for(receiver, rng, count):
    """Its own tones, at random levels, for times on both sides of its limits, in some noise."""
    if isinstance(receiver, DtmfReceiverSpec):
        keys = [(rng.choice(ROWS), rng.choice(COLUMNS)) for _ in range(3)]
        choices, times = [*keys, ()], (0.02, 0.11)
    elif isinstance(receiver, SignalReceiverSpec):
        choices, times = [*(each.tones for each in receiver.table.symbols), ()], (0.015, 0.075)
    else:
        choices, times = [(receiver.freq,), (receiver.freq,), ()], (0.1, 0.3)
    parts = []
    while sum(map(len, parts)) < count:
        seconds, level = rng.uniform(*times), rng.uniform(-28, -8)
        part = signals.noise(level - rng.uniform(8, 40), round(seconds * RATE), RATE, rng)
        for tone in choices[rng.integers(len(choices))]:
            part += signals.sine(tone, level + rng.uniform(-3, 3), seconds, RATE, rng.uniform(0, 6))
        parts.append(part)
    return signals.pcm(np.concatenate(parts)[:count])


def as_sent(spec, samples):
    """What goes into the core, and the PCM that it stands for. libsndfile does the G.711."""
    if not spec.companding:
        return samples, samples
    coded, raw = io.BytesIO(), {"subtype": spec.companding.upper(), "format": "RAW"}
    soundfile.write(coded, samples.astype(np.int16), RATE, **raw)
    heard, _ = soundfile.read(
        io.BytesIO(coded.getvalue()), dtype="int16", samplerate=RATE, channels=1, **raw
    )
    return np.frombuffer(coded.getvalue(), np.uint8).astype(int), heard.astype(int)
