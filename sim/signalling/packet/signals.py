"""Packet test signals, made in floating point, and a look inside the receiver."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from cyclotone.design import FskStandard, PacketReceiverSpec, PacketTransmitterSpec
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.modem.fsk import BELL_202
from cyclotone.design.signalling.packet.frames import GOOD_END
from cyclotone.design.signalling.packet.receiver import OVERSAMPLING
from cyclotone.sim.line import signals
from cyclotone.sim.line.stimuli import Stimulus
from cyclotone.sim.models.base import as_ints
from cyclotone.sim.models.signalling.packet.receiver import PacketReceiverModel
from cyclotone.sim.models.signalling.packet.slicer import frame_check
from cyclotone.sim.signalling.modem.signals import RATE, modulate
from cyclotone.sim.traces import Level, Traces

FLAG = "01111110"
_GREETING = bytes(c << 1 for c in b"CQ    pN0CALL") + b"\x61\x03\xf0Hi"


def stuffed(frame: bytes) -> str:
    """The bits of a frame and its check, as they stand between flags."""
    bits = "".join(f"{byte:08b}"[::-1] for byte in frame + frame_check(frame))
    return re.sub("11111", "111110", bits)


def nrzi_audio(
    bits: str, dbm0: float = -20, rate: float = RATE, standard: FskStandard = BELL_202
) -> Floats:
    line = np.cumsum([bit == "0" for bit in bits]) % 2
    return modulate(line.tolist(), standard, (dbm0, dbm0), rate)


def transmission(frames: Iterable[bytes], lead_flags: int = 12) -> str:
    return FLAG * lead_flags + FLAG.join(map(stuffed, frames)) + FLAG * 2


def words(frames: Iterable[bytes]) -> Iterator[int]:
    """The words in which the cores take and give these frames."""
    for frame in frames:
        yield from (*frame, GOOD_END)


def receiver_stimulus(spec: PacketReceiverSpec) -> Stimulus:
    frame = _GREETING[: spec.min_bytes + 3].ljust(spec.min_bytes)
    # A steady tone after the last flag keeps the end of the audio from beginning another frame.
    bits = transmission([frame], 6) + "1" * 10
    return Stimulus(signals.pcm(nrzi_audio(bits, standard=spec.standard)))


def transmitter_stimulus(spec: PacketTransmitterSpec) -> Stimulus:
    return Stimulus(as_ints(list(words([b"Hi"]))), 30 * spec.modem.bit_samples)


def traces(spec: PacketReceiverSpec, audio: Ints) -> Traces:
    model = PacketReceiverModel(spec)
    envelopes = model.envelopes(model.front(audio).words)
    times = np.arange(len(envelopes[0])) / (OVERSAMPLING * spec.sample_rate)
    named = zip(("mark", "space"), envelopes, strict=True)
    return Traces([Level(name, times, levels / spec.envelopes.full) for name, levels in named])
