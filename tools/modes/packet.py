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
from cyclotone.tools.modes import codec, fsk
from cyclotone.tools.modes.base import (
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    simulated,
    timed_words,
)
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

_BYTE = 8 / BELL_202.baud
_LONGEST = 1 << 16  # bytes; a frame that never ends must not fill the memory
_PAUSE = 0.1  # seconds after each transmission


def _encode_options(parser: Parser) -> None:
    fsk.add_message(parser)
    fsk.add_lead_in(parser, 300)
    common.add_level(parser, -10)


def _transmitter_spec(args: Args) -> PacketTransmitterSpec:
    return PacketTransmitterSpec(**given(args, "lead_in"), **codec.output(args))


def _composed(text: str) -> Iterator[bytes]:
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    for number, line in enumerate(lines, 1):
        try:
            yield from [ax25.compose(line)] if line.strip() else []
        except ParameterError as error:
            raise ParameterError(f"line {number}: {error}") from None


def _render(args: Args) -> Iterator[Floats]:
    """Each line is a transmission of its own."""
    spec, frames = _transmitter_spec(args), list(_composed(fsk.typed_message(args)))
    if not frames:
        raise ParameterError("there are no frames to send")

    def words() -> Iterator[Ints]:
        transmitter = simulated(spec, args)
        for frame in frames:
            yield transmitter.feed([*frame, packet.GOOD_END]).values
            yield transmitter.take(round((_PAUSE + packet.TAIL_FLAGS * _BYTE) * spec.sample_rate))

    return fsk.as_audio(args, spec.modem, words())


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


def _listen(args: Args, recording: "Recording") -> Iterator[Event]:
    from cyclotone.sim.signalling.packet import traces

    spec = PacketReceiverSpec()
    check_tone(BELL_202.space, recording.rate)
    recording.explain = partial(traces, spec), 3500
    # The closing flag may still be in the filters when the recording ends.
    blocks = chain(recording.pcm(spec.sample_rate), [np.zeros(30, np.int64)])
    for start, end, data in good_frames(
        timed_words(simulated(spec, args), spec.sample_rate, blocks)
    ):
        frame = ax25.parse(data)
        fields = frame._asdict() | {"info": ax25.escaped(frame.info), "bytes": data.hex()}
        yield Event(start, end, fields, str(frame))


def _receiver_options(parser: Parser) -> None:
    parser.add_argument(
        "--min-bytes",
        type=units.count,
        metavar="N",
        help="of a good frame, besides its check (default 15)",
    )
    codec.add_input_rate(parser)


def _transmitter_options(parser: Parser) -> None:
    fsk.add_lead_in(parser, 300)
    codec.add_output(parser)


def _design_options(parser: Parser) -> None:
    parser.add_argument(
        "--baud",
        type=units.whole_hertz,
        default=kiss.BAUD,
        help=f"of the serial port (default {kiss.BAUD})",
    )


_SUMMARY = "packet radio and APRS frames, as SRC>DST,PATH:text"
MODE = Mode(
    encoders=[Encoder("ax25", _SUMMARY, _encode_options, _render, rate=48_000)],
    decoders=[Decoder("ax25", _SUMMARY, lambda parser: None, _listen)],
    cores=[
        Core(
            "packet-rx",
            "the packet radio receiver",
            _receiver_options,
            lambda args: codec.at_input_rate(args, PacketReceiverSpec(**given(args, "min_bytes"))),
        ),
        Core("packet-tx", "its transmitter", _transmitter_options, _transmitter_spec),
    ],
    designs=[
        BoardDesign(
            "tnc",
            "a KISS TNC for packet radio",
            _design_options,
            lambda args: designs.tnc(args.baud),
            input="comparator",
        )
    ],
)
