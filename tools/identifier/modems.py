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
        if 1170 < tone.freq < 1330 and tone.margin > -10 and tone.share > 0.5
    ]
    spans = [
        (each.start, each.end)
        for each in carriers
        if each.ladder in FAST and each.end - each.start > 0.3
    ]
    spans += [
        (end - _PREAMBLE, min(each.end, end + 2.5))
        for each in carriers
        for end in marks
        if each.ladder is not NARROW and each.start - 0.15 < end < each.end - 0.1
    ]
    for event in page.hear("callerid", {}, spans):
        if (name := event.fields["standard"]) != "dtmf":
            standard = FskStandard.named(name)
            pair = standard.mark, standard.space
            yield _message(page, "callerid", {}, event, pair, standard.baud)


def _alerts(page: Page, carriers: Sequence[Carrier]) -> Iterator[Reading]:
    pair = _ALERT.space, _ALERT.mark
    bursts = merged((e.start, e.end) for e in carriers if e.ladder is MIDDLE and e.holds(*pair))
    for event in page.hear("same", {}, merged(bursts, 1.5 * same.PAUSE)):
        reading = _message(page, "same", {}, event, pair, _ALERT.baud)
        # The header is told as soon as two copies agree, and a third follows.
        copy = (event.end - event.start - same.PAUSE) / 2
        for start, end in bursts:
            if 0 < start - event.end < 1.5 * same.PAUSE and abs(end - start - copy) < 0.4:
                reading.end = end
        yield reading


def _widened(reading: Reading, carriers: Sequence[Carrier], others: Sequence[Reading]) -> Reading:
    """To take in the preamble, which the receiver does not report."""
    start = reading.start
    earliest = max([start - _PREAMBLE, *(each.end for each in others if each.end <= start)])
    for each in carriers:
        if each.start < start + 0.05 and each.end > start - 0.2 and each.holds(reading.tones[0]):
            reading.start = max(earliest, min(reading.start, each.start + 0.05))
    return reading


def _is_taken(carrier: Carrier, readings: Sequence[Reading]) -> bool:
    taken = sum(
        max(0, each.overlap(carrier.start - 0.1, carrier.end + 0.1))
        for each in readings
        if each.baud and any(map(carrier.holds, np.linspace(each.tones[0], each.tones[-1], 9)))
    )
    return taken > (0 if carrier.pauses else 0.5 * (carrier.end - carrier.start))


def _is_harmonic(keying: Keying, carrier: Carrier, readings: Sequence[Reading]) -> bool:
    """Whether it is only the distortion of a modem that is already named."""
    return any(
        each.overlap(carrier.start, carrier.end) > 0.5 * (carrier.end - carrier.start)
        and abs(keying.baud / (each.baud or 1) - 1) < 0.05
        and (
            abs((keying.low / each.tones[0] + 0.5) % 1 - 0.5) < 0.03 or keying.size < each.size / 30
        )
        for each in readings
    )


def _is_alert(keying: Keying) -> bool:
    """Whether this is SAME, which was tried before and whose preamble would pass for text."""
    found = keying.low, keying.high, keying.baud
    return bool(np.allclose(found, (_ALERT.space, _ALERT.mark, _ALERT.baud), rtol=0.05))


def _own_packets(page: Page, carrier: Carrier, keying: Keying) -> list[Reading]:
    """At another speed or on other tones, as on a sideband receiver."""
    baud = characters.usual_baud(keying.baud)
    if baud < 250:
        return []
    own: Keywords = {"mark": 5 * round(keying.low / 5), "space": 5 * round(keying.high / 5)}
    return list(_packets(page, ({} if baud == 1200 else {"baud": baud}) | own, [carrier]))


def modems(page: Page, carriers: Sequence[Carrier], tones: Sequence[Tone]) -> list[Reading]:
    unbroken = [each for each in carriers if not each.pauses]
    slow = [each for each in unbroken if each.ladder is NARROW and each.centre == 1700]
    readings = [
        *_packets(page, {}, (each for each in unbroken if each.ladder in (*FAST, NOISY))),
        *_packets(page, {"baud": 300}, (each for each in slow if each.end - each.start > 0.5)),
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
        voice = carrier.centre < 800 and carrier.keyed.sum() * BLOCK < 0.7
        if voice or _is_taken(carrier, readings):
            continue
        tried.append(carrier)
        keying = measured(page.audio, carrier)
        if keying and _is_alert(keying):
            unread.append((carrier, keying))
        elif keying and not _is_harmonic(keying, carrier, readings):
            found = _own_packets(page, carrier, keying) if keying.fit > 0.7 else []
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
        main = keying.size > 0.5 * page.size(carrier.start, carrier.end)
        if sure and main and not carrier.pauses and not _is_taken(carrier, readings):
            pair, note = (keying.low, keying.high), "a modem that no mode reads"
            readings.append(Reading(carrier.start, carrier.end, note=note, tones=pair))
            readings[-1].size, readings[-1].baud = keying.size, keying.baud
    return characters.joined(readings)
