"""The modem on real lines, and packet radio beside its peers."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from cyclotone.design import FskReceiverSpec, FskStandard, PacketReceiverSpec
from cyclotone.design.numbers import FULL_SCALE, Floats
from cyclotone.design.signalling.modem.fsk import BELL_202, STANDARDS
from cyclotone.design.signalling.packet import ax25
from cyclotone.design.signalling.packet.frames import SHORT_WAVE
from cyclotone.sim import simulate
from cyclotone.sim.line import Line, signals
from cyclotone.sim.signalling.modem import field as fsk_field
from cyclotone.sim.signalling.modem.signals import RATE
from cyclotone.sim.signalling.packet.signals import nrzi_audio, transmission
from cyclotone.tools.bench import peers
from cyclotone.tools.bench.signalling.dtmf import errors
from cyclotone.tools.console.terminal import table
from cyclotone.tools.modes.packet.mode import good_frames

TRIALS, CALLS = 20, 300
MODEMS = {
    f"{name} {band}" if len(bands) > 1 else name: standard
    for name, bands in STANDARDS.items()
    for band, standard in bands.items()
}
_TILTS = {
    "As it is": [],
    "De-emphasised: space 5 dB weaker": [Line(de_emphasis=True)],
    "Pre-emphasised: space 5 dB stronger": [Line(pre_emphasis=True)],
    "De-emphasised twice": [Line(de_emphasis=True)] * 2,
}
_CALL_LINES = {"An echo": fsk_field.caller_id, "A ringing interface": fsk_field.ringing_caller_id}
# The satellite AO-27, as measured on a pass.
AO_27 = FskStandard(1209, 2089, 1192)
FRAMES = 120

Situation = Callable[[FskStandard, fsk_field.Rng], fsk_field.Trial]


def heard(standard: FskStandard, audio: Floats) -> bytes:
    words = simulate(FskReceiverSpec(standard)).feed(signals.pcm(np.pad(audio, (0, 200)))).values
    return bytes(word for word in words.tolist() if word < 256)


def frames_in(audio: Floats, standard: FskStandard = BELL_202) -> list[bytes]:
    spec = PacketReceiverSpec(baud=standard.baud, mark=standard.mark, space=standard.space)
    words = simulate(spec).feed(signals.pcm(np.pad(audio, (0, 200)))).values.tolist()
    return [data for _, _, data in good_frames((0, word) for word in words)]


def share_wrong(
    situation: Situation,
    standard: FskStandard,
    trials: int,
    seed: int,
) -> float:
    rng = np.random.default_rng(seed)
    made = [situation(standard, rng) for _ in range(trials)]
    wrong = sum(errors(heard(standard, audio), sent) for sent, audio in made)
    return wrong / sum(len(sent) for sent, _ in made)


def _calls_lost(line: Situation, standard: FskStandard, receivers: list[FskStandard]) -> str:
    rng = np.random.default_rng(1)
    calls = (line(standard, rng) for _ in range(CALLS))
    lost = sum(all(sent not in heard(each, audio) for each in receivers) for sent, audio in calls)
    return f"{100 * lost / CALLS:.1f}"


def field() -> str:
    rows = [
        [label]
        + [
            "-"
            if situation is fsk_field.duplex and standard.baud > 300
            else f"{100 * share_wrong(situation, standard, TRIALS, seed=1):.1f}"
            for standard in MODEMS.values()
        ]
        for label, situation in fsk_field.SITUATIONS.items()
    ]
    both = [MODEMS["bell202"], MODEMS["v23"]]
    calls = [
        row
        for label, line in _CALL_LINES.items()
        for row in (
            [f"{label}: its own receiver", *(_calls_lost(line, each, [each]) for each in both)],
            [f"{label}: both, as in `decode`", *(_calls_lost(line, each, both) for each in both)],
        )
    ]
    return f"{table(['Bytes wrong, %', *MODEMS], rows)}\n\n" + table(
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
        ours = frames_in(soxr.resample(audio, rate, RATE))
        theirs = peers.direwolf_read(path), peers.multimon("AFSK1200", audio, rate)
        yield label, len(ours), len(theirs[0]), len(theirs[1])


def short_wave_heard(folder: Path) -> tuple[int, int]:
    """How many frames we and Dire Wolf read of its test file for 300 baud."""
    peers.direwolf_write(path := folder / "short-wave.wav", 100, SHORT_WAVE.baud)
    audio, rate = soundfile.read(path)
    ours = frames_in(soxr.resample(FULL_SCALE * audio, rate, RATE), SHORT_WAVE)
    return len(ours), len(peers.direwolf_read(path, SHORT_WAVE.baud))


def pass_heard(folder: Path, sender: FskStandard, noise_first: bool, seed: int) -> tuple[int, int]:
    """How many frames we and Dire Wolf read, de-emphasised and 9 dB above noise in 900 to 2500 Hz.

    A radio's noise may be de-emphasised with the signal, or be white at its output.
    """
    rng, rate, de_emphasised = np.random.default_rng(seed), 48_000, Line(de_emphasis=True)
    sent = (ax25.compose("N0CALL>APRS:") + rng.bytes(10) for _ in range(FRAMES))
    parts = [nrzi_audio(transmission([frame], 25), -20, rate, sender) for frame in sent]
    audio = np.concatenate([np.pad(part, rate // 20) for part in parts])
    audio = audio if noise_first else de_emphasised(audio, rate)
    power = np.sum(audio**2) / sum(map(len, parts))
    audio += rng.normal(0, np.sqrt(power / 10 ** (9 / 10) * rate / 2 / 1600), len(audio))
    audio = de_emphasised(audio, rate) if noise_first else audio
    soundfile.write(path := folder / "pass.wav", signals.pcm(audio).astype(np.int16), rate)
    return len(frames_in(soxr.resample(audio, rate, RATE))), len(peers.direwolf_read(path))


def packets() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [*frames_heard(folder), ("At 300 baud", *short_wave_heard(folder), "-")]
        passes = [
            (f"{label}, {noise}", *pass_heard(folder, sender, first, seed=100))
            for label, sender in (("AO-27", AO_27), ("Bell 202", BELL_202))
            for noise, first in (("white noise", False), ("noise de-emphasised too", True))
        ]
    return "\n\n".join(
        [
            table(["Frames of 100", "Cyclotone", "Dire Wolf", "multimon-ng"], files),
            table([f"Frames of {FRAMES}", "Cyclotone", "Dire Wolf"], passes),
        ]
    )
