"""Naming the modems that send plain characters. With no check, the proof is that they keep time."""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cyclotone.design import FskStandard
from cyclotone.design.numbers import amplitude
from cyclotone.design.signalling.modem import fsk
from cyclotone.design.signalling.modem.framing import Framing
from cyclotone.tools.identifier.carriers import FAST, NARROW, NOISY, Carrier
from cyclotone.tools.identifier.keying import Framed, Keying, framed
from cyclotone.tools.identifier.page import RATE, Page
from cyclotone.tools.identifier.readings import Keywords, Reading, within
from cyclotone.tools.identifier.tones import Baseband, Tone
from cyclotone.tools.modes.base import Event

_BAUDS = 45.45, 50, 56.88, 75, 100, 110, 150, 200, 300, 600, 1200
_MOST_ERRORS = 0.2  # as a share of the characters
_FEWEST, _FEWEST_PLAIN = 5, 2  # characters
_FEWEST_KINDS = 3  # of character; a warble is one over and over
_FEWEST_IN_STEP = 14  # characters back to back, where nothing else could be measured
_TELETYPE_BAUD = 105  # below which five bits are the likelier
_ODD_FIT = 0.85
_PAUSE = 3  # seconds that end a message
_WEAK = -36  # dBm0, from where down the receiver's lowest level is in the way

_BAUD_SNAP = 0.025  # the share within which a measured rate is a usual one
_TDD_DISTANCE, _TDD_BAUD = 0.2, 53  # within these, five bits are a text telephone
# In choosing a standard: shifts from which all tones are equally far, and a wrong rate's cost.
_FAR, _BAUD_WEIGHT = 3, 5
_PARITY_KINDS = 8  # different characters, before a parity is believed
_TWO_STOPS, _PACE_SLACK = 11, 0.2  # bits from start bit to start bit
_TUNED = 0.12  # of the baud rate, within which two tones are the same
_LOWEST_LEVEL, _LEVEL_MARGIN = -50, 6  # dBm0 and dB, for `--min-level`
_IDLE_PARTS = 5  # an idle tone is within the shift over this of its mark
# Doubts, as shares of bad characters: for bytes that are no text, against a mark that idles, and
# for a standard's tones or others upside down.
_UNPRINTABLE, _IDLES, _REVERSED, _REVERSED_OWN = 0.15, 0.15, 0.08, 0.01
_KNOWN, _OWN_BAUD = 0.3, 200  # beyond this distance and above this rate, a modem is of no standard
_ODD_LENGTH = 0.08  # the doubt for seven bits, or a length that does not suit the rate
_FIRST, _MOST_FLAGS = 12, 6  # of so many first characters, more that are alike are flags
# An idle tone: its share, dB and seconds from the carrier.
_IDLE_SHARE, _IDLE_MARGIN, _IDLE_GAP = 0.6, -8, 0.05
_SAME_BAUD = 0.03  # the share by which one sender's rate varies
_READ_CODES, _READ_BYTES = 0.4, 0.7  # the share of the measured characters that must print
_BACK_TO_BACK, _RUN_KINDS = 0.45, 5  # bits between characters in step, and the kinds in such a run
_AROUND, _STEP = 30, 5  # bits, in measuring the mark tone
_SLOW, _CENTRED, _FRAME = 300, 150, 10  # baud; Hz from a band's centre; bits in a character


class Modem(NamedTuple):
    mode: str
    band: str
    standard: FskStandard

    @property
    def tones(self) -> tuple[float, float]:
        low, high = sorted((self.standard.mark, self.standard.space))
        return low, high

    @property
    def options(self) -> Keywords:
        return {} if self.band == "originate" else {"band": self.band}


_BYTES = [Modem(mode, *band) for mode, bands in fsk.STANDARDS.items() for band in bands.items()]
_TELETYPES = [Modem(mode, "originate", fsk.SERVICES[mode]) for mode in ("rtty", "tdd")]
_BY_MODE = {each.mode: each for each in (*_BYTES, *_TELETYPES)}


def usual_baud(baud: float) -> float:
    nearest = min(_BAUDS, key=lambda each: abs(math.log(each / baud)))
    return nearest if abs(nearest / baud - 1) < _BAUD_SNAP else float(f"{baud:.3g}")


def _distance(modem: Modem, keying: Keying) -> float:
    """How far its tones are off, as a share of its shift."""
    low, high = modem.tones
    return max(abs(keying.low - low), abs(keying.high - high)) / (high - low)


