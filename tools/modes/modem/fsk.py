"""The modem: `encode`, `decode`, the `fsk-rx` and `fsk-tx` cores, and the `modem` design."""

import logging
import math
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cyclotone.boards import designs
from cyclotone.design import (
    FskReceiverSpec,
    FskStandard,
    FskTransmitterSpec,
    LeanFskReceiverSpec,
    ParameterError,
)
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.modem import fsk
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
    level_option,
    simulated,
    timed_words,
    tone_amplitude,
)
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import Group, Options, choice, flag, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

FRAMING_ERROR = 1 << 8
OVERRUN = 1 << 9
_SYNC_BYTES = 16
_LONGEST_RUN = 1024
# Between a board's samples, a tone's edge is misplaced. At 8 kHz that costs a lean receiver 2 dB.
_LEAN_BOARD_RATES = 20_000, 40_000
_SOURCE = Group("message", exclusive=True)

Receiver = FskReceiverSpec | LeanFskReceiverSpec


class Tones(Options):
    band: str = choice(fsk.BANDS, "the sender's", "originate")
    mark: float | None = option(units.hertz, "your own")
    space: float | None = option(units.hertz, "your own")
    baud: float | None = option(units.hertz, "your own")
    reverse: bool = flag("swap mark and space")
    framing: str | None = option(str, "data bits, parity and stop bits", metavar="8N1")

    def applied_to(self, standard: str) -> FskStandard:
        named = FskStandard.named(standard, self.band)
        tones = replace(named, **self.given("mark", "space", "baud", "framing"))
        return replace(tones, mark=tones.space, space=tones.mark) if self.reverse else tones


class Message(Options):
    text: str | None = option(
        str, "default: standard input", metavar="TEXT", positional="?", group=_SOURCE
    )
    input: str | None = option(
        str, "send this file's bytes", metavar="FILE", short="-i", group=_SOURCE
    )

    def data(self) -> bytes:
        if self.text is not None and self.text != "-":
            data = os.fsencode(self.text)
        elif self.input is not None and self.input != "-":
            data = Path(self.input).read_bytes()
        else:
            data = sys.stdin.buffer.read()
        if not data:
            raise ParameterError("there are no bytes to send")
        return data

    def typed(self) -> str:
        return text_from(self.data(), self.input or "the text")


def min_level_option() -> Any:
    return option(units.level, "default -40")


def lead_in_option(milliseconds: int = 100) -> Any:
    return option(units.milliseconds, f"default {milliseconds}", milliseconds / 1000)


@lru_cache(maxsize=32)
def receiver_spec(
    tones: FskStandard, min_level: float | None, rate: float | None = None
) -> FskReceiverSpec:
    rate = rate or 8000 * math.ceil(3.2 * max(tones.mark, tones.space) / 8000)
    level: dict[str, Any] = {} if min_level is None else {"min_level": min_level}
    return FskReceiverSpec(tones, sample_rate=rate, **level)


class Hearing(Options):
    min_level: float | None = min_level_option()
    lean: bool = flag("the small receiver for a clean line: no RAM, and one bit a sample")

    def spec(self, tones: FskStandard, rate: float | None = None, pcm: bool = True) -> Receiver:
        if not self.lean:
            return receiver_spec(tones, self.min_level, rate)
        if self.min_level is not None:
            raise ParameterError("--lean hears only the audio's sign; leave --min-level out")
        return LeanFskReceiverSpec(tones, sample_rate=rate or 0, pcm=pcm)


def transmitter_spec(tones: FskStandard, **parameters: Any) -> FskTransmitterSpec:
    # At least 40 samples per cycle keep the jitter of the steps 30 dB down.
    slots = tones.baud * (2 if tones.frame.stop_bits % 1 else 1)
    rate = slots * math.ceil(max(96_000, 40 * tones.mark, 40 * tones.space) / slots)
    return FskTransmitterSpec(tones, sample_rate=parameters.pop("sample_rate", rate), **parameters)


class _Core(Options):
    standard: str = choice(fsk.NAMES, "default bell202", "bell202")
    tones: Tones


class _Receiver(_Core):
    hearing: Hearing
    sample_rate: float | None = option(units.hertz, "default 8000, or with --lean the best one")
    pcm: bool = flag("with --lean, take 16-bit samples in place of bits")

    def spec(self) -> Receiver:
        if self.pcm and not self.hearing.lean:
            raise ParameterError("--pcm goes with --lean; the full receiver always takes PCM")
        return self.hearing.spec(self.tones.applied_to(self.standard), self.sample_rate, self.pcm)


class _Transmitter(_Core):
    lead_in: float = lead_in_option()
    continuous: bool = flag("never stop the carrier")
    output: codec.Output

    def spec(self) -> FskTransmitterSpec:
        parameters = self.given("lead_in", "continuous") | self.output.parameters()
        return transmitter_spec(self.tones.applied_to(self.standard), **parameters)


class _Design(_Core):
    standard: str = choice(fsk.NAMES, "default bell202")
    hearing: Hearing
    lead_in: float = lead_in_option()
    duplex: bool = flag(
        "send in --band with a steady carrier, and hear the other band (default bell103)"
    )

    def make(self) -> designs.Design:
        standard, tones = self.standard or ("bell103" if self.duplex else "bell202"), self.tones
        if self.duplex:
            if len(fsk.STANDARDS.get(standard, ())) < 2 or tones.mark or tones.space:
                raise ParameterError("--duplex needs the two bands of --standard bell103 or v21")
            (other,) = set(fsk.BANDS) - {tones.band}
            tones = replace(tones, band=other)
        heard, sent = tones.applied_to(standard), self.tones.applied_to(standard)
        rate = board_rate(3.2 * max(heard.mark, heard.space))
        if self.hearing.lean:
            slow, fast = _LEAN_BOARD_RATES
            rate = max(rate, fast if self.hearing.spec(heard).sample_rate > slow else slow)
        return designs.modem(
            self.hearing.spec(heard, rate),
            transmitter_spec(sent, lead_in=self.lead_in, continuous=self.duplex),
        )


