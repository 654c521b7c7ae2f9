"""Which call-progress tones some sounds may be, and of which country."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean

from cyclotone.design import SignalTable, Symbol, preset_table
from cyclotone.design.signalling.table.progress import COUNTRIES
from cyclotone.tools.identifier.sounds import Sound, evidence, rows, touched
from cyclotone.tools.identifier.tables import Guess

_LONGEST_SILENCE = 5.5  # seconds, between two rings
_WORST, _PASSABLE = 0.5, 0.22  # misfits: the most that one burst counts for, and of a whole row
_GRAIN = 0.03  # misfits that differ by less are equal
_STEADY_MISFIT = 0.04
_FAX_LENGTHS = {"fax-calling": (0.42, 0.7), "fax-answer": (2.4, 4.2)}  # seconds, after ITU-T T.30

_SLACK = 1.5  # times a tone's tolerance
_PITCH_WEIGHT = 4  # the misfit of a wrong pitch, against that of a wrong length
# A burst: its seconds, dB, and share of pitch.
_SHORTEST, _LEAST_MARGIN, _SAME_PITCH = 0.15, -8, 0.01
_LONE_GRAINS, _LAST = 2, 99  # ranks: the worst for one burst, and that with no country
_FAX_PAUSE, _SIT_GAP = 2, 0.08  # seconds between fax tones, and between information tones


def _symbols(table: SignalTable, sound: Sound) -> Iterator[tuple[Symbol, float]]:
    """The symbols that have the sound's tones, each with the share by which they are off."""
    for symbol in table.symbols:
        if len(symbol.tones) == len(sound.tones):
            pairs = list(zip(symbol.tones, sound.freqs, strict=True))
            if all(abs(freq - tone) < _SLACK * table.offset(tone) for tone, freq in pairs):
                yield symbol, max(abs(freq / tone - 1) for tone, freq in pairs)


def _misfit(table: SignalTable, sound: Sound, silence: float) -> float:
    """How far a burst, and the silence after it, are from the nearest that a country sends."""
    misfits = [_WORST]
    for symbol, off in _symbols(table, sound):
        timed = [each for each in table.cadences if symbol.name in each.symbols]
        if not timed and sound.length > symbol.duration:
            misfits.append(_STEADY_MISFIT + _PITCH_WEIGHT * off)
        for times in (cadence.times for cadence in timed):
            for on, pause in zip(times[::2], times[1::2], strict=True):
                late = abs(silence / pause - 1) if silence else 0
                misfits.append(abs(sound.length / on - 1) + late + _PITCH_WEIGHT * off)
    return min(misfits)


def _countries(row: list[Sound]) -> Iterator[Guess]:
    silences = [*(after.start - before.end for before, after in pairwise(row)), 0]
    for code in COUNTRIES:
        table = preset_table("progress", code)
        misfit = fmean(_misfit(table, *each) for each in zip(row, silences, strict=True))
        if misfit < _PASSABLE:
            yield Guess((round(misfit / _GRAIN),), "progress", {"country": code}, row)


def guesses(sounds: Sequence[Sound]) -> Iterator[list[Guess]]:
    """For each row of sounds, the options with which it may be call progress."""
    plain = preset_table("progress")
    steady = [
        each.strongest(2)
        for each in sounds
        if each.length > _SHORTEST and each.margin > _LEAST_MARGIN
    ]
    for row in rows(
        steady, lambda a, b: b.like(a, _SAME_PITCH) and b.start < a.end + _LONGEST_SILENCE
    ):
        names = {symbol.name for symbol, _ in _symbols(plain, row[0]) if symbol.alone}
        lone = len(row[0].tones) == 1
        if evidence(row) < 1 or (lone and all(touched(each, steady) for each in row)):
            continue
        # One burst of 400, 440 or 450 Hz is more often a test tone or a beep than an exchange's.
        found = list(_countries(row)) if len(row) > 1 or names or not lone else []
        if lone and len(row) == 1:
            found = [guess for guess in found if guess.rank[0] <= _LONE_GRAINS]
        for name in names & _FAX_LENGTHS.keys():
            least, most = _FAX_LENGTHS[name]
            spaced = all(after.start > before.end + _FAX_PAUSE for before, after in pairwise(row))
            if spaced and all(least < each.length < most for each in row):
                found.append(Guess((0,), "progress", {}, row))
        yield found + ([Guess((_LAST,), "progress", {}, row)] if names and not lone else [])
    special = [
        each.strongest(1)
        for each in steady
        if any(not symbol.alone for symbol, _ in _symbols(plain, each.strongest(1)))
    ]
    for row in rows(special, lambda before, after: abs(after.start - before.end) < _SIT_GAP):
        yield [Guess((0,), "progress", {}, row)] if len(row) >= 3 else []