def _modem(keying: Keying, five_bits: bool) -> Modem:
    """The standard that it is, or else the one that takes the fewest options to become it."""
    if five_bits:
        tdd = _TELETYPES[1]
        return (
            tdd
            if _distance(tdd, keying) < _TDD_DISTANCE and keying.baud < _TDD_BAUD
            else _TELETYPES[0]
        )
    return min(
        _BYTES,
        key=lambda e: (
            min(_distance(e, keying), _FAR)
            + _BAUD_WEIGHT * abs(math.log(keying.baud / e.standard.baud))
        ),
    )


def _framing(bits: int, read: Framed, usual: Framing) -> str | None:
    """`bits` lie between the start and the stop. A last one that always fits a parity is one."""
    parities = {word.bit_count() % 2 for word in read.words}
    varied = (
        len(set(read.words)) >= _PARITY_KINDS
        and len({word >> bits - 1 for word in read.words}) == 2
    )
    if bits > 5 and len(parities) == 1 and (varied or bits == 9):
        return f"{bits - 1}{'EO'[parities.pop()]}1"
    if bits == 9:
        return None
    two_stops = bits == 8 and abs(read.pace - _TWO_STOPS) < _PACE_SLACK
    return "8N2" if two_stops else "" if bits == usual.data_bits else f"{bits}N1"


def _options(modem: Modem, keying: Keying, mark_is_high: bool, framing: str) -> Keywords:
    standard, options = modem.standard, modem.options
    mark, space = (keying.high, keying.low) if mark_is_high else (keying.low, keying.high)
    # A narrow receiver needs its tones to within a tenth of the baud rate or so.
    if _distance(modem, keying) * abs(mark - space) > _TUNED * keying.baud:
        options |= {"mark": round(mark), "space": round(space)}
    elif mark_is_high != (standard.mark > standard.space):
        options["reverse"] = True
    if (baud := usual_baud(keying.baud)) != standard.baud:
        options["baud"] = baud
    if framing:
        options["framing"] = framing
    if (level := 20 * math.log10(keying.size / amplitude(0))) < _WEAK:
        options["min_level"] = max(_LOWEST_LEVEL, round(level) - _LEVEL_MARGIN)
    return options


def _idles(keying: Keying, mark: float, idle: Sequence[float]) -> bool:
    """Whether one of the steady tones around it is this one. A line idles on its mark."""
    return any(abs(freq - mark) < (keying.high - keying.low) / _IDLE_PARTS for freq in idle)


def _doubt(keying: Keying, bits: int, read: Framed, mark: float, idle: Sequence[float]) -> float:
    """Characters that come back to back often fit both ways up, so errors alone cannot choose."""
    doubt = read.errors
    if (bits == 5) != (keying.baud < _TELETYPE_BAUD) or bits == 7:
        doubt += _ODD_LENGTH
    if bits > 5:
        has_parity = len({word.bit_count() % 2 for word in read.words}) == 1
        text = [word % (1 << bits - has_parity) for word in read.words]
        doubt += (
            _UNPRINTABLE
            * sum(not (32 <= byte < 127 or byte in b"\r\n") for byte in text)
            / len(text)
        )
    return doubt - _IDLES if _idles(keying, mark, idle) else doubt


def _hypotheses(keying: Keying, idle: Sequence[float]) -> list[tuple[Modem, Keywords, int]]:
    """The framings and polarities that fit, the likeliest first, with their characters' count."""
    found = []
    for bits, mark in product((8, 9, 7, 5), (keying.low, keying.high)):
        modem, high = _modem(keying, bits == 5), mark == keying.high
        read, known = framed(keying, Framing(bits), high), _distance(modem, keying) < _KNOWN
        framing = _framing(bits, read, modem.standard.frame)
        if read.errors > _MOST_ERRORS or framing is None:
            continue
        # Almost anything fits some modem of its own, so that takes more proof. A standard's very
        # settings, after its idle tone, take less.
        options = _options(modem, keying, high, framing)
        odd = usual_baud(keying.baud) not in _BAUDS or (not known and keying.baud > _OWN_BAUD)
        plain = options == modem.options and _idles(keying, mark, idle)
        fewest = _FEWEST_IN_STEP if odd else _FEWEST_PLAIN if plain else _FEWEST
        if len(read.words) < fewest or len(set(read.words)) < min(fewest, _FEWEST_KINDS):
            continue
        if odd and keying.fit < _ODD_FIT:
            continue
        doubt = _doubt(keying, bits, read, mark, idle)
        if high != (modem.standard.mark > modem.standard.space):
            doubt += _REVERSED if known else _REVERSED_OWN
        found.append((doubt, modem, options, len(read.words)))
    return [each[1:] for each in sorted(found, key=lambda each: each[0])]