class Encoding(Message):
    tones: Tones
    lead_in: float = lead_in_option()
    level: float = level_option(-10)


class Decoding(Tones):
    hearing: Hearing


def as_audio(
    spec: FskTransmitterSpec, words: Iterable[Ints], level: float, rate: int
) -> Iterator[Floats]:
    """The transmitter's words at the level and the rate that were asked for."""
    from cyclotone.tools.audio.resampling import resampled

    check_tone(max(spec.standard.mark, spec.standard.space) + spec.standard.baud / 2, rate)
    scale = tone_amplitude(level, 1.1) / spec.generator.amplitude
    return resampled((scale * block.astype(np.float64) for block in words), spec.sample_rate, rate)


def transmitted(
    spec: FskTransmitterSpec, engine: str, *bursts: tuple[bytes, int]
) -> Iterator[Ints]:
    """The words for each (bytes, bits of idling after them), sent one after another."""
    transmitter = simulated(spec, engine)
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


def render(
    spec: FskTransmitterSpec, data: bytes, level: float, rate: int, engine: str
) -> Iterator[Floats]:
    framing = spec.standard.frame
    if max(data) >> framing.data_bits:
        raise ParameterError(f"the byte 0x{max(data):02x} does not fit in {framing.data_bits} bits")
    if framing.sync is not None:
        data = bytes([framing.sync] * _SYNC_BYTES) + data
    return as_audio(spec, transmitted(spec, engine, (data, spec.lead_bits + 4)), level, rate)


def _render(standard: str, options: Encoding, rate: int, engine: str) -> Iterator[Floats]:
    spec = transmitter_spec(options.tones.applied_to(standard), lead_in=options.lead_in)
    return render(spec, options.data(), options.level, rate, engine)


def received(
    spec: Receiver, recording: "Recording", engine: str
) -> Iterator[tuple[float, int | None]]:
    """Each word with the time at which its stop bit ends, and after each block its time alone."""
    from cyclotone.sim.signalling.modem.signals import traces

    check_tone(max(spec.tones), recording.rate)
    recording.explain = partial(traces, spec), 1.8 * max(spec.tones)
    # The last stop bit may still be in the filters when the recording ends.
    silence = np.zeros(round(4 * spec.sample_rate / spec.standard.baud), np.int64)
    blocks = chain(recording.pcm(spec.sample_rate), [silence])
    for time, word in timed_words(simulated(spec, engine), spec.sample_rate, blocks):
        yield time - spec.delay, word


class Runs:
    """Gathers characters of `length` seconds into runs, which a pause of `gap` seconds ends."""

    def __init__(self, length: float, gap: float) -> None:
        self._length, self._gap = length, gap
        self.run, self._start, self._end = b"", 0.0, 0.0

    def add(
        self, time: float, word: int | None, new: bool = False
    ) -> tuple[float, float, bytes] | None:
        """The start, the end and the bytes of a run that has ended.

        `new` ends one without a pause. Bytes with framing errors are kept.
        """
        ended = None
        if self.run and (new or time - self._end > self._gap or len(self.run) > _LONGEST_RUN):
            ended, self.run = (self._start, self._end, self.run), b""
        if word is not None:
            self._start = self._start if self.run else max(0.0, time - self._length)
            self._end = time
            self.run += bytes([word & 0xFF])
        return ended


def listen(spec: Receiver, recording: "Recording", engine: str) -> Iterator[Event]:
    broken = 0
    length = spec.standard.frame.bits / spec.standard.baud
    for time, word in received(spec, recording, engine):
        if word is not None and word & FRAMING_ERROR:
            broken += 1
        elif word is not None:
            yield Event(max(0.0, time - length), time, {"byte": word}, chr(word))
    if broken:
        log.warning("bytes left out for a fade or a framing or parity error: %d", broken)


def _listen(
    standard: str, options: Decoding, recording: "Recording", engine: str
) -> Iterator[Event]:
    return listen(options.hearing.spec(options.applied_to(standard)), recording, engine)


def _spell(word: int) -> str:
    if word & OVERRUN:
        log.warning("overrun: the board had to drop bytes")
    return "" if word & FRAMING_ERROR else chr(word & 0xFF)


_SUMMARIES = {
    name: f"bytes at {bands['originate'].baud:g} baud" for name, bands in fsk.STANDARDS.items()
}
MODE = Mode(
    encoders=[
        Encoder(name, summary, Encoding, partial(_render, name))
        for name, summary in _SUMMARIES.items()
    ],
    decoders=[
        Decoder(name, summary, Decoding, partial(_listen, name), layout="bytes")
        for name, summary in _SUMMARIES.items()
    ],
    cores=[
        Core(
            "fsk-rx",
            "the modem's receiver",
            _Receiver,
            _Receiver.spec,
            sized=(
                "--standard bell202",
                "--standard bell103",
                "--lean --standard bell202",
                "--lean --standard bell103",
            ),
        ),
        Core("fsk-tx", "its transmitter", _Transmitter, _Transmitter.spec, ("--standard bell202",)),
    ],
    designs=[
        BoardDesign("modem", "the FSK receiver and transmitter", _Design, _Design.make, _spell)
    ],
)
