"""Signals that try a Touch-Tone receiver at the limits of ITU-T Q.24, and past them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from cyclotone.design import DtmfGeneratorSpec, DtmfReceiverSpec, LeanDtmfReceiverSpec
from cyclotone.design.numbers import Floats, Ints, amplitude
from cyclotone.design.signalling.dtmf import lean, q24
from cyclotone.design.signalling.dtmf.filters import SAMPLE_RATE
from cyclotone.design.signalling.dtmf.keypad import COLUMNS, KEYPAD, ROWS, key_codes
from cyclotone.sim.line import Line, signals
from cyclotone.sim.line.stimuli import Stimulus
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.signalling.dtmf.lean import LeanDtmfReceiverModel
from cyclotone.sim.traces import Level, Traces


@dataclass(frozen=True)
class Press:
    """How a key is played. Pairs are (low tone, high tone); a level of None leaves a tone out.

    `bursts` alternates seconds of tone and of silence. Every burst has its own random phases.
    """

    levels: tuple[float | None, float | None] = (-20, -20)
    errors: tuple[float, float] = (0, 0)
    bursts: tuple[float, ...] = (0.05,)


@dataclass(frozen=True)
class Case:
    """Every key, played in each way, should be heard `heard` times. Levels are in dBm0."""

    name: str
    presses: tuple[Press, ...]
    heard: int = 1
    repeats: int = 1
    noise: float | None = None
    dial_tone: float | None = None
    mu_law: bool = False
    echoes: tuple[tuple[float, float], ...] = ()

    def render(self, seed: int = 0) -> tuple[Ints, str]:
        """8 kHz PCM, and the keys that should be heard in it."""
        rng = np.random.default_rng(seed)
        played = list(product(self.presses * self.repeats, KEYPAD))
        parts = []
        for press, key in played:
            parts += [signals.silence(rng.uniform(0.06, 0.09), SAMPLE_RATE), *play(key, press, rng)]
        audio = np.concatenate([*parts, signals.silence(0.1, SAMPLE_RATE)])
        if self.noise is not None:
            audio += signals.noise(self.noise, len(audio), SAMPLE_RATE, rng)
        for freq in (350, 440) if self.dial_tone is not None else ():
            audio += signals.sine(freq, self.dial_tone or 0, len(audio) / SAMPLE_RATE, SAMPLE_RATE)
        samples = signals.pcm(
            Line(codec="ulaw" if self.mu_law else None, echoes=self.echoes)(audio)
        )
        return samples, "".join(key * self.heard for _, key in played)


def play(key: str, press: Press, rng: np.random.Generator) -> Iterator[Floats]:
    row, column = divmod(KEYPAD.index(key), 4)
    tones = list(zip((ROWS[row], COLUMNS[column]), press.errors, press.levels, strict=True))
    for index, seconds in enumerate(press.bursts):
        audio = signals.silence(seconds, SAMPLE_RATE)
        for freq, error, level in tones if index % 2 == 0 else ():
            if level is not None:
                audio += signals.sine(freq * (1 + error), level, seconds, SAMPLE_RATE, rng.random())
        yield audio


def _presses(
    levels: Iterable[tuple[float | None, float | None]] = ((-20, -20),),
    errors: Iterable[tuple[float, float]] = ((0, 0),),
    bursts: Iterable[tuple[float, ...]] = ((0.05,),),
) -> tuple[Press, ...]:
    return tuple(Press(*choice) for choice in product(levels, errors, bursts))


_NEAR = list(product((-0.015, 0, 0.015), (-0.015, 0, 0.015)))
_FAR = [
    pair
    for far, near in product((-0.035, 0.035), (-0.015, 0, 0.015))
    for pair in ((far, near), (near, far))
]
_CORNERS = [(-3, -3), (-3, -11), (-7, -3), (-36, -36), (-28, -36), (-36, -32)]
_ALONE = [pair for level in (-3, -20) for pair in ((level, None), (None, level))]
_ALL_AT_ONCE = Case("40 ms, 1.5% off, twisted, loud or quiet", _presses(_CORNERS, _NEAR, [(0.04,)]))

CASES = (
    Case("Both tones up to 1.5% off", _presses(errors=_NEAR)),
    Case("Either tone 3.5% off: rejected", _presses(_CORNERS, _FAR, [(0.2,)]), heard=0),
    Case("High tone 8 dB weaker to 4 dB stronger", _presses((-20, -20 + t) for t in range(-8, 5))),
    Case("One tone alone: rejected", _presses(_ALONE, _NEAR, [(0.1,)]), heard=0),
    Case("-3 to -36 dBm0", _presses((level, level) for level in range(-36, 0, 3))),
    Case("-55 dBm0: rejected", _presses([(-55, -55)], _NEAR, [(0.1,)]), heard=0),
    Case("40 ms tones", _presses(bursts=[(0.04,)]), repeats=8),
    Case("23 ms tones: rejected", _presses(_CORNERS, _NEAR, [(0.023,)]), heard=0),
    Case("40 ms pause: two presses", _presses(_CORNERS, _NEAR, [(0.04, 0.04, 0.04)]), heard=2),
    Case("10 ms dropout: one press", _presses(_CORNERS, _NEAR, [(0.05, 0.01, 0.05)])),
    _ALL_AT_ONCE,
    replace(_ALL_AT_ONCE, name="The same through mu-law", mu_law=True),
    Case("Dial tone, each part 7 dB above", _presses(bursts=[(0.04,)]), repeats=63, dial_tone=-13),
    Case("White noise 6 dB below one tone", _presses(bursts=[(0.04,)]), repeats=63, noise=-26),
    Case("Both", _presses(bursts=[(0.04,)]), repeats=63, noise=-26, dial_tone=-13),
)


ALL_EXTREMES = "That echo, also at the extremes of twist and frequency"


def column_cases(column: q24.Column) -> list[Case]:
    """Each clause of one administration's column in Q.24, at the extremes of level and twist."""
    (quiet, faint), (weaker, stronger) = column.level, column.twist
    loud = min(column.loudest, -3)  # two louder tones would clip
    corners = [(loud, loud), (loud, loud - weaker), (loud - stronger, loud)]
    corners += [(quiet, quiet), (quiet + weaker, quiet), (quiet, quiet + stronger)]
    # A limit in Hz is the largest share at each group's lowest tone, which is used for all four.
    low, high = column.tolerance(ROWS[0]), column.tolerance(COLUMNS[0])
    near = [(0.0, 0.0), *product((-low, low), (-high, high))]
    (tone, short), far = column.tone, column.deviation[1]

    def case(name: str, *bursts: float, heard: int = 1) -> Case:
        return Case(name, _presses(corners, near, [bursts]), heard)

    cases = [
        case("Shortest key, furthest off", tone),
        case("Too short: rejected", short, heard=0),
        Case("Too weak: rejected", _presses([(faint, faint)], near, [(0.1,)]), heard=0),
        case("Shortest pause: two presses", tone, column.pause, tone, heard=2),
        case("Longest dropout: one press", 0.05, column.dropout, 0.05),
    ]
    if far:
        errors = [(far, 0), (-far, 0), (0, far), (0, -far)]
        cases.append(Case("Too far off: rejected", _presses(corners, errors, [(0.2,)]), heard=0))
    if column.echo:
        latest, down = column.echo
        twice = [(tone, column.pause, tone)]
        levels = [(level, level) for level in (loud - 3, -20, quiet)]  # the echo adds up to 2.4 dB
        for seconds in (latest / 4, latest):
            name = f"An echo {1000 * seconds:g} ms late and {down:g} dB down: two presses"
            presses = _presses(levels * 4, bursts=twice)
            cases.append(Case(name, presses, heard=2, echoes=((seconds, down),)))
        cases.append(replace(case(ALL_EXTREMES, *twice[0], heard=2), echoes=(column.echo,)))
    return cases


