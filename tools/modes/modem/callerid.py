"""Caller ID, on top of the modem's bytes or the Touch-Tone receiver's keys."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import datetime
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cyclotone.design import DtmfReceiverSpec, FskReceiverSpec, FskStandard
from cyclotone.design.errors import check_tone
from cyclotone.design.numbers import Floats, Ints
from cyclotone.design.signalling.dtmf.keypad import KEYS
from cyclotone.design.signalling.modem import callerid, callerid_fields
from cyclotone.tools.modes.base import (
    Decoder,
    Encoder,
    Event,
    Mode,
    level_option,
    remembered,
    simulated,
)
from cyclotone.tools.modes.modem import fsk
from cyclotone.tools.options.declared import REQUIRED, Options, choice, flag, option

if TYPE_CHECKING:
    from cyclotone.tools.audio.recording import Recording

log = logging.getLogger(__name__)

_MODEMS = ("bell202", "v23")
_RATE = 8000
_BYTE = 10 / 1200
# Seconds of idle carrier that end a run of bytes. This is longer than any idling inside a message,
# and shorter than the mark signal that comes before one.
_BREAK = 0.035
# Seconds after the channel seizure within which its message must start.
_ANNOUNCED = 0.5
# The most seconds between two keys of one number.
_KEY_GAP = 0.5
# Seconds of the mark signal that are measured. Its pitch tells Bell 202 from V.23.
_MARKS = 0.04
_KEPT = 4 * _RATE  # samples; the longest message takes just over two seconds


class Encoding(Options):
    number: str = option(str, 'or "private" or "unavailable"', REQUIRED)
    name: str | None = option(str, 'or "private" or "unavailable"')
    charset: str | None = option(str, "of the name (default: ASCII, without accents)")
    time: str | None = option(str, "default: now", metavar="'MM-DD HH:MM'")
    sdmf: bool = flag("the older format, which has no name")
    standard: str = choice(_MODEMS, "default bell202", "bell202")
    level: float = level_option(-13.5)


def _render(options: Encoding, rate: int, engine: str) -> Iterator[Floats]:
    time, name = options.time or datetime.now().strftime("%m%d%H%M"), options.name
    message = callerid.compose(options.number, name, time, options.sdmf, options.charset)
    if name and not (options.charset or name.isascii()):
        plain = callerid_fields.name_bytes(name, None).decode()
        log.info("The name is sent in ASCII, as %s; --charset would keep its accents.", plain)
    spec = fsk.transmitter_spec(FskStandard.named(options.standard), lead_in=0.2)
    bursts = (callerid.SEIZURE, callerid.MARK_BITS), (message, 8)
    words = np.concatenate(list(fsk.transmitted(spec, engine, *bursts)))
    # The transmitter holds its carrier for one lead-in after a byte, so a long one bridges the mark
    # signal. The seizure needs no lead-in, so that part is silenced.
    words[: (spec.lead_bits - 2) * spec.bit_samples] = 0
    return fsk.as_audio(spec, [words, np.zeros(len(words) // 8, np.int64)], options.level, rate)


class Decoding(Options):
    standard: str | None = choice((*_MODEMS, "dtmf"), "default: whichever comes")
    charset: str | None = option(
        str, f"of names: a codec such as gb2312, or {', '.join(callerid_fields.NATIONAL)}"
    )
    min_level: float | None = fsk.min_level_option()


def _event(start: float, end: float, call: callerid.Call, standard: str) -> Event:
    fields = {k: v for k, v in asdict(call).items() if v or k in ("number", "name", "time")}
    fields |= fields.pop("details", {}) | {"standard": standard}
    if call.other:
        fields["other"] = {code: value.hex() for code, value in call.other.items()}
    parts = [
        call.time,
        call.number or f"(number {call.number_absent or 'not sent'})",
        call.name or (call.name_absent and f"(name {call.name_absent})"),
    ]
    return Event(start, end, fields, "  ".join(part for part in parts if part))


class _Heard(NamedTuple):
    start: float
    end: float
    found: callerid.Call | callerid.NotACall
    standard: str


class _Modem:
    """One modem's receiver, and the messages in what it hears."""

    def __init__(self, options: Decoding, standard: str, region: Callable[[float], str]) -> None:
        self.spec = fsk.receiver_spec(FskStandard.named(standard), options.min_level)
        self._charset, self._region = options.charset, region
        self._runs, self._seized = fsk.Runs(_BYTE, _BREAK + _BYTE), -_ANNOUNCED

    def add(self, time: float, word: int | None) -> _Heard | None:
        if not (run := self._runs.add(time - self.spec.delay, word)):
            return None
        start, end, data = run
        announced, standard = start - self._seized < _ANNOUNCED, self._region(start)
        self._seized = end if callerid.is_seizure(data) else -_ANNOUNCED
        found = callerid.parse(data, announced, standard, self._charset)
        return _Heard(start, end, found, standard) if found else None


