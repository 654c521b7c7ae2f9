"""SAME alert headers, on top of the modem's synchronous bytes."""

import logging
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from cyclotone.design import ParameterError
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.modem import same
from cyclotone.design.signalling.modem.fsk import SERVICES
from cyclotone.tools.modes.base import Decoder, Encoder, Event, Mode, level_option
from cyclotone.tools.modes.modem import fsk
from cyclotone.tools.options.declared import Options, flag

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

_BYTE = 8 / SERVICES["same"].baud
_BREAK = 0.2  # seconds without a byte that end a burst


class Encoding(fsk.Message):
    no_end: bool = flag("leave out the closing NNNN")
    level: float = level_option(-10)


def _checked(text: str) -> Iterator[str]:
    for number, line in enumerate(text.splitlines(), 1):
        try:
            yield from [same.check(line)] if line.strip() else []
        except ParameterError as error:
            raise ParameterError(f"line {number}: {error}") from None


def _render(options: Encoding, rate: int, engine: str) -> Iterator[Floats]:
    lines = list(_checked(options.typed())) or [same.check("")]
    if lines[-1] != same.END and not options.no_end:
        lines.append(same.END)
    spec = fsk.transmitter_spec(SERVICES["same"], lead_in=0)

    def burst(line: str) -> Iterator[Ints]:
        yield from fsk.transmitted(spec, engine, (same.PREAMBLE + line.encode(), 4))
        yield np.zeros(round(same.PAUSE * spec.sample_rate), np.int64)

    bursts = (burst(line) for line in lines for _ in range(same.COPIES))
    return fsk.as_audio(spec, chain.from_iterable(bursts), options.level, rate)


class _Copies:
    """The bursts of one header. It is told once: as two agree, or else when no more can come."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._start = self._end = 0.0
        self._told = False

    def _event(self, header: str, confirmed: bool) -> Event:
        self._told = True
        if not same.header_in(header):
            log.warning("a field of the header at %.1f s has the wrong length", self._start)
        fields = {"header": header, "confirmed": confirmed, **same.fields(header)}
        return Event(self._start, self._end, fields, header)

    def close(self) -> Iterator[Event]:
        headers = {header for header in map(same.header_in, self._texts) if header}
        if len(headers) == 1 and not self._told:
            if (header := headers.pop()) != same.END:
                log.warning("only one copy of the header at %.1f s was whole", self._start)
            yield self._event(header, confirmed=False)
        elif not self._told and any(text.startswith("ZCZC") for text in self._texts):
            log.warning("the header at %.1f s is too damaged to read", self._start)
        self._texts, self._told = [], False

    def wait(self, time: float) -> Iterator[Event]:
        """The next copy is given up once even the one after it would have begun."""
        length = (len(same.PREAMBLE) + max(map(len, self._texts), default=0)) * _BYTE
        if time > self._end + 2 * (same.PAUSE + length) + 1:
            yield from self.close()

    def add(self, start: float, end: float, text: str) -> Iterator[Event]:
        if self._texts and text.startswith(same.END) != self._texts[0].startswith(same.END):
            yield from self.close()
        self._start, self._end = self._start if self._texts else start, end
        self._texts.append(text)
        if not self._told and (header := same.agreed(self._texts)):
            yield self._event(header, confirmed=True)
        if len(self._texts) == same.COPIES:
            yield from self.close()


def headers(words: Iterable[tuple[float, int | None]]) -> Iterator[Event]:
    bursts, copies, last = fsk.Runs(_BYTE, _BREAK), _Copies(), None
    for time, word in chain(words, [(np.inf, None)]):
        # Some senders pause too briefly to end a burst, so the next preamble ends it too.
        again = word == last == same.PREAMBLE[0] and same.has_text(bursts.run)
        last = last if word is None else word
        if burst := bursts.add(time, word, again):
            start, end, data = burst
            if len(text := same.text_of(data)[: same.LONGEST]) >= len(same.END):
                yield from copies.add(start, end, text)
        yield from copies.wait(time)


class Decoding(Options):
    min_level: float | None = fsk.min_level_option()

    def listen(self, recording: "Recording", engine: str) -> Iterator[Event]:
        spec = fsk.receiver_spec(SERVICES["same"], self.min_level)
        return headers(fsk.received(spec, recording, engine))


_SUMMARY = "weather and emergency alert headers"
MODE = Mode(
    encoders=[Encoder("same", _SUMMARY, Encoding, _render)],
    decoders=[Decoder("same", _SUMMARY, Decoding, Decoding.listen)],
)
