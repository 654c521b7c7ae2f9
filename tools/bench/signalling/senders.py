"""Senders that are off their rate, and streams that are joined in the middle."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cyclotone.design import FskStandard
from cyclotone.design.numbers import Floats
from cyclotone.design.signalling.modem import same
from cyclotone.design.signalling.modem.fsk import BELL_202, SERVICES
from cyclotone.design.signalling.packet import ax25
from cyclotone.sim.line import signals
from cyclotone.sim.signalling.modem.field import Rng, off_rate
from cyclotone.sim.signalling.modem.signals import RATE, frames, modulate
from cyclotone.sim.signalling.packet.signals import nrzi_audio, transmission
from cyclotone.tools.bench.signalling.modem import frames_in, heard
from cyclotone.tools.console.terminal import table

TRIALS = 100
_RATES = (-0.05, -0.04, -0.02, 0, 0.02, 0.04, 0.05)
PROSE = (
    b"A receiver that is switched on while a station is already sending cannot tell a start bit "
    b"from any other space, and the small letters of plain English make the worst of it, because "
    b"each one ends in two marks and a space, just as a character and its successor do."
)


def _in_noise(parts: list[Floats], rng: Rng) -> Floats:
    """With a pause before each part, and white noise 20 dB down throughout."""
    audio = np.concatenate([np.pad(part, (int(rng.integers(1000, 3000)), 100)) for part in parts])
    return audio + signals.noise(-40, len(audio), RATE, rng)


def alerts_read(share: float, tones_too: bool, trials: int, rng: Rng) -> int:
    """How many single bursts come through whole. A real header has two more to help it."""
    sender = off_rate(SERVICES["same"], share, tones_too)
    sent = [
        b"ZCZC-WXR-RWT-%06d+0030-%07d-TEST/NWS-" % tuple(rng.integers(10**6, size=2))
        for _ in range(trials)
    ]
    parts = [modulate(frames(same.PREAMBLE + each, 0, 0, sender.framing), sender) for each in sent]
    text = heard(SERVICES["same"], _in_noise(parts, rng))
    return sum(each in text for each in sent)


def packets_read(
    share: float, tones_too: bool, trials: int, rng: Rng, standard: FskStandard = BELL_202
) -> int:
    """Each frame has 50 random bytes, and 12 flags before it."""
    sender = off_rate(standard, share, tones_too)
    sent = [ax25.compose("N0CALL>APRS:") + rng.bytes(50) for _ in range(trials)]
    parts = [nrzi_audio(transmission([frame]), standard=sender) for frame in sent]
    return len(set(frames_in(_in_noise(parts, rng), standard)) & set(sent))


def streams_joined(standard: FskStandard, text: bytes, trials: int, rng: Rng) -> int:
    """In how many trials all is right from the fifth character after the one that was cut."""
    length, found = standard.frame.bits * RATE / standard.baud, 0
    for start in rng.integers(len(text) - 20, size=trials):
        sent = text[start : start + 20]
        audio = modulate(frames(sent, 0, 4, standard.framing), standard)
        audio = audio[rng.integers(round(length)) :]
        found += sent[5:] in heard(standard, audio + signals.noise(-40, len(audio), RATE, rng))
    return found


def following() -> str:
    rng = np.random.default_rng(100)
    modes: dict[str, Callable[[float, bool, int, Rng], int]]
    modes = {"same": alerts_read, "ax25": packets_read}
    rates = [
        [f"`{mode}`, {what}", *(read(share, too, TRIALS, rng) for share in _RATES)]
        for mode, read in modes.items()
        for what, too in (("baud rate", False), ("baud rate and tones", True))
    ]
    standard = replace(FskStandard.named("bell103"), framing="8N2")
    texts = {"Prose": PROSE, "Capitals": PROSE.upper(), "Random bytes": rng.bytes(1000)}
    joined = [streams_joined(standard, text, TRIALS, rng) for text in texts.values()]
    return "\n\n".join(
        [
            table([f"Read, of {TRIALS}", *(f"{share:+.0%}" for share in _RATES)], rates),
            table(["Bell 103, 8N2", *texts], [[f"In frame, of {TRIALS}", *joined]]),
        ]
    )
