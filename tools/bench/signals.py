"""The receivers that are made from signal tables, beside their peers."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from cyclotone.design import SignalReceiverSpec, preset_table
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.table_presets import PRESETS
from cyclotone.sim import simulate
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.signal import chord
from cyclotone.sim.signalling.signal_limits import ROWS
from cyclotone.tools.bench import corpus, peers
from cyclotone.tools.bench.dtmf import errors
from cyclotone.tools.display.terminal import table

CALLS = 100
FIVE_TONE = ("zvei1", "ccir", "eea")
SELCAL_CASES = {"Equal tones": (0, 0), "10 dB of twist": (10, 0), "1.5% off": (0, 0.015)}
_LEVEL = -20
_BLOCK = 1 << 15


@cache
def _spec(preset: str) -> SignalReceiverSpec:
    return SignalReceiverSpec(preset_table(preset))


def heard(preset: str, audio: Floats | Ints) -> list[str]:
    """The names of the symbols."""
    receiver, samples, names = (
        simulate(_spec(preset)),
        signals.pcm(audio),
        preset_table(preset).names,
    )
    blocks = (receiver.feed(samples[n : n + _BLOCK]).values for n in range(0, len(samples), _BLOCK))
    return [names[word >> 1] for words in blocks for word in words.tolist() if word & 1]


def _in_noise(audio: Floats, snr: float, rng: np.random.Generator) -> Floats:
    return audio + signals.noise(_LEVEL - snr, len(audio), 8000, rng, signals.VOICE_BAND)


def five_tone_calls(preset: str, snr: float, count: int, seed: int) -> tuple[list[str], Floats]:
    """Each call as its tones are named, and the audio of all."""
    rng, symbols = np.random.default_rng(seed), {s.name: s for s in preset_table(preset).symbols}
    calls, parts = [], []
    for digits in rng.integers(0, 10, (count, 5)).astype(str).tolist():
        for place in range(1, 5):
            digits[place] = "E" if digits[place] == digits[place - 1] else digits[place]
        calls.append("".join(digits))
        parts += [np.zeros(rng.integers(2400, 3200))]
        parts += [chord(symbols[name].tones, [_LEVEL], symbols[name].sent, rng) for name in digits]
    return calls, _in_noise(np.concatenate([*parts, np.zeros(2400)]), snr, rng)


def five_tone_shares(preset: str, snr: float, count: int, seed: int) -> list[float]:
    """Of the calls that we read, and that multimon-ng does."""
    calls, audio = five_tone_calls(preset, snr, count, seed)
    texts = "".join(heard(preset, audio)), " ".join(peers.multimon(preset.upper(), audio))
    return [sum(call in text for call in calls) / count for text in texts]


def selcal_share(snr: float, twist: float, error: float, count: int, seed: int) -> float:
    """Of the calls that are read, with nothing added. The noise is against both tones together."""
    rng, symbols, right = np.random.default_rng(seed), preset_table("selcal").symbols, 0
    stronger = _LEVEL - 10 * np.log10(1 + 10 ** (-twist / 10))
    for _ in range(count):
        pairs = [symbols[n] for n in rng.choice(len(symbols), 2, replace=False)]
        factor = 1 + error * rng.choice([-1, 1])
        pulses = (
            chord(
                np.multiply(pair.tones, factor).tolist(),
                rng.permutation([stronger, stronger - twist]).tolist(),
                1,
                rng,
            )
            for pair in pairs
        )
        audio = np.concatenate([np.pad(pulse, 800) for pulse in pulses])
        right += heard("selcal", _in_noise(np.pad(audio, 2000), snr, rng)) == [
            p.name for p in pairs
        ]
    return right / count


def conformance() -> str:
    rows = []
    for preset, limits in ROWS.items():
        hearers: list[Callable[[Ints], list[str] | str]] = [
            partial(heard, preset),
            partial(peers.spandsp_signals, preset),
        ]
        for row in limits:
            audio, keys = row.render(preset_table(preset), seed=1)
            played = len(row._replace(heard=True).render(preset_table(preset), seed=1)[1])
            rows.append(
                [f"`{preset}`", row.label, played, *(errors(hear(audio), keys) for hear in hearers)]
            )
    return table(["Preset", "Signals", "Played", "Cyclotone", "spandsp"], rows)


def in_noise() -> str:
    ratios, rows = (3, 0, -3, -6), []
    for preset in FIVE_TONE:
        ours, theirs = zip(
            *(five_tone_shares(preset, snr, CALLS, 1) for snr in ratios), strict=True
        )
        rows += [(f"`{preset}`", ours), (f"`{preset}`, multimon-ng", theirs)]
    for label, case in SELCAL_CASES.items():
        rows.append(
            (f"`selcal`: {label}", tuple(selcal_share(snr, *case, CALLS, 1) for snr in ratios))
        )
    cells = [[label, *(f"{100 * share:.0f}" for share in shares)] for label, shares in rows]
    return table(["Calls read, %", *(f"{snr} dB" for snr in ratios)], cells)


def talk_off() -> str:
    music = "asterisk-moh-opsound-wav"
    speech = np.concatenate([corpus.load(name) for name in corpus.FOLDERS if name != music])
    noise = signals.noise(_LEVEL, 8000 * 600, 8000, np.random.default_rng(1), signals.VOICE_BAND)
    sounds: list[Floats | Ints] = [speech, corpus.load(music), noise]
    kinds = zip(("Speech", "Music", "Noise"), sounds, strict=True)
    header = [
        "False symbols",
        *(f"{kind}, {len(audio) / 480_000:.0f} min" for kind, audio in kinds),
    ]
    return table(
        header, [[f"`{name}`", *(len(heard(name, each)) for each in sounds)] for name in PRESETS]
    )
