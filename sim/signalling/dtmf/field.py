"""Touch-Tone in the field: keys sent over radios, through rooms and along bad lines.

A situation draws its settings, its keys and its line from a seed, so that each seed is a new call.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from cyclotone.design.numbers import Floats, Ints, amplitude
from cyclotone.design.signalling.ctcss.tones import CTCSS_TONES
from cyclotone.design.signalling.dtmf.filters import SAMPLE_RATE
from cyclotone.design.signalling.dtmf.keypad import COLUMNS, KEYPAD, ROWS
from cyclotone.sim.line import Line, Radio, signals
from cyclotone.sim.signalling.dtmf.signals import Press, play

T = TypeVar("T")

KEYS_PER_CALL = 16
DIAL_TONES = ((350, 440), (350, 450), (400,), (425,), (440,), (450,), (400, 425, 450))
_PAIR = 3  # dB by which two equal tones are above one
_IDLE_NOISE = -60  # dBm0, on every line that has no noise of its own


@dataclass(frozen=True)
class Call:
    """How keys are sent. Times are in seconds, and `twist` is the high tone's dB above the low.

    `repeats` is the chance that a key is the same as the one before.
    """

    line: Line
    tone: float = 0.1
    pause: float = 0.1
    twist: float = 0
    repeats: float = 0.15


@dataclass(frozen=True)
class Situation:
    """`draw` is given random numbers and each tone's level in dBm0."""

    name: str
    draw: Callable[[Generator, float], Call]
    speech: float | None = None  # dB by which a prompt is below the pair of tones

    def render(self, seed: int, voice: Ints | None = None) -> tuple[Ints, str]:
        """8 kHz PCM, and the keys in it. `voice` is needed where there is `speech`."""
        rng = np.random.default_rng([seed, *self.name.encode()])
        level = rng.uniform(-26, -14)
        call = self.draw(rng, level)
        keys = ""
        while len(keys) < KEYS_PER_CALL:
            keys += (
                keys[-1]
                if keys and rng.random() < call.repeats
                else _pick(rng, KEYPAD.replace(keys[-1:] or " ", ""))
            )
        # A real keypad's tones are up to 0.75% off, and stay so.
        errors = rng.uniform(-0.0075, 0.0075), rng.uniform(-0.0075, 0.0075)
        levels = level - call.twist / 2, level + call.twist / 2
        press = Press(levels, errors, (call.tone, call.pause))
        parts = [part for key in keys for part in play(key, press, rng)]
        audio = np.pad(np.concatenate(parts), (int(rng.integers(2000, 3000)), 4000))

        line = call.line if call.line.noise is not None else replace(call.line, noise=_IDLE_NOISE)
        if self.speech is not None:
            line = replace(line, speech=voice, speech_level=level + _PAIR - self.speech)
        return signals.pcm(line(audio, SAMPLE_RATE, int(rng.integers(1 << 32)))), keys


def _pick(rng: Generator, choices: Sequence[T]) -> T:
    return choices[int(rng.integers(len(choices)))]


def _up_to(rng: Generator, most: float, span: float) -> float:
    """Half of the calls are at the limit itself."""
    return most - max(0, rng.uniform(-span, span))


def _ctcss(rng: Generator, level: float) -> Call:
    return Call(Line(tones=((_pick(rng, CTCSS_TONES), level + _up_to(rng, 12, 18)),)))


def _hum(rng: Generator, level: float) -> Call:
    return Call(Line(hum=(_pick(rng, (50, 60)), level + _up_to(rng, 12, 18))))


def _tilt(rng: Generator, level: float) -> Call:
    up = rng.random() < 0.5
    return Call(Line(pre_emphasis=up, de_emphasis=not up))


def _tilt_and_ctcss(rng: Generator, level: float) -> Call:
    """De-emphasis lifts the tone by up to 10 dB more."""
    tone = _pick(rng, CTCSS_TONES), level + _up_to(rng, 2, 12)
    return Call(replace(_tilt(rng, level).line, tones=(tone,)))


def _dial_tone(rng: Generator, level: float) -> Call:
    return Call(Line(tones=tuple((freq, level) for freq in _pick(rng, DIAL_TONES))))


def _pink(rng: Generator, level: float) -> Call:
    return Call(Line(noise=level + _PAIR - 5, colour="pink"), tone=0.2, pause=0.2)


def _twist(rng: Generator, level: float) -> Call:
    return Call(Line(), tone=0.15, twist=_pick(rng, (-10, 10)))