class _Keys:
    """The Touch-Tone receiver, and the numbers in what it hears."""

    def __init__(self) -> None:
        self.spec = remembered(DtmfReceiverSpec)
        self._keys, self._start, self._last = "", 0.0, 0.0

    def add(self, time: float, word: int | None) -> _Heard | None:
        if word is None or not word >> 4:
            return None
        if time - self._last > _KEY_GAP or not self._keys:
            self._keys, self._start = "", max(0.0, time - self.spec.delays[0])
        self._keys, self._last = self._keys[-100:] + KEYS[word & 15], time
        if not (call := callerid.parse_keys(self._keys)):
            return None
        self._keys = ""
        return _Heard(self._start, time, call, "dtmf")


class _Line:
    """All the receivers on one recording. Each modem hears both, and is better on some lines."""

    def __init__(self, options: Decoding, engine: str) -> None:
        self._given, self._count = options.standard, 0
        self._recent: Ints = np.zeros(_KEPT, np.int64)
        self.ears: list[_Modem | _Keys] = [
            _Keys() if name == "dtmf" else _Modem(options, name, self._region)
            for name in ([options.standard] if options.standard else [*_MODEMS, "dtmf"])
        ]
        self._engines = [simulated(ear.spec, engine) for ear in self.ears]

    def _region(self, start: float) -> str:
        end = max(0, round((start - 0.002) * _RATE) - self._count + _KEPT)
        marks = self._recent[max(0, end - round(_MARKS * _RATE)) : end]
        turns = -2j * np.pi * np.arange(len(marks)) / _RATE
        sizes = {
            name: abs(marks @ np.exp(turns * FskStandard.named(name).mark)) for name in _MODEMS
        }
        return self._given or max(sizes, key=sizes.__getitem__)

    def hear(self, block: Ints) -> Iterator[_Heard]:
        self._recent, self._count = (
            np.append(self._recent, block)[-_KEPT:],
            self._count + len(block),
        )
        for ear, engine in zip(self.ears, self._engines, strict=True):
            words = [*np.transpose(engine.feed(block)).tolist(), (self._count, None)]
            yield from filter(None, (ear.add(sample / _RATE, word) for sample, word in words))


def _told(heard: list[_Heard]) -> Iterator[Event]:
    """Once for each message: the call if any receiver made one of it, or else why it is none."""
    told: list[_Heard] = []
    for each in sorted(heard, key=lambda each: isinstance(each.found, callerid.NotACall)):
        if not any(each.start < other.end and other.start < each.end for other in told):
            told.append(each)
    for start, end, found, standard in sorted(told, key=lambda each: each.start):
        if isinstance(found, callerid.Call):
            yield _event(start, end, found, standard)
        else:
            log.warning("not a call at %.2f s: %s", start, found.reason)


def _listen(options: Decoding, recording: "Recording", engine: str) -> Iterator[Event]:
    from cyclotone.sim.signalling.dtmf import refusals
    from cyclotone.sim.signalling.modem.signals import traces

    callerid_fields.check_charset(options.charset or "utf-8")
    line, heard, count = _Line(options, engine), list[_Heard](), 0
    spec = line.ears[0].spec
    check_tone(2200, recording.rate)
    explain = (
        partial(traces, spec)
        if isinstance(spec, FskReceiverSpec)
        else partial(refusals.traces, spec)
    )
    recording.explain = explain, 4000
    for block in chain(recording.pcm(_RATE), [np.zeros(_RATE // 8, np.int64)]):
        for start in range(0, len(block), _RATE):
            heard += line.hear(block[start : start + _RATE])
        count += len(block)
        # One receiver may give up on a message that another goes on to read.
        if heard and count / _RATE > max(each.end for each in heard) + _ANNOUNCED:
            yield from _told(heard)
            heard = []
    yield from _told(heard)


_SUMMARY = "caller ID"
MODE = Mode(
    encoders=[Encoder("callerid", _SUMMARY, Encoding, _render)],
    decoders=[Decoder("callerid", _SUMMARY, Decoding, _listen)],
)
