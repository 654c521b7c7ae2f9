"""Naming the modems whose messages have a check, or a fixed form: packets, caller ID and alerts."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cyclotone.design import FskStandard, PacketReceiverSpec
from cyclotone.design.signalling.modem import same
from cyclotone.tools.identifier import characters
from cyclotone.tools.identifier.carriers import BLOCK, FAST, MIDDLE, NARROW, NOISY, Carrier
from cyclotone.tools.identifier.keying import Keying, measured
from cyclotone.tools.identifier.page import Page, merged
from cyclotone.tools.identifier.readings import Keywords, Reading
from cyclotone.tools.identifier.tones import Tone
from cyclotone.tools.modes.base import Event

_PREAMBLE = 0.55  # seconds of flags, or of caller ID's seizure and marks
_RIVALS = 5  # carriers at one time that are measured; the right band is among the first
_SURE_FIT, _SURE_RUNS = 0.8, 80  # for a modem that no receiver reads
_ALERT = FskStandard.named("same")

# The steady mark before caller ID: its Hz, dB and share of the power.
_LOWEST_MARK, _HIGHEST_MARK, _MARK_MARGIN, _MARK_SHARE = 1170, 1330, -10, 0.5
_MARK_BEFORE, _MARK_WITHIN = 0.15, 0.1  # seconds from a carrier's ends, for that mark's end
_SHORTEST_CALL, _LONGEST_CALL = 0.3, 2.5  # seconds of a caller ID message
# Pauses between an alert's copies, and seconds by which those differ.
_PAUSES, _COPY_SLACK = 1.5, 0.4
# Seconds: a carrier's blur, its gap to a message, and a reading's reach.
_EDGE, _LEAD, _REACH = 0.05, 0.2, 0.1
# Frequencies tried in a band, and the share of a carrier that a reading covers.
_PROBES, _MOSTLY = 9, 0.5
# A modem's distortion: how far off its rate and its harmonic's number are, and its size.
_SAME_BAUD, _WHOLE, _FAR_WEAKER = 0.05, 0.03, 30
# Packets worth trying: their baud, their fit, and their seconds at 300 baud.
_SLOWEST_PACKETS, _PACKET_FIT, _SHORTEST_SLOW = 250, 0.7, 0.5
_GRID, _SLOW_CENTRE = 5, 1700  # Hz: tones are rounded to the first, and 300 baud is at the second
_FORMANT, _VOWEL = 800, 0.7  # Hz and seconds, below which a carrier is a voice
_MAIN = 0.5  # the size of an unread modem, against the whole sound


def _message(
    page: Page, mode: str, options: Keywords, event: Event, tones: tuple[float, float], baud: float
) -> Reading:
    size = page.size(event.start, event.end)
    return Reading(event.start, event.end, mode, options, [event], (), tones, size, baud)


def _packets(page: Page, options: Keywords, carriers: Iterable[Carrier]) -> Iterator[Reading]:
    for event in page.hear("ax25", options, [(each.start, each.end) for each in carriers]):
        spec = PacketReceiverSpec(**options)  # type: ignore[arg-type]
        yield _message(page, "ax25", options, event, spec.tones, spec.baud)


def _calls(page: Page, carriers: Sequence[Carrier], tones: Sequence[Tone]) -> Iterator[Reading]:
    """A message comes straight after a steady mark."""
    marks = [
        tone.end
        for tone in tones
        if _LOWEST_MARK < tone.freq < _HIGHEST_MARK
        and tone.margin > _MARK_MARGIN
        and tone.share > _MARK_SHARE
    ]
    spans = [
        (each.start, each.end)
        for each in carriers
        if each.ladder in FAST and each.end - each.start > _SHORTEST_CALL
    ]
    spans += [
        (end - _PREAMBLE, min(each.end, end + _LONGEST_CALL))
        for each in carriers
        for end in marks
        if each.ladder is not NARROW and each.start - _MARK_BEFORE < end < each.end - _MARK_WITHIN
    ]
    for event in page.hear("callerid", {}, spans):
        if (name := event.fields["standard"]) != "dtmf":
            standard = FskStandard.named(name)
            pair = standard.mark, standard.space
            yield _message(page, "callerid", {}, event, pair, standard.baud)


def _alerts(page: Page, carriers: Sequence[Carrier]) -> Iterator[Reading]:
    pair = _ALERT.space, _ALERT.mark
    bursts = merged((e.start, e.end) for e in carriers if e.ladder is MIDDLE and e.holds(*pair))
    for event in page.hear("same", {}, merged(bursts, _PAUSES * same.PAUSE)):
        reading = _message(page, "same", {}, event, pair, _ALERT.baud)
        # The header is told as soon as two copies agree, and a third follows.
        copy = (event.end - event.start - same.PAUSE) / 2
        for start, end in bursts:
            if (
                0 < start - event.end < _PAUSES * same.PAUSE
                and abs(end - start - copy) < _COPY_SLACK
            ):
                reading.end = end
        yield reading


def _widened(reading: Reading, carriers: Sequence[Carrier], others: Sequence[Reading]) -> Reading:
    """To take in the preamble, which the receiver does not report."""
    start = reading.start
    earliest = max([start - _PREAMBLE, *(each.end for each in others if each.end <= start)])
    for each in carriers:
        if each.start < start + _EDGE and each.end > start - _LEAD and each.holds(reading.tones[0]):
            reading.start = max(earliest, min(reading.start, each.start + _EDGE))
    return reading


def _is_taken(carrier: Carrier, readings: Sequence[Reading]) -> bool:
    taken = sum(
        max(0, each.overlap(carrier.start - _REACH, carrier.end + _REACH))
        for each in readings
        if each.baud
        and any(map(carrier.holds, np.linspace(each.tones[0], each.tones[-1], _PROBES)))
    )
    return taken > (0 if carrier.pauses else _MOSTLY * (carrier.end - carrier.start))


def _is_harmonic(keying: Keying, carrier: Carrier, readings: Sequence[Reading]) -> bool:
    """Whether it is only the distortion of a modem that is already named."""
    return any(
        each.overlap(carrier.start, carrier.end) > _MOSTLY * (carrier.end - carrier.start)
        and abs(keying.baud / (each.baud or 1) - 1) < _SAME_BAUD
        and (
            abs((keying.low / each.tones[0] + 0.5) % 1 - 0.5) < _WHOLE
            or keying.size < each.size / _FAR_WEAKER
        )
        for each in readings
    )


def _is_alert(keying: Keying) -> bool:
    """Whether this is SAME, which was tried before and whose preamble would pass for text."""
    found = keying.low, keying.high, keying.baud
    return bool(np.allclose(found, (_ALERT.space, _ALERT.mark, _ALERT.baud), rtol=_SAME_BAUD))


def _own_packets(page: Page, carrier: Carrier, keying: Keying) -> list[Reading]:
    """At another speed or on other tones, as on a sideband receiver."""
    baud = characters.usual_baud(keying.baud)
    if baud < _SLOWEST_PACKETS:
        return []
    own: Keywords = {
        "mark": _GRID * round(keying.low / _GRID),
        "space": _GRID * round(keying.high / _GRID),
    }
    return list(_packets(page, ({} if baud == 1200 else {"baud": baud}) | own, [carrier]))


def modems(page: Page, carriers: Sequence[Carrier], tones: Sequence[Tone]) -> list[Reading]:
    unbroken = [each for each in carriers if not each.pauses]
    slow = [each for each in unbroken if each.ladder is NARROW and each.centre == _SLOW_CENTRE]
    readings = [
        *_packets(page, {}, (each for each in unbroken if each.ladder in (*FAST, NOISY))),
        *_packets(
            page, {"baud": 300}, (each for each in slow if each.end - each.start > _SHORTEST_SLOW)
        ),
        *_calls(page, unbroken, tones),
        *_alerts(page, unbroken),
    ]
    readings = [_widened(reading, unbroken, readings) for reading in readings]
    unread: list[tuple[Carrier, Keying]] = []
    tried: list[Carrier] = []
    for carrier in carriers:
        overlapping = (e for e in tried if e.start < carrier.end and carrier.start < e.end)
        rivals = sum(each.pauses == carrier.pauses for each in overlapping)
        if carrier.ladder is NOISY or rivals >= _RIVALS:
            continue
        # A voice's first formant makes most of the carriers that are brief and low.
        voice = carrier.centre < _FORMANT and carrier.keyed.sum() * BLOCK < _VOWEL
        if voice or _is_taken(carrier, readings):
            continue
        tried.append(carrier)
        keying = measured(page.audio, carrier)
        if keying and _is_alert(keying):
            unread.append((carrier, keying))
        elif keying and not _is_harmonic(keying, carrier, readings):
            found = _own_packets(page, carrier, keying) if keying.fit > _PACKET_FIT else []
            found = [_widened(reading, [carrier], found) for reading in found]
            readings += found or characters.by_measure(page, carrier, keying, tones, readings)
            unread.append((carrier, keying))
    left = [each for each in unbroken if not _is_taken(each, readings)]
    for reading in characters.by_standard(page, left):
        if not any(each.overlap(reading.start, reading.end) > 0 for each in readings):
            reading.size = page.size(reading.start, reading.end)
            readings.append(reading)
    for carrier, keying in sorted(unread, key=lambda each: -each[1].fit):
        sure = keying.fit > _SURE_FIT and len(keying.runs) > _SURE_RUNS and keying.varied
        main = keying.size > _MAIN * page.size(carrier.start, carrier.end)
        if sure and main and not carrier.pauses and not _is_taken(carrier, readings):
            pair, note = (keying.low, keying.high), "a modem that no mode reads"
            readings.append(Reading(carrier.start, carrier.end, note=note, tones=pair))
            readings[-1].size, readings[-1].baud = keying.size, keying.baud
    return characters.joined(readings)