def _room(direct: tuple[float, float]) -> Callable[[Generator, float], Call]:
    def draw(rng: Generator, level: float) -> Call:
        speaker = Line(square=0.05, cube=0.05, loudspeaker=rng.uniform(400, 900))
        line = replace(speaker, room=rng.uniform(0.3, 0.6), direct=rng.uniform(*direct))
        return Call(line, tone=0.15, pause=0.15)

    return draw


def _near_echo(seconds: float, loss: float, shortest: float) -> Callable[[Generator, float], Call]:
    def draw(rng: Generator, level: float) -> Call:
        line = Line(echoes=((seconds + rng.uniform(-0.001, 0), loss),))
        return Call(line, rng.uniform(0.05, 0.1), rng.uniform(shortest, 0.1), repeats=0.7)

    return draw


def _late_echo(rng: Generator, level: float) -> Call:
    line = Line(echoes=((rng.uniform(0.15, 0.25), 20),))
    return Call(line, tone=rng.uniform(0.05, 0.15), pause=_pick(rng, (0.07, 0.1, 0.15, 0.2, 0.3)))


def _loss(rng: Generator, level: float) -> Call:
    return Call(Line(loss=0.05, packet=_pick(rng, (0.01, 0.02, 0.02))))


def _codec(name: str, *bitrates: float | None) -> Callable[[Generator, float], Call]:
    return lambda rng, level: Call(Line(codec=name, bitrate=_pick(rng, bitrates)))


def _rolled(rng: Generator, level: float) -> Call:
    return Call(Line(), tone=0.05, pause=0.01, repeats=0)


def _offset(rng: Generator, level: float) -> Call:
    return Call(Line(dc=rng.uniform(-0.25, 0.25)), tone=0.04, pause=0.05)


def _clipped(rng: Generator, level: float) -> Call:
    return Call(Line(clip=level + 6 - rng.uniform(1, 6)))


def _fast(rng: Generator, level: float) -> Call:
    """Fast keys over CTCSS or hum, as a radio sends a stored number."""
    tone, hum = (_pick(rng, CTCSS_TONES), level), (_pick(rng, (50, 60)), level)
    return Call(_pick(rng, (Line(tones=(tone,)), Line(hum=hum))), tone=0.05, pause=0.05)


def _band_noise(rng: Generator, level: float) -> Call:
    return Call(Line(noise=level - 12, noise_band=(300, 3000)), tone=0.04, pause=0.05)


def _radio(rng: Generator, level: float) -> Call:
    radio = Radio(clip=2 ** rng.uniform(0, 2))
    return Call(Line(radio=radio, de_emphasis=rng.random() < 0.5, noise=level - 20))


SITUATIONS = (
    Situation("Any CTCSS tone, up to 12 dB above one tone", _ctcss),
    Situation("50 or 60 Hz hum, up to 12 dB above one tone", _hum),
    Situation("6 dB an octave of tilt, either way", _tilt),
    Situation("The same with CTCSS", _tilt_and_ctcss),
    Situation("One country's dial tone, each part at the keys' level", _dial_tone),
    Situation("A prompt 10 dB below the pair", lambda rng, level: Call(Line()), speech=10),
    Situation("200 ms keys, pink noise 5 dB below the pair", _pink),
    Situation("150 ms keys, 10 dB of twist either way", _twist),
    Situation("150 ms keys, a loudspeaker in a room, direct sound 5 to 15 dB up", _room((5, 15))),
    Situation("Repeated keys, an echo 20 ms late and 10 dB down", _near_echo(0.02, 10, 0.04)),
    Situation("Repeated keys, an echo 50 ms late and 14 dB down", _near_echo(0.05, 14, 0.04)),
    Situation("An echo 150 to 250 ms late and 20 dB down", _late_echo),
    Situation("5% of 10 or 20 ms packets lost", _loss),
    Situation("GSM full rate", _codec("gsm", None)),
    Situation("AMR at 7.4 to 12.2 kbit/s", _codec("amr", 7.4, 7.95, 10.2, 12.2)),
    Situation("Opus at 12 to 32 kbit/s", _codec("opus", 12, 16, 24, 32)),
    Situation("Different keys, 50 ms on and 10 ms off", _rolled),
    Situation("40 ms keys, DC of up to a quarter of full scale", _offset),
    Situation("Peaks clipped by 1 to 6 dB", _clipped),
    Situation("50 ms keys over a CTCSS tone or hum, as loud as one tone", _fast),
    Situation("40 ms keys, noise up to 3 kHz, 12 dB below one tone", _band_noise),
    Situation("Through a transmitter's filters and clipper", _radio),
)
# Worse than the receiver promises to cope with. They show where it stops.
HARSH_SITUATIONS = (
    Situation("A prompt 4 dB below the pair", lambda rng, level: Call(Line()), speech=4),
    Situation(
        "50 ms keys over a CTCSS tone up to 12 dB above one tone",
        lambda rng, level: replace(_ctcss(rng, level), tone=0.05),
    ),
    Situation("White noise 3 dB above one tone", lambda rng, level: Call(Line(noise=level + 3))),
    Situation("Across the room: direct sound 0 to 5 dB up", _room((0, 5))),
    Situation("AMR at 4.75 to 6.7 kbit/s", _codec("amr", 4.75, 5.15, 5.9, 6.7)),
    Situation("Opus at 6 to 10 kbit/s", _codec("opus", 6, 8, 10)),
)