def _flags(events: Sequence[Event]) -> bool:
    """Whether it starts as a packet does. Flags read as one unprintable byte over and over."""
    first = [event.text for event in events[:_FIRST]]
    return any(first.count(text) > _MOST_FLAGS and "\x7f" <= text for text in first)


def by_measure(
    page: Page, carrier: Carrier, keying: Keying, tones: Sequence[Tone], others: Sequence[Reading]
) -> list[Reading]:
    """With the tones, the speed and the framing that were measured, if the receiver agrees."""
    character, span = _TWO_STOPS / keying.baud, (carrier.start, carrier.end)
    idle = [
        tone.freq
        for tone in tones
        if tone.length > character
        and tone.share > _IDLE_SHARE
        and tone.margin > _IDLE_MARGIN
        and tone.overlap(*span) > -_IDLE_GAP
    ]
    tries = _hypotheses(keying, idle)[:2] if keying.varied else []
    pair = keying.low, keying.high
    # One sender gets one command, though each message measures a little differently, or fades.
    for other in others:
        alike = np.allclose(pair, other.tones, 0, _TUNED * keying.baud) and other.baud
        if alike and abs(keying.baud / alike - 1) < _SAME_BAUD and other.mode in _BY_MODE:
            least = (carrier.end - carrier.start) / character / 2
            tries = [(_BY_MODE[other.mode], other.options, round(least)), *tries[:1]]
    for modem, options, count in tries:
        start, end = span[0] - character, span[1] + character
        events = within(page.hear(modem.mode, options, [(start, end)]), start, end)
        # A teleprinter's shifts print nothing.
        if len(events) > (
            _READ_CODES if modem in _TELETYPES else _READ_BYTES
        ) * count and not _flags(events):
            start = min(events[0].start, keying.changes[keying.runs[0]])
            reading = Reading(start, events[-1].end, modem.mode, options, events, tones=pair)
            reading.size, reading.baud = keying.size, keying.baud
            return [reading]
    return []


def _in_step(events: Sequence[Event], baud: float) -> list[list[Event]]:
    """The long runs of characters that come back to back, as no voice's do."""
    runs: list[list[Event]] = []
    for event in events:
        if runs and abs(event.start - runs[-1][-1].end) < _BACK_TO_BACK / baud:
            runs[-1].append(event)
        else:
            runs.append([event])
    long = (run for run in runs if len(run) >= _FEWEST_IN_STEP)
    return [
        run for run in long if len({event.text for event in run}) > _RUN_KINDS and not _flags(run)
    ]


def _tuned(page: Page, modem: Modem, run: Sequence[Event]) -> float:
    """The size of the mark tone around the stop bits. Bell 202 and V.23 read each other."""
    start, end, bit = run[0].start, run[-1].end, 1 / modem.standard.baud
    band = Baseband(
        page.audio,
        RATE,
        modem.standard.mark,
        start - _AROUND * bit,
        end + _AROUND * bit,
        _STEP * bit,
    )
    return float((np.abs(band.points) ** 4).sum())


def by_standard(page: Page, carriers: Sequence[Carrier]) -> list[Reading]:
    """For a signal that is too tilted or too rough to measure, but which a receiver reads."""
    found = []
    for modem in _BYTES:
        standard = modem.standard
        fast, middle = standard.baud > _SLOW, sum(modem.tones) / 2
        spans = [
            (each.start, each.end)
            for each in carriers
            if (each.ladder in (*FAST, NOISY) if fast else each.ladder is NARROW)
            and abs(each.centre - middle) <= _CENTRED
            and each.end - each.start > _FEWEST_IN_STEP * _FRAME / standard.baud
        ]
        events = page.hear(modem.mode, modem.options, spans)
        for run in _in_step(events, standard.baud):
            start, end = run[0].start, run[-1].end
            span = next((each for each in spans if each[0] < (start + end) / 2 < each[1]), None)
            own = run if fast or not span else within(events, *span)
            reading = Reading(own[0].start, own[-1].end, modem.mode, modem.options, own)
            reading.tones, reading.baud = modem.tones, standard.baud
            found.append((_tuned(page, modem, run) / len(run), reading))
    return [reading for _, reading in sorted(found, key=lambda each: -each[0])]


def joined(readings: Sequence[Reading]) -> list[Reading]:
    """The bursts of one sender are one message."""
    result: list[Reading] = []
    for reading in sorted(readings, key=lambda each: each.start):
        for last in result[::-1] if reading.mode in _BY_MODE else ():
            alike = (last.mode, last.options) == (reading.mode, reading.options)
            if alike and reading.start < last.end + _PAUSE:
                last.events = [*last.events, *within(reading.events, last.end, math.inf)]
                last.end = max(last.end, reading.end)
                break
        else:
            result.append(reading)
    return result
