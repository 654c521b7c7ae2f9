"""Packet radio: `encode`, `decode`, the `packet-rx` and `packet-tx` cores, and the `tnc` design."""

import logging
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.boards import designs
from cyclotone.design import PacketReceiverSpec, PacketTransmitterSpec, ParameterError
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.packet import ax25, kiss
from cyclotone.design.signalling.packet import frames as packet
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.modes import codec
from cyclotone.tools.modes.base import (
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    level_option,
    remembered,
    simulated,
    timed_words,
)
from cyclotone.tools.modes.modem import fsk
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import Options, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

_LONGEST = 1 << 16  # bytes; a frame that never ends must not fill the memory
_PAUSE = 0.1  # seconds after each transmission
_SERIAL_FROM = 1200  # baud; see `_Design.make`


class Tones(Options):
    baud: float | None = option(units.hertz, "default 1200; 300 on short wave")
    mark: float | None = option(units.hertz, "default 1200, or below 600 baud 1600")
    space: float | None = option(units.hertz, "default 2200, or below 600 baud 1800")

    def receiver(self) -> PacketReceiverSpec:
        return PacketReceiverSpec(**self.given("baud", "mark", "space"))


class Encoding(fsk.Message):
    tones: Tones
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
    spec = PacketTransmitterSpec(lead_in=options.lead_in, **options.tones.given())
    frames, tail = list(_composed(options.typed())), 8 * packet.TAIL_FLAGS / spec.baud
    if not frames:
        raise ParameterError("there are no frames to send")

    def words() -> Iterator[Ints]:
        transmitter = simulated(spec, engine)
        for frame in frames:
            yield transmitter.feed([*frame, packet.GOOD_END]).values
            yield transmitter.take(round((_PAUSE + tail) * spec.sample_rate))

    return fsk.as_audio(spec.modem, words(), options.level, rate)


def good_frames(
    words: Iterable[tuple[float, int | None]], baud: float = 1200
) -> Iterator[tuple[float, float, bytes]]:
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
            start = start if data else max(0.0, time - 3 * 8 / baud)  # three bytes late
            data.append(word)


def _listen(tones: Tones, recording: "Recording", engine: str) -> Iterator[Event]:
    from cyclotone.sim.signalling.packet.signals import traces

    spec = remembered(Tones.receiver, tones)
    check_tone(spec.tones[1], recording.rate)
    recording.explain = partial(traces, spec), 3500
    # The closing flag may still be in the filters when the recording ends.
    silence = np.zeros(round(5 * spec.sample_rate / spec.baud), np.int64)
    blocks = chain(recording.pcm(spec.sample_rate), [silence])
    words = timed_words(simulated(spec, engine), spec.sample_rate, blocks)
    for start, end, data in good_frames(words, spec.baud):
        frame = ax25.parse(data)
        fields = frame._asdict() | {"info": ax25.escaped(frame.info), "bytes": data.hex()}
        yield Event(start, end, fields, str(frame))


class _Receiver(Tones):
    min_bytes: int | None = option(units.count, "of a good frame, besides its check (default 15)")
    rate: codec.InputRate

    def spec(self) -> SampledSpec:
        return self.rate.fitted(
            PacketReceiverSpec(**self.given("baud", "mark", "space", "min_bytes"))
        )


class _Transmitter(Tones):
    lead_in: float = fsk.lead_in_option(300)
    output: codec.Output

    def spec(self) -> PacketTransmitterSpec:
        return PacketTransmitterSpec(
            **self.given("baud", "mark", "space", "lead_in"), **self.output.parameters()
        )


class _Design(Tones):
    baud: float | None = option(
        units.hertz, f"on the air (default 1200); from {_SERIAL_FROM} up, alone it is --serial-baud"
    )
    serial_baud: int | None = option(units.whole_hertz, f"default {kiss.BAUD}")

    def make(self) -> designs.Design:
        tones, serial = self.given("baud", "mark", "space"), self.serial_baud
        # Scripts also use --baud for the serial port, whose rates start where the radio's end.
        if serial is None and (self.baud or 0) >= _SERIAL_FROM:
            serial = round(tones.pop("baud"))
            if serial == _SERIAL_FROM:
                log.warning("--baud 1200 sets the serial port; the radio's rate is 1200 without it")
        return designs.tnc(serial or kiss.BAUD, PacketReceiverSpec(**tones))


_SUMMARY = "packet radio and APRS frames, as SRC>DST,PATH:text"
MODE = Mode(
    encoders=[Encoder("ax25", _SUMMARY, Encoding, _render, rate=48_000)],
    decoders=[Decoder("ax25", _SUMMARY, Tones, _listen)],
    cores=[
        Core(
            "packet-rx", "the packet radio receiver", _Receiver, _Receiver.spec, ("", "--baud 300")
        ),
        Core("packet-tx", "its transmitter", _Transmitter, _Transmitter.spec),
    ],
    designs=[
        BoardDesign(
            "tnc",
            "a KISS TNC for packet radio",
            _Design,
            _Design.make,
            input="comparator",
        )
    ],
)
