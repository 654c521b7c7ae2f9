"""`identify`: how often it names a mode rightly, wrongly and for no reason, and how fast it is."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import soxr

from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.table.presets import FIVE_TONE
from cyclotone.sim.line import signals
from cyclotone.tools import Finding, decode, identify
from cyclotone.tools.bench import corpus, unknowns
from cyclotone.tools.console.terminal import table

TRIALS, TONES, TONE_SECONDS = 200, 100, 0.2
FIRST_SEED = 100_000  # the rules were tuned on lower ones
NAMED, TWIN, UNNAMED, WRONG = "Named", "Named as a twin", "Not named", "Wrong"
_MINUTES, _SIGNAL_EVERY = 10, 30  # of audio that is timed, and the seconds between its signals


def _family(mode: str | None) -> str | None:
    return "five-tone" if mode in FIVE_TONE else mode and mode.removesuffix("32")


def verdict(sent: unknowns.Unknown, findings: Sequence[Finding]) -> str:
    """A twin has the very tones that were sent: most five-tone standards share their digits."""
    named = [each for each in findings if each.mode]
    if any(_family(each.mode) != _family(sent.mode) for each in named):
        return WRONG
    if any(each.mode == sent.mode for each in named):
        return NAMED
    for each in named:
        if each.result == sent.answer or sent.mode in [other.split()[0] for other in each.also]:
            return TWIN
    return WRONG if named else UNNAMED


def is_read(sent: unknowns.Unknown, findings: Iterable[Finding]) -> bool:
    """Whether a finding's command, on the whole recording, prints what was sent."""
    return any(
        sent.answer
        in "".join(e.text for e in decode(each.mode, sent.audio, sent.rate, **each.options))
        for each in findings
        if each.mode
    )


def frequency_error(seed: int, speech: Ints) -> float:
    """The error for a brief tone in speech, as a share. It is 1 if the tone is not found."""
    rng = np.random.default_rng(seed)
    freq, level = rng.uniform(300, 3400), rng.uniform(-24, -10)
    tone = signals.sine(freq, level, TONE_SECONDS, corpus.RATE, rng.random())
    findings = identify(*unknowns.in_speech(tone, level, speech, rng))
    return min([1, *(abs(each / freq - 1) for finding in findings for each in finding.tones)])


def _naming(speech: Ints) -> str:
    counts = Counter[str]()
    for seed in range(FIRST_SEED, FIRST_SEED + TRIALS):
        sent = unknowns.unknown(seed, speech)
        findings = identify(sent.audio, sent.rate)
        counts[verdict(sent, findings)] += 1
        counts["read"] += is_read(sent, findings)
    errors = np.array([frequency_error(FIRST_SEED + n, speech) for n in range(TONES)])
    row = [TRIALS, *(counts[name] for name in (NAMED, TWIN, UNNAMED, WRONG, "read"))]
    header = ["Recordings", NAMED, TWIN, UNNAMED, WRONG, "Its command reads the message"]
    return (
        f"{table(header, [row])}\n\nOf {TONES} tones of {1000 * TONE_SECONDS:g} ms, "
        f"{np.sum(errors < 1)} are found, and the worst is {errors[errors < 1].max():.3%} off."
    )


def _row(label: str, audio: Ints, rate: int, signalled: bool = False) -> list[str]:
    began = time.process_time()
    findings = identify(audio, rate)
    seconds, hours = time.process_time() - began, len(audio) / rate / 3600
    named = sum(bool(each.mode) for each in findings)
    counts = ["-" if signalled else f"{n / hours:.1f}" for n in (named, len(findings) - named)]
    return [label, f"{60 * hours:.0f}", *counts, f"{3600 * hours / seconds:.0f}"]


def _with_signals(speech: Ints) -> Ints:
    """Speech in which one of the random recordings starts every so often."""
    audio = speech[: _MINUTES * 60 * corpus.RATE].copy()
    for number, start in enumerate(range(0, len(audio), _SIGNAL_EVERY * corpus.RATE)):
        sent = unknowns.unknown(FIRST_SEED + number, speech)
        part = soxr.resample(sent.audio.astype(np.int16), sent.rate, corpus.RATE)
        audio[start : start + len(part)] = part[: len(audio) - start]
    return audio


def figures() -> str:
    speech = corpus.talk_off("heldout")
    naming, mixed = _naming(speech), _with_signals(speech)
    noise = signals.noise(-10, _MINUTES * 60 * corpus.RATE, corpus.RATE, np.random.default_rng(1))
    faster = soxr.resample(mixed.astype(np.int16), corpus.RATE, 48_000)
    rows = [
        _row("Speech", speech, corpus.RATE),
        _row("Radio", corpus.talk_off("heldout", radio=True), corpus.RATE),
        _row("Noise", signals.pcm(noise), corpus.RATE),
        _row(f"Speech, and a signal every {_SIGNAL_EVERY} s", mixed, corpus.RATE, signalled=True),
        _row("The same at 48 kHz", faster, 48_000, signalled=True),
    ]
    header = ["Audio", "Minutes", "Modes an hour", "Other findings an hour", "Times real time"]
    return f"{naming}\n\n{table(header, rows)}"
