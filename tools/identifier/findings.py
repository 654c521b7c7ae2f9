"""What `identify` reports: a reading in the recording's own time, with the commands that follow."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import NamedTuple

from cyclotone.design.numbers import amplitude
from cyclotone.tools.identifier.page import DECODER, Page
from cyclotone.tools.identifier.readings import Keywords, Reading, spelled
from cyclotone.tools.identifier.sounds import SAME_TONE, Sound, distinct

_LONGEST_GUARD = 0.3  # seconds of `--min-duration`, which is longer than a voice holds a note
_FEWEST_CYCLES = 40  # in that time, for the designer to have a window that fits
_MOST_BESIDE = 20  # dB

_LOUDER, _BESIDE_MARGIN = 2, 6  # dB of other sound that call for `--beside`, and to spare
_GUARD_SHARE = 0.4  # of a tone's length, for `--min-duration`
_CUT = 0.01  # seconds between the halves of a sound that a page has cut


class Burst(NamedTuple):
    """A steady tone, or several together: seconds, Hz, and each one's dBm0."""

    start: float
    end: float
    tones: tuple[float, ...]
    levels: tuple[float, ...]


@dataclass(frozen=True)
class Finding:
    """One signal in a recording. Its fields are those of `identify --json`.

    Parameters
    ----------
    start, end
        In seconds.
    tones, level
        Each of its frequencies once, in Hz, and a typical one's dBm0.
    mode, options, command, result
        The mode whose receiver heard it, or None; the keywords for `decode`, and the same as a
        command line; and what the receiver made of it.
    also
        Other modes, with their options, that have the same tones.
    note
        What it probably is, if no mode was named.
    bursts, cadence
        Its steady tones in order, and if they repeat, one cycle's seconds on and off.
    baud
        Of a modem.
    design
        For a lone tone, the command that designs a detector.
    """

    start: float
    end: float
    tones: tuple[float, ...]
    level: float
    mode: str | None
    options: Keywords
    command: str | None
    result: str | None
    also: tuple[str, ...]
    note: str
    bursts: tuple[Burst, ...]
    cadence: tuple[float, ...]
    baud: float | None
    design: str | None


def _hertz(freq: float) -> float:
    return round(float(freq), 1 if freq >= 300 else 2)


def _burst(sound: Sound, offset: float) -> Burst:
    times = (round(float(offset + time), 3) for time in (sound.start, sound.end))
    levels = tuple(round(tone.level, 1) for tone in sound.tones)
    return Burst(next(times), next(times), tuple(map(_hertz, sound.freqs)), levels)


def _result(reading: Reading) -> str | None:
    """The text of the events, less the times that some have, which count from an excerpt."""
    if not reading.mode:
        return None
    if DECODER[reading.mode].layout != "lines":
        return "".join(event.text for event in reading.events)
    fields = reading.events[0].fields
    if "freq" in fields:
        return f"{fields['freq']:g} Hz"
    if reading.mode == "progress":
        return fields["name"]
    return "\n".join(event.text for event in reading.events)


def _design(page: Page, reading: Reading) -> str:
    tone = reading.sounds[0].main
    options: Keywords = {"freq": float(f"{tone.freq:.4g}"), "accept": "1%", "reject": "5%"}
    if (louder := 20 * math.log10(page.size(tone.start, tone.end) / tone.size)) > _LOUDER:
        options["beside"] = min(_MOST_BESIDE, math.ceil(louder) + _BESIDE_MARGIN)
    if (guard := min(_LONGEST_GUARD, _GUARD_SHARE * tone.length)) * tone.freq > _FEWEST_CYCLES:
        options["min_duration"] = max(10, round(1000 * guard, -1))
    return " ".join(["cyclotone design", *spelled(options)])


def finding(page: Page, offset: float, reading: Reading, source: Sequence[str]) -> Finding:
    """`offset` is the page's start, and `source` has the words that give `decode` its input."""
    tones = [tone for sound in reading.sounds for tone in sound.tones]
    size = reading.size or median(tone.size for tone in tones)
    words = ["cyclotone", "decode", str(reading.mode), *source, *spelled(reading.options)]
    return Finding(
        start=round(float(offset + reading.start), 3),
        end=round(float(offset + min(reading.end, page.seconds)), 3),
        tones=tuple(map(_hertz, reading.tones or distinct(tone.freq for tone in tones))),
        level=round(20 * math.log10(size / amplitude(0)), 1),
        mode=reading.mode,
        options=dict(reading.options),
        command=shlex.join(words) if reading.mode else None,
        result=_result(reading),
        also=reading.also,
        note=reading.note,
        # The harmonics of hum are no bursts.
        bursts=() if reading.tones else tuple(_burst(sound, offset) for sound in reading.sounds),
        cadence=tuple(round(float(time), 3) for time in reading.cadence),
        baud=reading.baud and float(f"{reading.baud:.4g}"),
        design=_design(page, reading) if reading.lone else None,
    )


def continued(before: Finding, after: Finding) -> Finding | None:
    """The two as one, if they are the halves of a steady sound that the end of a page has cut."""
    if after.start > before.end + _CUT or before.baud or len(before.tones) != len(after.tones):
        return None
    pairs = list(zip(before.tones, after.tones, strict=True))
    if len(after.bursts) > 1 or any(abs(a / b - 1) > SAME_TONE for a, b in pairs):
        return None
    weights = before.end - before.start, after.end - after.start
    tones = tuple(_hertz(fmean(pair, weights)) for pair in pairs)
    bursts = tuple(burst._replace(end=after.end, tones=tones) for burst in before.bursts)
    named = before if before.mode or not after.mode else after
    return replace(named, start=before.start, end=after.end, tones=tones, bursts=bursts)