def receiver_stimulus(spec: DtmfReceiverSpec | LeanDtmfReceiverSpec) -> Stimulus:
    rate = spec.sample_rate
    # The key C, whose code has every bit set.
    low, high = (signals.sine(freq, -10, spec.min_tone, rate) for freq in (ROWS[2], COLUMNS[3]))
    return Stimulus(signals.pcm([*(low + high), *signals.silence(spec.min_pause + 0.005, rate)]))


def generator_stimulus(spec: DtmfGeneratorSpec) -> Stimulus:
    return Stimulus(as_ints(key_codes("7#")))


def lean_traces(spec: LeanDtmfReceiverSpec, audio: Ints) -> Traces:
    trace = np.zeros((len(audio), len(ROWS + COLUMNS) + 1), np.int64)
    LeanDtmfReceiverModel(spec).feed(audio, trace)
    cycle = SAMPLE_RATE // ROWS[0] + 1
    peaks = trace[: len(audio) // cycle * cycle].reshape(-1, cycle, trace.shape[1]).max(axis=1)
    times = cycle * np.arange(len(peaks)) / SAMPLE_RATE
    channels = zip(ROWS + COLUMNS, peaks.T, 2 * lean.THRESHOLDS, strict=False)
    # In silence the guard objects too, but there it stands in nobody's way.
    sounding = np.abs(audio) > amplitude(spec.min_level)
    return Traces(
        [Level(f"{freq} Hz", times, peak / threshold) for freq, peak, threshold in channels],
        {"irregular": trace[:, -1] & sounding},
    )
