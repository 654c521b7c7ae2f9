"""The modem: `encode`, `decode`, the `fsk-rx` and `fsk-tx` cores, and the `modem` design."""

import logging
import math
import os
import sys
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.boards import designs
from cyclotone.design import FskReceiverSpec, FskStandard, FskTransmitterSpec, ParameterError
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling import fsk
from cyclotone.tools.files import text_from
from cyclotone.tools.modes import codec
from cyclotone.tools.modes.base import (
    BoardDesign,
    Core,
    Decoder,
    Encoder,
    Event,
    Mode,
    board_rate,
    simulated,
    timed_words,
    tone_amplitude,
)
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

FRAMING_ERROR = 1 << 8
OVERRUN = 1 << 9
_SYNC_BYTES = 16
_LONGEST_RUN = 1024


def add_tones(parser: Parser, standard: str) -> None:
    parser.set_defaults(standard=standard)
    parser.add_argument("--band", choices=fsk.BANDS, default="originate", help="the sender's")
    for name in ("mark", "space", "baud"):
        parser.add_argument(f"--{name}", type=units.hertz, metavar="HZ", help="your own")
    parser.add_argument("--reverse", action="store_true", help="swap mark and space")
    parser.add_argument("--framing", metavar="8N1", help="data bits, parity and stop bits")


def add_standard(parser: Parser) -> None:
    parser.add_argument("--standard", choices=fsk.NAMES, help="default bell202")
    add_tones(parser, "bell202")


def standard(args: Args) -> FskStandard:
    named = FskStandard.named(args.standard, getattr(args, "band", "originate"))
    tones = replace(named, **given(args, "mark", "space", "baud", "framing"))
    reverse = getattr(args, "reverse", False)
    return replace(tones, mark=tones.space, space=tones.mark) if reverse else tones


def add_min_level(parser: Parser) -> None:
    parser.add_argument("--min-level", type=units.level, metavar="DBM0", help="default -40")


def add_lead_in(parser: Parser, default: int = 100) -> None:
    parser.add_argument(
        "--lead-in",
        type=units.milliseconds,
        default=default / 1000,
        metavar="MS",
        help=f"default {default}",
    )


def receiver_spec(args: Args, rate: float = 0) -> FskReceiverSpec:
    tones = standard(args)
    rate = rate or 8000 * math.ceil(3.2 * max(tones.mark, tones.space) / 8000)
    return FskReceiverSpec(tones, **{"sample_rate": rate} | given(args, "sample_rate", "min_level"))


def transmitter_spec(args: Args) -> FskTransmitterSpec:
    tones = standard(args)
    # At least 40 samples per cycle keep the jitter of the steps 30 dB down.
    slots = tones.baud * (2 if tones.frame.stop_bits % 1 else 1)
    rate = slots * math.ceil(max(96_000, 40 * tones.mark, 40 * tones.space) / slots)
    chosen = given(args, "lead_in", "continuous") | codec.output(args)
    return FskTransmitterSpec(tones, sample_rate=chosen.pop("sample_rate", rate), **chosen)


def _core_options(parser: Parser, receiver: bool) -> None:
    add_standard(parser)
    (add_min_level if receiver else add_lead_in)(parser)
    if receiver:
        parser.add_argument("--sample-rate", type=units.hertz, metavar="HZ", help="default 8000")
    else:
        parser.add_argument("--continuous", action="store_true", help="never stop the carrier")
        codec.add_output(parser)


