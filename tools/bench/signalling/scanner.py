"""The scanner for all 50 CTCSS tones, in noise and under speech."""

from collections.abc import Callable

import numpy as np

from cyclotone.design import BankSpec
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES, SAMPLE_RATE, TOLERANCE
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.ctcss.signals import transmission
from cyclotone.tools.bench import corpus
from cyclotone.tools.bench.signalling.ctcss import LEVEL, held_out, under_speech
from cyclotone.tools.console.terminal import table

Named = list[tuple[float, float]]  # each tone that was named, and after how many seconds


def named(audio: Floats | Ints, start: int = 0) -> Named:
    """The times are counted from the sample `start`."""
    scanner = simulate(BankSpec.preset("ctcss"))
    return [
        (CTCSS_TONES[word >> 1], (n - start) / SAMPLE_RATE)
        for block in corpus.blocks(audio)
        for n, word in np.transpose(scanner.feed(signals.pcm(block))).tolist()
        if word & 1
    ]


def first_named(freq: float, names: Named) -> float:
    return next((seconds for name, seconds in names if name == freq), np.inf)


def short_trial(
    freq: float, line: Line, rng: np.random.Generator, seconds: float = 3, level: float = LEVEL
) -> Named:
    """One transmission, up to 0.5% off. The line's own sound starts before it."""
    sent, before = freq * (1 + TOLERANCE * rng.uniform(-1, 1)), int(rng.integers(2000, 5000))
    tone = np.pad(transmission(sent, level, seconds, rng.random()), (before, 0))
    return named(line(tone, SAMPLE_RATE, int(rng.integers(1 << 32))), before)


def long_trial(freq: float, voice: Ints, filtered: bool, rng: np.random.Generator) -> Named:
    """Nine seconds under speech that is 15 dB louder."""
    speech = voice[(start := rng.integers(len(voice) - 72_000)) : start + 72_000].astype(float)
    if filtered:
        speech = np.fft.irfft(
            np.fft.rfft(speech) * np.interp(np.arange(36_001) / 9, (250, 300), (0, 1))
        )
    tone, begins = signals.sine(freq, -33, 9, SAMPLE_RATE, rng.random()), int(rng.integers(8000))
    speech = speech * tone.std() / speech.std() * 10 ** (15 / 20)
    tone[:begins] = 0
    return named(speech + tone, begins)


def scanner() -> str:
    rows, rng, voice = [], np.random.default_rng(1), corpus.voices()
    noisy = Line(noise=LEVEL + 6, noise_band=signals.VOICE_BAND)
    conditions: dict[str, Callable[[float], Named]] = {
        "Clean": lambda f: short_trial(f, Line(), rng),
        "Voice-band noise 6 dB louder": lambda f: short_trial(f, noisy, rng),
        "Speech 13 dB louder, high-passed at order 6": lambda f: short_trial(
            f, under_speech(voice, rng), rng
        ),
        "The same at order 4": lambda f: short_trial(f, under_speech(voice, rng, 4), rng),
        "Unfiltered speech 15 dB louder": lambda f: long_trial(f, voice, False, rng),
    }
    for label, trial in conditions.items():
        trials = [(freq, trial(freq)) for freq in CTCSS_TONES * 8]
        times = np.percentile([first_named(*t) for t in trials], (50, 90, 100), method="higher")
        wrong = sum(name != freq for freq, names in trials for name, _ in names)
        twice = sum(len(names) > 1 for _, names in trials)
        rows.append([label, len(trials), *(f"{time:.2f} s" for time in times), wrong, twice])
    header = ["Condition", "Trials", "Median", "9 in 10", "Slowest", "Wrong tones", "Named twice"]

    speech = held_out()
    alone = f"Tones named in {60 * corpus.hours(speech):.0f} minutes of high-passed speech"
    return f"{table(header, rows)}\n\n{alone}: {len(named(speech))}."
