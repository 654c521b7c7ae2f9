"""The CTCSS squelch, in noise and under speech."""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from cyclotone.design import CtcssReceiverSpec
from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.ctcss.receiver import RESPONSE
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES, SAMPLE_RATE, TOLERANCE
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.ctcss.signals import high_passed, transmission
from cyclotone.tools.bench import corpus
from cyclotone.tools.console.terminal import table

LEVEL = -26
_SECONDS = 2
_ALONE = (100, 173.8, 203.5, 233.6, 254.1)  # the higher a tone, the more of a voice's pitch passes
SLOW = 0.5  # seconds of response


class Answer(NamedTuple):
    """The seconds that opening and closing took, and how often the squelch closed too early.

    Below 100 Hz the times are scaled by the tone over 100 Hz, so that 25 cycles read as 0.25.
    """

    opens: float
    closes: float
    cuts: int


@cache
def _spec(freq: float, response: float, tunable: bool) -> CtcssReceiverSpec:
    return CtcssReceiverSpec(freq, response=response, tunable=tunable)


def squelch_trial(
    freq: float,
    line: Line,
    rng: np.random.Generator,
    jump: float = 0,
    response: float = RESPONSE,
    gain: float = 1,
    tunable: bool = False,
) -> Answer:
    """One transmission, up to 0.5% off. The line's own sound goes on before and after it."""
    sent, before = freq * (1 + TOLERANCE * rng.choice([-1, 0, 1])), int(rng.integers(2000, 3000))
    tone = transmission(sent, LEVEL, _SECONDS, rng.random(), jump, burst=0.18 if jump else 0)
    audio = gain * line(np.pad(tone, (before, 6000)), SAMPLE_RATE, int(rng.integers(1 << 32)))
    spec = _spec(freq, response, tunable)
    after, words = simulate(spec).feed(signals.pcm(audio))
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


class _Condition(NamedTuple):
    label: str
    line: Callable[[], Line] = Line
    jump: float = 0
    response: float = RESPONSE
    gain: float = 1


def _conditions(voice: Ints, rng: np.random.Generator) -> list[_Condition]:
    noise = partial(Line, noise=LEVEL + 6, noise_band=signals.VOICE_BAND)
    speech = partial(under_speech, voice, rng)

    def page() -> Line:
        return Line(tones=((rng.uniform(600, 2000), LEVEL + 35),))

    return [
        _Condition("Clean"),
        _Condition("Voice-band noise 6 dB louder", noise),
        _Condition("Speech 13 dB louder, high-passed at order 6", speech),
        _Condition("The same at order 4", partial(speech, 4)),
        _Condition("A tone of 600 to 2000 Hz, 35 dB louder", page, gain=10 ** (-10 / 20)),
        _Condition("Clean, ended by a reverse burst of 120 degrees", jump=1 / 3),
        _Condition("Clean, ended by a reverse burst of 180 degrees", jump=1 / 2),
        _Condition("`--response 500`: in the noise", noise, response=SLOW),
        _Condition("`--response 500`: under the speech, at order 6", speech, response=SLOW),
    ]


def _spread(seconds: tuple[float, ...]) -> str:
    figures = np.percentile(seconds, (50, 90, 100), method="higher")
    return " / ".join(f"{1000 * time:.0f}" if time < np.inf else "never" for time in figures)


def openings(spec: CtcssReceiverSpec, samples: Ints) -> int:
    squelch = simulate(spec)
    return sum(int(squelch.feed(block).values.sum()) for block in corpus.blocks(samples))


def held_out() -> Ints:
    """The held-out speech, high-passed as by a transmitter with neither emphasis nor clipper."""
    blocks = corpus.blocks(corpus.talk_off("heldout"), 1 << 20)
    return np.concatenate([signals.pcm(high_passed(block)).astype(np.int16) for block in blocks])


def _timing(voice: Ints, tunable: bool) -> list[list[object]]:
    rows, rng = [], np.random.default_rng(1)
    for label, line, *settings in _conditions(voice, rng):
        trial = partial(squelch_trial, tunable=tunable)
        trials = [trial(freq, line(), rng, *settings) for freq in CTCSS_TONES * 8]
        opens, closes, cuts = zip(*trials, strict=True)
        rows.append([label, len(trials), _spread(opens), _spread(closes), sum(cuts)])
    return rows


def neighbours_heard(tone: int, tunable: bool, rng: np.random.Generator) -> int:
    """The openings for the standard tones on either side of this one, weak and loud."""
    others = [CTCSS_TONES[n] for n in (tone - 1, tone + 1) if 0 <= n < len(CTCSS_TONES)]
    sent = (transmission(f, db, _SECONDS, rng.random()) for f in others for db in (-36, LEVEL, -6))
    spec = _spec(CTCSS_TONES[tone], RESPONSE, tunable)
    return sum(openings(spec, signals.pcm(each)) for each in sent)


def squelch() -> str:
    voice, speech, rng = corpus.voices(), held_out(), np.random.default_rng(1)
    both = zip(_timing(voice, False), _timing(voice, True), strict=True)
    header = ["Opens, ms", "Closes, ms", "Closed too early"]
    header = ["Condition", "Trials", *header, "`--tunable`: opens", "Closes", "Too early"]
    timing = table(header, [fixed + tuned[2:] for fixed, tuned in both])

    rows, hours, counts = [], corpus.hours(speech), {}
    for response, tunable in product((RESPONSE, SLOW), (False, True)):
        tones = CTCSS_TONES if response == RESPONSE else _ALONE
        own = counts[response, tunable] = {
            freq: openings(_spec(freq, response, tunable), speech) for freq in tones
        }
        mean = f"{sum(own.values()) / len(own) / hours:.1f}" if response == RESPONSE else "-"
        label = f"`--response {1000 * response:g}{' --tunable' * tunable}`"
        rows.append([label, *(f"{own[freq] / hours:.1f}" for freq in _ALONE), mean])
    usual, retuned = counts[RESPONSE, False], counts[RESPONSE, True]
    worse = sum(retuned[freq] > 2 * usual[freq] for freq in CTCSS_TONES)
    header = ["Openings an hour in high-passed speech", *(f"{freq:g} Hz" for freq in _ALONE)]
    fixed, tuned = (
        sum(neighbours_heard(tone, tunable, rng) for tone in range(len(CTCSS_TONES)))
        for tunable in (False, True)
    )
    neighbours = (
        f"Tones on which `--tunable` has over twice the false openings: {worse}.\n"
        f"Openings on a neighbouring tone: {fixed}, and with `--tunable` {tuned}."
    )
    return f"{timing}\n\n{table([*header, 'Mean of all 50'], rows)}\n\n{neighbours}"
