"""The receivers that are made from signal tables, beside their peers."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from cyclotone.design import SignalReceiverSpec, preset_table
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.table.codes import as_sent
from cyclotone.sim import simulate
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.table.limits import ROWS
from cyclotone.sim.signalling.table.signals import chord, five_tone_call
from cyclotone.tools.api import decode
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.signalling.dtmf import errors
from cyclotone.tools.console.terminal import table
from cyclotone.tools.modes.table import five_tone

CALLS = 100
FIVE_TONE = ("zvei1", "ccir", "eea")
SELCAL_CASES = {"Equal tones": (0, 0), "10 dB of twist": (10, 0), "1.5% off": (0, 0.015)}
DROPOUTS, SPEEDS = (10, 20, 40, 80), (0.5, 1.5, 2, 3)  # in ms, and times the standard's
_CLEAN = 20  # dB of signal to noise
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


def five_tone_calls(
    preset: str, snr: float, count: int, seed: int, dropout: float = 0, speed: float = 1
) -> tuple[list[str], Floats]:
    """Random calls and their audio, in equal parts. A dropout falls anywhere in a call."""
    rng, table = np.random.default_rng(seed), preset_table(preset)
    codes = ["".join(digits) for digits in rng.integers(0, 10, (count, 5)).astype(str).tolist()]
    parts, silent = [], round(dropout * 8000)
    for code in codes:
        call = five_tone_call(table, code, _LEVEL, table.symbols[0].sent / speed, rng)
        call[rng.integers(len(call) - silent) :][:silent] = 0
        shift = rng.integers(800)
        parts.append(np.pad(call, (1600 + shift, 2400 - shift)))
    return codes, _in_noise(np.concatenate(parts), snr, rng)


def five_tone_printed(preset: str, codes: list[str], audio: Floats) -> tuple[int, int]:
    """How many of those calls `decode` prints, and how many others."""
    five_tone.log.disabled = True  # every damaged call would get its warning
    try:
        events = decode(preset, signals.pcm(audio), 8000)
    finally:
        five_tone.log.disabled = False
    part = len(audio) / 8000 / len(codes)
    right = sum(event.text == codes[int(event.start / part)] for event in events)
    return right, len(events) - right


def five_tone_shares(preset: str, snr: float, count: int, seed: int) -> list[float]:
    """Of the calls that we read, and that multimon-ng does."""
    codes, audio = five_tone_calls(preset, snr, count, seed)
    theirs = peers.multimon(preset.upper(), audio)
    sent = ("".join(as_sent(preset_table(preset), code)) for code in codes)
    return [
        five_tone_printed(preset, codes, audio)[0] / count,
        sum(c in theirs for c in sent) / count,
    ]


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


def damaged() -> str:
    cases = {f"{ms} ms": {"dropout": ms / 1000} for ms in DROPOUTS}
    cases |= {f"Speed {speed:g}": {"speed": speed} for speed in SPEEDS}
    rows = []
    for preset in (*FIVE_TONE, "eia"):
        calls = (five_tone_calls(preset, _CLEAN, CALLS, 1, **case) for case in cases.values())
        counts = (five_tone_printed(preset, *each) for each in calls)
        rows.append([f"`{preset}`", *(f"{right} / {wrong}" for right, wrong in counts)])
    return table(["Right / wrong", *cases], rows)
