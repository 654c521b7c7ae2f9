"""What every receiver, and its peers, make of speech and noise that hold no signal."""

import logging
import os
import tempfile
from collections.abc import Callable, Sequence, Sized
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile

from cyclotone.design.numbers import Ints
from cyclotone.design.signalling.modem.fsk import STANDARDS, FskStandard
from cyclotone.sim.line import signals
from cyclotone.tools import decode
from cyclotone.tools.bench import corpus, peers
from cyclotone.tools.console.terminal import table

NOISE_LEVEL, NOISE_MINUTES = -10, 20
FEWEST_TONES = 3  # `decode` prints no shorter call, so multimon-ng's shorter lines are not counted
_PIECE = 1 << 23  # samples; each is a recording of its own, so that all the programs take it
_MOST_WORKERS = 4  # each may hold its own copy of the audio

Hearer = Callable[[Ints], Sized]


class Contest(NamedTuple):
    """The arguments of `decode`, what its events are, and the peer that has the same mode."""

    mode: str
    events: str
    options: tuple[tuple[str, Any], ...] = ()
    peer: str = "-"
    theirs: Hearer | None = None

    def ours(self, samples: Ints) -> Sized:
        return decode(self.mode, samples, corpus.RATE, **dict(self.options))

    @property
    def label(self) -> str:
        options = (
            f" --{name.replace('_', '-')} {value}".removesuffix(" True")
            for name, value in self.options
        )
        return f"`{self.mode}{''.join(options)}`"


def _from_file(read: Callable[[Path], Sized], samples: Ints) -> Sized:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "audio.wav"), samples.astype(np.int16), corpus.RATE)
        return read(path)


def _multimon_calls(mode: str, samples: Ints) -> list[str]:
    return [line for line in peers.multimon(mode.upper(), samples) if len(line) >= FEWEST_TONES]


def _modem(mode: str, events: str) -> Contest:
    read = partial(peers.minimodem_read, standard=FskStandard.named(mode))
    return Contest(mode, events, (), "minimodem", partial(_from_file, read))


_BURST = ("freq", 1750), ("accept", 25), ("reject", 75), ("beside", 20), ("min_duration", 150)
CONTESTS = (
    Contest("dtmf", "Keys", (), "spandsp", peers.spandsp_dtmf),
    *(
        Contest(mode, "Signals", (), "spandsp", partial(peers.spandsp_signals, mode))
        for mode in ("mf", "r2-forward", "r2-backward")
    ),
    *(
        Contest(mode, "Calls", (), "multimon-ng", partial(_multimon_calls, mode))
        for mode in ("zvei1", "ccir", "eea")
    ),
    Contest("selcal", "Calls"),
    Contest("progress", "Tones"),
    Contest("ctcss", "Openings", (("freq", 100),)),
    Contest("ctcss", "Openings", (("freq", 254.1),)),
    Contest("ctcss", "Openings", (("freq", 254.1), ("response", 500))),
    Contest("ctcss", "Tones"),
    Contest("tone", "Tones", _BURST),
    *(_modem(mode, "Bytes") for mode in STANDARDS),
    *(_modem(mode, "Characters") for mode in ("rtty", "tdd")),
    Contest("same", "Alerts", (), "multimon-ng", partial(peers.multimon, "EAS")),
    Contest(
        "callerid", "Calls", (), "spandsp", partial(peers.spandsp_callerid_read, standard="bell202")
    ),
    Contest("ax25", "Frames", (), "Dire Wolf", partial(_from_file, peers.direwolf_read)),
)
_LEAN = (("lean", True),)
LEAN_CONTESTS = (
    Contest("dtmf", "Keys", _LEAN, "multimon-ng", peers.multimon_dtmf),
    *(Contest(mode, "Bytes", _LEAN) for mode in STANDARDS),
)


_sounds: list[Ints] = []  # in each worker process


def _start_worker(sounds: list[Ints]) -> None:
    _sounds[:] = sounds
    logging.disable(logging.WARNING)  # the decoders warn of all that they could not read


def _hourly(hear: Hearer | None) -> list[str]:
    """For each sound, the events in an hour of it."""
    if hear is None:
        return ["-"] * len(_sounds)
    rates = (
        sum(len(hear(piece)) for piece in corpus.blocks(sound, _PIECE)) / corpus.hours(sound)
        for sound in _sounds
    )
    return [f"{rate:.1f}" if 0 < rate < 10 else f"{rate:.0f}" for rate in rates]


def compared(contests: Sequence[Contest], sounds: dict[str, Ints]) -> str:
    workers = min(os.cpu_count() or 1, _MOST_WORKERS)
    with ProcessPoolExecutor(workers, None, _start_worker, (list(sounds.values()),)) as pool:
        rates = pool.map(_hourly, [hear for each in contests for hear in (each.ours, each.theirs)])
        rows = [
            [each.label, each.events, *next(rates), each.peer, *next(rates)] for each in contests
        ]
    return table(["`decode`", "An hour", *sounds, "Peer", *sounds], rows)


def _without_signal() -> dict[str, Ints]:
    count, rng = NOISE_MINUTES * 60 * corpus.RATE, np.random.default_rng(1)
    return {
        "Speech": corpus.talk_off("heldout"),
        "Radio": corpus.talk_off("heldout", radio=True),
        "Noise": signals.pcm(signals.noise(NOISE_LEVEL, count, corpus.RATE, rng)),
    }


def lean_false_alarms() -> str:
    return compared(LEAN_CONTESTS, _without_signal())


def false_alarms() -> str:
    sounds = _without_signal()
    hours = corpus.hours(sounds["Speech"])
    once = f"The speech lasts {60 * hours:.0f} minutes, so one alarm reads as {1 / hours:.1f}."
    return f"{compared(CONTESTS, sounds)}\n\n{once}"
