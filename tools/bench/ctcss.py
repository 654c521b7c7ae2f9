"""The CTCSS squelch, in noise and under speech."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.ctcss import CTCSS_TONES, SAMPLE_RATE
from cyclotone.design.signalling.ctcss_receiver import TOLERANCE
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.ctcss import high_passed, transmission
from cyclotone.tools.bench import corpus
from cyclotone.tools.display.terminal import table

LEVEL = -26
_SECONDS = 2
_ALONE = (100, 173.8, 203.5, 233.6)  # the last three lie among the pitches of the voices


class Answer(NamedTuple):
    """The seconds that opening and closing took, and how often the squelch closed too early.

    Below 100 Hz the times are scaled by the tone over 100 Hz, so that 25 cycles read as 0.25.
    """

    opens: float
    closes: float
    cuts: int


def squelch_trial(freq: float, line: Line, rng: np.random.Generator, jump: float = 0) -> Answer:
    """One transmission, up to 0.5% off. The line's own sound goes on before and after it."""
    sent, before = freq * (1 + TOLERANCE * rng.choice([-1, 0, 1])), int(rng.integers(2000, 3000))
    tone = transmission(sent, LEVEL, _SECONDS, rng.random(), jump, burst=0.18 * bool(jump))
    audio = line(np.pad(tone, (before, 6000)), SAMPLE_RATE, int(rng.integers(1 << 32)))
    after, words = simulate(CtcssReceiverSpec(freq)).feed(signals.pcm(audio))
    times, scale = (after - before) / SAMPLE_RATE, min(1, freq / 100)
    opened, closed = times[words == 1], times[words == 0]
    ends, cuts = closed[closed >= _SECONDS], int((closed < _SECONDS).sum())
    # A squelch that speech has just closed has no need to close again.
    end = ends[0] - _SECONDS if len(ends) else np.inf if len(opened) > len(closed) else 0
    return Answer(scale * opened.min(initial=np.inf), scale * end, cuts)


def under_speech(voice: Ints, rng: np.random.Generator, order: int = 6) -> Line:
    """High-passed speech that is 13 dB above the tone throughout one trial."""
    start = int(rng.integers(len(voice) - 32_768))
    return Line(speech=high_passed(voice[start : start + 32_768], order), speech_level=LEVEL + 13)


def _conditions(
    voice: Ints, rng: np.random.Generator
) -> Iterator[tuple[str, Callable[[], Line], float]]:
    yield "Clean", Line, 0
    yield (
        "Voice-band noise 6 dB louder",
        lambda: Line(noise=LEVEL + 6, noise_band=signals.VOICE_BAND),
        0,
    )
    yield "Speech 13 dB louder, high-passed at order 6", lambda: under_speech(voice, rng), 0
    yield "The same at order 4", lambda: under_speech(voice, rng, 4), 0
    yield "Clean, ended by a reverse burst of 120 degrees", Line, 1 / 3
    yield "Clean, ended by a reverse burst of 180 degrees", Line, 1 / 2


def _spread(seconds: tuple[float, ...]) -> str:
    figures = np.percentile(seconds, (50, 90, 100), method="higher")
    return " / ".join(f"{1000 * time:.0f}" if time < np.inf else "never" for time in figures)


def _openings(freq: float, audio: Floats) -> int:
    squelch, blocks = simulate(CtcssReceiverSpec(freq)), np.array_split(signals.pcm(audio), 2000)
    return sum(int(squelch.feed(block).values.sum()) for block in blocks)


def squelch() -> str:
    rows, rng, voice = [], np.random.default_rng(1), corpus.voices()
    for label, line, jump in _conditions(voice, rng):
        trials = [squelch_trial(freq, line(), rng, jump) for freq in CTCSS_TONES * 8]
        opens, closes, cuts = zip(*trials, strict=True)
        rows.append([label, len(trials), _spread(opens), _spread(closes), sum(cuts)])
    timing = table(["Condition", "Trials", "Opens, ms", "Closes, ms", "Closed too early"], rows)

    hours, blocks = len(voice) / SAMPLE_RATE / 3600, np.array_split(voice, 100)
    sounds = {
        "High-passed speech": np.concatenate([high_passed(block) for block in blocks]),
        "Unfiltered speech": voice.astype(float),
        "White noise at -10 dBm0": signals.noise(-10, len(voice), SAMPLE_RATE, rng),
    }
    rows = [
        [label, *(f"{_openings(freq, audio) / hours:.0f}" for freq in _ALONE)]
        for label, audio in sounds.items()
    ]
    return f"{timing}\n\n" + table(
        ["Openings an hour with no tone", *(f"{f:g} Hz" for f in _ALONE)], rows
    )
