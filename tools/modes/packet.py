"""Packet radio: `encode`, `decode`, the `packet-rx` and `packet-tx` cores, and the `tnc` design."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.boards import designs
from cyclotone.design import PacketReceiverSpec, PacketTransmitterSpec, ParameterError
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling import ax25, kiss, packet
from cyclotone.design.signalling.fsk import BELL_202
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.modes import codec, fsk
from cyclotone.tools.modes.base import (
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    level_option,
    simulated,
    timed_words,
)
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import Options, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_BYTE = 8 / BELL_202.baud
_LONGEST = 1 << 16  # bytes; a frame that never ends must not fill the memory
_PAUSE = 0.1  # seconds after each transmission


class Encoding(fsk.Message):
    lead_in: float = fsk.lead_in_option(300)
    level: float = level_option(-10)


def _composed(text: str) -> Iterator[bytes]:
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    for number, line in enumerate(lines, 1):
        try:
            yield from [ax25.compose(line)] if line.strip() else []
        except ParameterError as error:
            raise ParameterError(f"line {number}: {error}") from None


def _render(options: Encoding, rate: int, engine: str) -> Iterator[Floats]:
    """Each line is a transmission of its own."""
    spec, frames = PacketTransmitterSpec(lead_in=options.lead_in), list(_composed(options.typed()))
    if not frames:
        raise ParameterError("there are no frames to send")

    def words() -> Iterator[Ints]:
        transmitter = simulated(spec, engine)
        for frame in frames:
            yield transmitter.feed([*frame, packet.GOOD_END]).values
            yield transmitter.take(round((_PAUSE + packet.TAIL_FLAGS * _BYTE) * spec.sample_rate))

    return fsk.as_audio(spec.modem, words(), options.level, rate)


def good_frames(words: Iterable[tuple[float, int | None]]) -> Iterator[tuple[float, float, bytes]]:
    """The start, the end and the bytes of each."""
    data, start = bytearray(), 0.0
    for time, word in words:
        if word is None:
            continue
        if word == packet.GOOD_END and len(data) < _LONGEST:
            yield start, time, bytes(data)
        if word & packet.BAD_END:
            data.clear()
        elif len(data) < _LONGEST:
            start = start if data else max(0.0, time - 3 * _BYTE)
            data.append(word)


def _listen(options: Options, recording: "Recording", engine: str) -> Iterator[Event]:
    from cyclotone.sim.signalling.packet import traces

    spec = PacketReceiverSpec()
    check_tone(BELL_202.space, recording.rate)
    recording.explain = partial(traces, spec), 3500
    # The closing flag may still be in the filters when the recording ends.
    blocks = chain(recording.pcm(spec.sample_rate), [np.zeros(30, np.int64)])
    for start, end, data in good_frames(
        timed_words(simulated(spec, engine), spec.sample_rate, blocks)
    ):
        frame = ax25.parse(data)
        fields = frame._asdict() | {"info": ax25.escaped(frame.info), "bytes": data.hex()}
        yield Event(start, end, fields, str(frame))


class _Receiver(Options):
    min_bytes: int | None = option(units.count, "of a good frame, besides its check (default 15)")
    rate: codec.InputRate

    def spec(self) -> SampledSpec:
        return self.rate.fitted(PacketReceiverSpec(**self.given("min_bytes")))


class _Transmitter(Options):
    lead_in: float = fsk.lead_in_option(300)
    output: codec.Output

    def spec(self) -> PacketTransmitterSpec:
        return PacketTransmitterSpec(lead_in=self.lead_in, **self.output.parameters())


class _Design(Options):
    baud: int = option(
        units.whole_hertz, f"of the serial port (default {kiss.BAUD})", kiss.BAUD, metavar=None
    )


_SUMMARY = "packet radio and APRS frames, as SRC>DST,PATH:text"
MODE = Mode(
    encoders=[Encoder("ax25", _SUMMARY, Encoding, _render, rate=48_000)],
    decoders=[Decoder("ax25", _SUMMARY, Options, _listen)],
    cores=[
        Core("packet-rx", "the packet radio receiver", _Receiver, _Receiver.spec),
        Core("packet-tx", "its transmitter", _Transmitter, _Transmitter.spec),
    ],
    designs=[
        BoardDesign(
            "tnc",
            "a KISS TNC for packet radio",
            _Design,
            lambda options: designs.tnc(options.baud),
            input="comparator",
        )
    ],
)