def _harmonics(pitch: Floats, sizes: Sequence[float], dbm0: float) -> Floats:
    cycles = np.cumsum(pitch) / SAMPLE_RATE
    audio = np.zeros(len(pitch))
    for h, size in enumerate(sizes, 1):
        audio += size * (h * pitch < 0.48 * SAMPLE_RATE) * np.sin(2 * np.pi * h * cycles)
    return amplitude(dbm0) * audio


def vowels(seed: int) -> Ints:
    """Twenty held vowels, each with two harmonics on a key, 6 to 9 dB above all its others."""
    rng = np.random.default_rng(seed)
    held: list[Floats] = []
    time = np.arange(round(0.3 * SAMPLE_RATE)) / SAMPLE_RATE
    while len(held) < 20:
        row, column = _pick(rng, ROWS), _pick(rng, COLUMNS)
        pitch = row / round(row / rng.uniform(100, 250))
        if abs(round(column / pitch) * pitch / column - 1) > 0.012:
            continue
        freqs = pitch * np.arange(1, rng.uniform(3000, 3900) // pitch + 1)
        on_key = np.minimum(abs(freqs - row), abs(freqs - column)) < pitch / 2
        sizes = np.where(on_key, 1, 10 ** (-rng.uniform(6, 9) / 20))
        phases = rng.random((len(freqs), 1)) * _pick(rng, (0, 1, 1))
        vowel = sizes @ np.sin(2 * np.pi * (np.outer(freqs, time) + phases))
        held.append(np.pad(amplitude(rng.uniform(-32, -20)) * vowel, 2000))
    return signals.pcm(np.concatenate(held))


def siren(seed: int) -> Ints:
    """Twenty seconds of one siren in the street: a wail or a yelp, from a horn or a rotor."""
    rng, time = np.random.default_rng(seed), np.arange(20 * SAMPLE_RATE) / SAMPLE_RATE
    period = _pick(rng, (rng.uniform(0.2, 0.4), rng.uniform(2, 10)))
    low = rng.uniform(400, 750)
    sweep = (1 - np.cos(2 * np.pi * time / period)) / 2
    sizes = 1 / np.arange(1, 9) ** rng.uniform(0.7, 2)
    sizes[1::2] *= _pick(rng, (1, 1, 0.3))
    audio = _harmonics(low * rng.uniform(1.5, 2.5) ** sweep, sizes.tolist(), rng.uniform(-25, -8))
    return signals.pcm(Line(noise=rng.uniform(-50, -30), colour="pink")(audio, SAMPLE_RATE, seed))


def scream(seed: int) -> Ints:
    """Ten cries that hold a pitch of 500 to 1100 Hz, with vibrato and jitter, over traffic."""
    rng, time = np.random.default_rng(seed), np.arange(round(1.3 * SAMPLE_RATE)) / SAMPLE_RATE
    cries = []
    for _ in range(10):
        arch = rng.uniform(-0.2, 0.2) * np.sin(np.pi * time / time[-1])
        vibrato = rng.uniform(0, 0.02) * np.sin(2 * np.pi * rng.uniform(4, 8) * time)
        jitter = np.interp(time, time[::80], rng.normal(0, rng.uniform(0, 0.01), len(time[::80])))
        sizes = 10 ** (rng.uniform(-4, 4, 7) / 20) / np.arange(1, 8) ** rng.uniform(0.5, 1.5)
        pitch = rng.uniform(500, 1100) * (1 + arch + vibrato + jitter)
        cries += [
            _harmonics(pitch, sizes.tolist(), rng.uniform(-25, -10)),
            signals.silence(0.7, SAMPLE_RATE),
        ]
    line = Line(noise=rng.uniform(-45, -28), colour="pink")
    return signals.pcm(line(np.concatenate(cries), SAMPLE_RATE, seed))