def add_message(parser: Parser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument("text", nargs="?", metavar="TEXT", help="default: standard input")
    source.add_argument("-i", "--input", metavar="FILE", help="send this file's bytes")


def message(args: Args) -> bytes:
    if args.text not in (None, "-"):
        data = os.fsencode(args.text)
    else:
        data = (
            sys.stdin.buffer.read() if args.input in (None, "-") else Path(args.input).read_bytes()
        )
    if not data:
        raise ParameterError("there are no bytes to send")
    return data


def typed_message(args: Args) -> str:
    return text_from(message(args), args.input or "the text")


def _encode_options(parser: Parser, standard: str) -> None:
    add_message(parser)
    add_tones(parser, standard)
    add_lead_in(parser)
    common.add_level(parser, -10)


def _decode_options(parser: Parser, standard: str) -> None:
    add_tones(parser, standard)
    add_min_level(parser)


def as_audio(args: Args, spec: FskTransmitterSpec, words: Iterable[Ints]) -> Iterator[Floats]:
    """The transmitter's words at the level and the rate that were asked for."""
    from cyclotone.tools.audio.resampling import resampled

    check_tone(max(spec.standard.mark, spec.standard.space) + spec.standard.baud / 2, args.rate)
    scale = tone_amplitude(args.level, 1.1) / spec.generator.amplitude
    return resampled(
        (scale * block.astype(np.float64) for block in words), spec.sample_rate, args.rate
    )


def transmitted(
    spec: FskTransmitterSpec, engine: str, *bursts: tuple[bytes, int]
) -> Iterator[Ints]:
    """The words for each (bytes, bits of idling after them), sent one after another."""
    from cyclotone.sim import simulate

    transmitter = simulate(spec, engine)
    done, bits = 0, 1 + spec.slots * spec.lead_bits
    for data, idle in bursts:
        for start in range(0, len(data), 16):
            block = transmitter.feed(list(data[start : start + 16])).values
            done += len(block)
            yield block
        bits += round(spec.slots * (spec.standard.frame.bits * len(data) + idle))
        # The next byte has to be there before the last of these bits ends.
        yield transmitter.take(rest := bits * spec.slot_samples - 2 - done)
        done += rest


def render(args: Args, data: bytes | None = None) -> Iterator[Floats]:
    """By default, of the message's own bytes."""
    spec, data = transmitter_spec(args), data or message(args)
    framing = spec.standard.frame
    if max(data) >> framing.data_bits:
        raise ParameterError(f"the byte 0x{max(data):02x} does not fit in {framing.data_bits} bits")
    if framing.sync is not None:
        data = bytes([framing.sync] * _SYNC_BYTES) + data
    return as_audio(args, spec, transmitted(spec, args.engine, (data, spec.lead_bits + 4)))


def received(
    spec: FskReceiverSpec, args: Args, recording: "Recording"
) -> Iterator[tuple[float, int | None]]:
    """Each word with the time at which its stop bit ends, and after each block its time alone."""
    from cyclotone.sim.signalling.fsk import traces

    check_tone(max(spec.tones), recording.rate)
    recording.explain = partial(traces, spec), 1.8 * max(spec.tones)
    # The last stop bit may still be in the filters when the recording ends.
    silence = np.zeros(round(4 * spec.sample_rate / spec.standard.baud), np.int64)
    blocks = chain(recording.pcm(spec.sample_rate), [silence])
    for time, word in timed_words(simulated(spec, args), spec.sample_rate, blocks):
        yield time - spec.delay, word


class Runs:
    """Gathers characters of `length` seconds into runs, which a pause of `gap` seconds ends."""

    def __init__(self, length: float, gap: float) -> None:
        self._length, self._gap = length, gap
        self._run, self._start, self._end = bytearray(), 0.0, 0.0

    def add(self, time: float, word: int | None) -> tuple[float, float, bytes] | None:
        """The start, the end and the bytes of a run that has ended. Framing errors are kept."""
        ended = None
        if self._run and (time - self._end > self._gap or len(self._run) > _LONGEST_RUN):
            ended, self._run = (self._start, self._end, bytes(self._run)), bytearray()
        if word is not None:
            self._start = self._start if self._run else max(0.0, time - self._length)
            self._end = time
            self._run.append(word & 0xFF)
        return ended


def listen(args: Args, recording: "Recording") -> Iterator[Event]:
    spec, broken = receiver_spec(args), 0
    length = spec.standard.frame.bits / spec.standard.baud
    for time, word in received(spec, args, recording):
        if word is not None and word & FRAMING_ERROR:
            broken += 1
        elif word is not None:
            yield Event(max(0.0, time - length), time, {"byte": word}, chr(word))
    if broken:
        log.warning("bytes left out for a framing or parity error: %d", broken)


def _design_options(parser: Parser) -> None:
    add_standard(parser)
    add_min_level(parser)
    add_lead_in(parser)
    parser.add_argument(
        "--duplex",
        action="store_true",
        help="send in --band with a steady carrier, and hear the other band (default bell103)",
    )
    parser.set_defaults(standard=None)


def _design(args: Args) -> designs.Design:
    sent = copy(args)
    sent.standard = args.standard or ("bell103" if args.duplex else "bell202")
    sent.continuous, heard = args.duplex, copy(sent)
    if args.duplex:
        if len(fsk.STANDARDS.get(sent.standard, ())) < 2 or args.mark or args.space:
            raise ParameterError("--duplex needs the two bands of --standard bell103 or v21")
        (heard.band,) = set(fsk.BANDS) - {args.band}
    tones = standard(heard)
    rate = board_rate(args, 3.2 * max(tones.mark, tones.space))
    return designs.modem(receiver_spec(heard, rate), transmitter_spec(sent))


def _spell(word: int) -> str:
    if word & OVERRUN:
        log.warning("overrun: the board had to drop bytes")
    return "" if word & FRAMING_ERROR else chr(word & 0xFF)


_SUMMARIES = {
    name: f"bytes at {bands['originate'].baud:g} baud" for name, bands in fsk.STANDARDS.items()
}
MODE = Mode(
    encoders=[
        Encoder(name, summary, partial(_encode_options, standard=name), render)
        for name, summary in _SUMMARIES.items()
    ],
    decoders=[
        Decoder(name, summary, partial(_decode_options, standard=name), listen, layout="bytes")
        for name, summary in _SUMMARIES.items()
    ],
    cores=[
        Core(
            "fsk-rx",
            "the modem's receiver",
            partial(_core_options, receiver=True),
            receiver_spec,
            sized=("--standard bell202", "--standard bell103"),
        ),
        Core(
            "fsk-tx",
            "its transmitter",
            partial(_core_options, receiver=False),
            transmitter_spec,
            sized=("--standard bell202",),
        ),
    ],
    designs=[
        BoardDesign(
            "modem",
            "the FSK receiver and transmitter",
            _design_options,
            _design,
            spell=_spell,
            layout="bytes",
            words=list,
        )
    ],
)
