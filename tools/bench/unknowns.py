"""Recordings that nobody has named: a random mode with random options, on a bad line, in speech."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import soxr

from cyclotone.design import preset_table
from cyclotone.design.numbers import Floats, Ints, amplitude
from cyclotone.design.signalling.ctcss import tones
from cyclotone.design.signalling.dtmf import keypad
from cyclotone.design.signalling.modem import fsk
from cyclotone.design.signalling.table import progress
from cyclotone.design.signalling.table.presets import FIVE_TONE
from cyclotone.sim.line import Line, signals
from cyclotone.tools.bench.corpus import RATE
from cyclotone.tools.modes import ENCODERS

Rng = np.random.Generator
Keywords = dict[str, Any]
Sent = tuple[Keywords, str]  # the options of `encode`, and what `identify` must make of it

RATES = 8000, 11_025, 16_000, 22_050, 44_100, 48_000
SNR = 15, 35  # dB, in the voice band
SPEECH_BELOW = 20, 30  # dB, where it goes on under the signal
_WORDS = (
    "THE QUICK BROWN FOX CQ DE N0CALL WIND NORTH 25 KNOTS RAIN LATER PLEASE CALL 555 GA".split()
)


class Unknown(NamedTuple):
    mode: str
    options: Keywords
    answer: str
    audio: Ints
    rate: int


def _some(rng: Rng, items: Any, least: int, most: int, joint: str = "") -> str:
    return joint.join(rng.choice(list(items), rng.integers(least, most + 1)))


def _perhaps(rng: Rng, chance: float, **options: Any) -> Keywords:
    return options if rng.random() < chance else {}


def _offset(rng: Rng, chance: float) -> Keywords:
    return _perhaps(rng, chance, offset=int(rng.choice([-1, 1]) * rng.integers(15, 56)))


def _tone(rng: Rng) -> Sent:
    return {"freq": round(rng.uniform(500, 3300)), "duration": rng.uniform(0.2, 2)}, "Hz"


def _ctcss(rng: Rng) -> Sent:
    freq = rng.choice(tones.CTCSS_TONES)
    return {"freq": freq, "duration": rng.uniform(1, 4)}, f"{freq:g} Hz"


def _dtmf(rng: Rng) -> Sent:
    keys = _some(rng, keypad.KEYS[1:13], 1, 10)
    return {"keys": keys, "tone": rng.integers(45, 200), "pause": rng.integers(45, 200)}, keys


def _trunk(mode: str, rng: Rng) -> Sent:
    keys = _some(rng, preset_table(mode).names, 4, 10)
    return {"symbols": keys} | _offset(rng, 0.15), keys


def _five_tone(mode: str, rng: Rng) -> Sent:
    call, usual = _some(rng, "0123456789", 5, 5), 1000 * preset_table(mode).symbols[0].sent
    speed = _perhaps(rng, 0.25, tone_length=round(usual * rng.uniform(0.7, 1.6)))
    return {"symbols": call} | speed | _offset(rng, 0.1), call


def _selcal(mode: str, rng: Rng) -> Sent:
    names = preset_table(mode).names
    while len(set(call := _some(rng, names, 2, 2, "-"))) < 5:
        continue
    return {"symbols": call} | _offset(rng, 0.4), call


def _progress(rng: Rng) -> Sent:
    if rng.random() < 0.3:
        name = str(rng.choice(["dial", "intercept", "vacant", "fax-calling", "fax-answer"]))
        return {"symbols": name}, name
    name, country = str(rng.choice(["ringing", "busy"])), rng.choice(list(progress.COUNTRIES))
    return {"symbols": [name] * 3, "country": country}, name


def _modem(mode: str, rng: Rng) -> Sent:
    text = _some(rng, _WORDS, 4, 10, " ")
    options = {"text": text, "band": rng.choice(list(fsk.STANDARDS[mode]))}
    return options | _perhaps(rng, 0.2, framing=rng.choice(["7E1", "8N2", "8O1"])), text


def _rtty(rng: Rng) -> Sent:
    text, mark = _some(rng, _WORDS, 3, 6, " "), int(rng.integers(800, 2200))
    options = _perhaps(rng, 0.7, mark=mark, space=mark + rng.choice([170, 170, 425, 850]))
    options |= _perhaps(rng, 0.5, baud=rng.choice([50, 75, 100])) | _perhaps(rng, 0.4, reverse=True)
    return options | {"text": text}, text


def _tdd(rng: Rng) -> Sent:
    return {"text": (text := _some(rng, _WORDS, 3, 6, " "))}, text


def _same(rng: Rng) -> Sent:
    header = f"ZCZC-WXR-RWT-{_some(rng, '0123456789', 6, 6)}+0030-1231200-TEST/NWS-"
    return {"text": header}, header


def _callerid(rng: Rng) -> Sent:
    number, standard = _some(rng, "0123456789", 7, 10), rng.choice(["bell202", "v23"])
    options = {"number": number, "time": "03-14 15:26", "standard": standard}
    return options | _perhaps(rng, 0.5, name="TEST CALL"), number


def _ax25(rng: Rng) -> Sent:
    text, mark = f"N0CALL>APRS:{_some(rng, _WORDS, 2, 8, ' ')}", int(rng.integers(1000, 2200))
    slow = {"baud": 300} | _perhaps(rng, 0.5, mark=mark, space=mark + 200)
    return {"text": text} | _perhaps(rng, 0.4, **slow), text


SENDERS: dict[str, Callable[[Rng], Sent]] = {
    **{"tone": _tone, "ctcss": _ctcss, "dtmf": _dtmf, "progress": _progress},
    **{mode: partial(_trunk, mode) for mode in ("mf", "r2-forward", "r2-backward")},
    **{mode: partial(_five_tone, mode) for mode in FIVE_TONE},
    **{mode: partial(_selcal, mode) for mode in ("selcal", "selcal32")},
    **{mode: partial(_modem, mode) for mode in fsk.STANDARDS},
    **{"rtty": _rtty, "tdd": _tdd, "same": _same, "callerid": _callerid, "ax25": _ax25},
}


def encoded(mode: str, **options: Any) -> Floats:
    encoder = next(each for each in ENCODERS if each.name == mode)
    blocks = encoder.render(encoder.options.from_keywords(options), RATE, "model")
    return np.concatenate(list(blocks))


def in_speech(signal: Floats, level: float, speech: Ints, rng: Rng) -> tuple[Ints, int]:
    """Between two stretches of speech, which may go on beneath it, on a line, at a random rate."""

    def spoken(count: int, dbm0: float) -> Floats:
        part = speech.take(rng.integers(len(speech)) + np.arange(count), mode="wrap").astype(float)
        return part * amplitude(dbm0) / max(100, np.sqrt(2 * np.mean(part**2)))

    if rng.random() < 0.3:
        signal = signal + spoken(len(signal), level - rng.uniform(*SPEECH_BELOW))
    before, after = (spoken(round(rng.uniform(1, 3) * RATE), rng.uniform(-24, -14)) for _ in "ba")
    whole = np.concatenate([before, np.pad(signal, rng.integers(0, RATE // 4, 2)), after])
    faults = _perhaps(rng, 0.25, hum=(rng.choice([50, 60]), level - rng.uniform(15, 30)))
    faults |= _perhaps(rng, 0.3, codec=str(rng.choice(["ulaw", "alaw"])))
    faults |= _perhaps(rng, 0.2, square=rng.uniform(0, 0.05), cube=rng.uniform(-0.05, 0))
    faults |= _perhaps(rng, 0.2, echoes=((rng.uniform(0.001, 0.05), rng.uniform(20, 30)),))
    line = Line(noise=level - rng.uniform(*SNR), noise_band=signals.VOICE_BAND, **faults)
    rate = int(rng.choice(RATES))
    return signals.pcm(
        soxr.resample(line(whole, RATE, int(rng.integers(1 << 30))), RATE, rate)
    ), rate


def unknown(seed: int, speech: Ints) -> Unknown:
    rng = np.random.default_rng(seed)
    mode, level = str(rng.choice(list(SENDERS))), rng.uniform(-24, -10)
    options, answer = SENDERS[mode](rng)
    signal = encoded(mode, level=level, **options)
    return Unknown(mode, options, answer, *in_speech(signal, level, speech, rng))
