"""The modem on real lines, and packet radio beside its peers."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from cyclotone.design import FskReceiverSpec, FskStandard, PacketReceiverSpec
from cyclotone.design.numbers import FULL_SCALE, Floats
from cyclotone.design.signalling.fsk import BELL_202, STANDARDS
from cyclotone.design.signalling.packet import GOOD_END
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling import fsk_field
from cyclotone.sim.signalling.fsk import RATE
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.dtmf import errors
from cyclotone.tools.display.terminal import table
from cyclotone.tools.modes.packet import good_frames

TRIALS, CALLS = 20, 300
_MODEMS = {
    name + f" {band}" * (len(bands) > 1): standard
    for name, bands in STANDARDS.items()
    for band, standard in bands.items()
}
_TILTS = {
    "As it is": [],
    "De-emphasised: space 5 dB weaker": [Line(de_emphasis=True)],
    "Pre-emphasised: space 5 dB stronger": [Line(pre_emphasis=True)],
    "De-emphasised twice": [Line(de_emphasis=True)] * 2,
}


def heard(standard: FskStandard, audio: Floats) -> bytes:
    words = simulate(FskReceiverSpec(standard)).feed(signals.pcm(np.pad(audio, (0, 200)))).values
    return bytes(word for word in words.tolist() if word < 256)


def frames_in(audio: Floats, standard: FskStandard = BELL_202) -> list[bytes]:
    spec = PacketReceiverSpec(baud=standard.baud, mark=standard.mark, space=standard.space)
    words = simulate(spec).feed(signals.pcm(np.pad(audio, (0, 200)))).values.tolist()
    return [data for _, _, data in good_frames((0, word) for word in words)]


def share_wrong(
    situation: Callable[[FskStandard, fsk_field.Rng], fsk_field.Trial],
    standard: FskStandard,
    trials: int,
    seed: int,
) -> float:
    rng = np.random.default_rng(seed)
    made = [situation(standard, rng) for _ in range(trials)]
    wrong = sum(errors(heard(standard, audio), sent) for sent, audio in made)
    return wrong / sum(len(sent) for sent, _ in made)


def _calls_lost(standard: FskStandard, receivers: list[FskStandard]) -> float:
    rng = np.random.default_rng(1)
    calls = (fsk_field.caller_id(standard, rng) for _ in range(CALLS))
    return sum(all(s not in heard(each, audio) for each in receivers) for s, audio in calls) / CALLS


def field() -> str:
    rows = [
        [label]
        + [
            "-"
            if situation is fsk_field.duplex and standard.baud > 300
            else f"{100 * share_wrong(situation, standard, TRIALS, seed=1):.1f}"
            for standard in _MODEMS.values()
        ]
        for label, situation in fsk_field.SITUATIONS.items()
    ]
    both = [_MODEMS["bell202"], _MODEMS["v23"]]
    calls = [
        ["Its own receiver", *(f"{100 * _calls_lost(each, [each]):.1f}" for each in both)],
        [
            "Both, as in `decode callerid`",
            *(f"{100 * _calls_lost(each, both):.1f}" for each in both),
        ],
    ]
    return f"{table(['Bytes wrong, %', *_MODEMS], rows)}\n\n" + table(
        ["Calls lost, %", "bell202", "v23"], calls
    )


def frames_heard(folder: Path) -> Iterator[tuple[str, int, int, int]]:
    """For each tilt of Dire Wolf's test file: how many we, Dire Wolf and multimon-ng read."""
    peers.direwolf_write(path := folder / "frames.wav", 100)
    original, rate = soundfile.read(path)
    for label, lines in _TILTS.items():
        audio = FULL_SCALE * original
        for line in lines:
            audio = line(audio, rate)
            audio *= 0.9 * FULL_SCALE / np.abs(audio).max()
        soundfile.write(path, signals.pcm(audio).astype(np.int16), rate)
        words = simulate(PacketReceiverSpec()).feed(signals.pcm(soxr.resample(audio, rate, RATE)))
        theirs = peers.direwolf_read(path), peers.multimon("AFSK1200", audio, rate)
        yield label, int((words.values == GOOD_END).sum()), len(theirs[0]), len(theirs[1])


def packets() -> str:
    with tempfile.TemporaryDirectory() as folder:
        rows = list(frames_heard(Path(folder)))
    return table(["Frames of 100", "Cyclotone", "Dire Wolf", "multimon-ng"], rows)
