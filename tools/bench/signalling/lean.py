"""The lean receivers: the modem in noise, the edges of Touch-Tone, and their size as chips."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from cyclotone.design import FskStandard
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.dtmf.signals import Case, Press
from cyclotone.sim.signalling.modem.signals import RATE, frames, modulate, with_noise
from cyclotone.tools import decode
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.area.sizes import outputs
from cyclotone.tools.bench.signalling.dtmf import errors, heard_by_lean
from cyclotone.tools.bench.signalling.modem import MODEMS
from cyclotone.tools.console.terminal import table

LINES, REPEATS = 1000, 25
EB_N0 = 12, 14, 16
CHIPS = "dtmf-rx --lean", "fsk-rx --lean --standard bell103", "fsk-rx --lean", "dtmf-tx", "fsk-tx"
_SEED = 50_000  # well away from those that were tuned on


def lines_intact(standard: FskStandard, eb_n0: float, count: int, seed: int) -> tuple[int, int]:
    """Of so many lines of twelve characters: those that we read, and those that minimodem does."""
    rng = np.random.default_rng(seed)
    lines = [bytes(rng.integers(33, 127, 11).tolist()) + b"\n" for _ in range(count)]
    clean = np.pad(modulate(frames(b"".join(lines)), standard), (0, 100))
    audio = signals.pcm(with_noise(clean, standard.baud, eb_n0, rng)).astype(np.int16)
    tones = {"mark": standard.mark, "space": standard.space, "baud": standard.baud}
    events = decode("bell202", audio, RATE, lean=True, **tones)
    ours = "".join(event.text for event in events).encode("latin-1")
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "line.wav"), audio, RATE)
        theirs = peers.minimodem_read(path, standard)
    return sum(line in ours for line in lines), sum(line in theirs for line in lines)


def _modem() -> str:
    rows = (
        [name]
        + [f"{100 * n / LINES:.1f}" for at in EB_N0 for n in lines_intact(each, at, LINES, _SEED)]
        for name, each in MODEMS.items()
    )
    header = (title for eb_n0 in EB_N0 for title in (f"Lean, {eb_n0} dB", "minimodem"))
    return table(["Lines intact, %", *header], rows)


def _sweeps() -> Iterator[tuple[str, dict[str, Case]]]:
    def key(noise: float | None = None, seconds: float = 0.1, **press: tuple[float, float]) -> Case:
        return Case("", (Press(**press, bursts=(seconds,)),), repeats=REPEATS, noise=noise)

    twists, offsets = (8, 10, 12, 14, 16, 18), (1.5, 2, 2.5, 3, 3.5, 4)
    yield "High tone weaker by, dB", {f"{n}": key(levels=(-10, -10 - n)) for n in twists}
    yield "Low tone weaker by, dB", {f"{n - 4}": key(levels=(-6 - n, -10)) for n in twists}
    yield "Low tone too high by, %", {f"{n}": key(errors=(n / 100, 0)) for n in offsets}
    yield "High tone too low by, %", {f"{n}": key(errors=(0, -n / 100)) for n in offsets}
    yield "Length, ms", {f"{n}": key(seconds=n / 1000) for n in range(40, 22, -3)}
    yield "White noise below one tone, dB", {f"{n}": key(-20 - n) for n in range(18, 0, -3)}


def _touch_tone() -> str:
    def share_heard(case: Case) -> str:
        audio, keys = case.render(_SEED)
        return f"{100 * (1 - errors(heard_by_lean(audio), keys) / len(keys)):.0f}%"

    rows = (
        [name, *(f"{value}: {share_heard(case)}" for value, case in cases.items())]
        for name, cases in _sweeps()
    )
    return table(["Keys heard", *[""] * 6], rows)


def hearing() -> str:
    return f"{_modem()}\n\n{_touch_tone()}"


def chips() -> str:
    printed = outputs(f"tapeout {core} -o project" for core in CHIPS)
    rows = (
        [f"`tapeout {core}`", *(line.split("  ")[-1].strip() for line in text.splitlines()[1:])]
        for core, text in zip(CHIPS, printed, strict=True)
    )
    return table(["Project", "Gates", "Tiles", "Clock"], rows)
