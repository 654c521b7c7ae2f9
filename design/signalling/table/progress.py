"""Call-progress tones, as signal tables: North America's with those of fax, and each country's."""

from functools import partial

from cyclotone.design.signalling.table.symbols import Cadence, SignalTable, Symbol

_LEVEL = -38  # dBm0
_DROPOUT = 0.02

# North America's special information tones: the first two, each with its length. The third is
# always 1776.7 Hz, and long. Where there are two forms, the second is a long-distance carrier's.
_SHORT, _LONG = 0.274, 0.380
_SPECIAL = {
    "intercept": [(914, _SHORT, 1371, _SHORT)],
    "system-busy": [(914, _SHORT, 1428, _LONG), (985, _SHORT, 1371, _LONG)],
    "no-circuit": [(985, _LONG, 1428, _LONG), (914, _LONG, 1371, _LONG)],
    "vacant": [(985, _LONG, 1371, _SHORT)],
}
_SPECIAL_TOLERANCE = 0.1  # of each length, which keeps short and long apart
_ITU_LENGTH, _ITU_TOLERANCE = 0.33, 0.22  # its tones last 330 ± 70 ms

# For each call: its tones in Hz, then its milliseconds on and off. A call without those is steady.
# Australia and Japan send congestion in the cadence of busy. A tone that is modulated, as India's
# and Japan's ringing is, is heard by its carrier, and Australia's may be either that or a pair.
COUNTRIES = {
    "us": "dial 350+440, ringing 440+480 2000 4000, busy 480+620 500 500, reorder 480+620 250 250",
    "uk": "dial 350+440, ringing 400+450 400 200 400 2000, busy 400 375 375, "
    "reorder 400 400 350 225 525",
    "de": "dial 425, ringing 425 1000 4000, busy 425 480 480, reorder 425 240 240",
    "fr": "dial 440, ringing 440 1500 3500, busy 440 500 500, reorder 440 250 250",
    "it": "dial 425 200 200 600 1000, ringing 425 1000 4000, busy 425 500 500, reorder 425 200 200",
    "cn": "dial 450, ringing 450 1000 4000, busy 450 350 350, reorder 450 700 700",
    "jp": "dial 400, ringing 400 1000 2000, busy 400 500 500",
    "au": "dial 413+438, ringing 413+438 400 200 400 2000, ringing 425 400 200 400 2000, "
    "busy 425 375 375",
    "in": "dial 400, ringing 400 400 200 400 2000, busy 400 750 750, reorder 400 250 250",
    "br": "dial 425, ringing 425 1000 4000, busy 425 250 250, reorder 425 250 250 750 250",
}
_BURST = 0.8  # of the shortest burst of some tones, which must be heard
# A steady tone must last this many times the longest burst of the same tones, and at least so
# long. The receiver hears it after four fifths of that, which no burst reaches.
_STEADY, _LEAST_STEADY = 1.55, 0.7
# Where a country has one tone only, it may be the ITU's 15 Hz off. Close tones must be precise.
_LOOSE, _PRECISE = 0.035, 0.005
_TELLING = 1.6  # seconds of a cadence that tell it from speech; a shorter one must come twice


def _special_cadences() -> list[Cadence]:
    """The second tone may be heard as its neighbour, 1400 Hz, since its length tells the call."""
    cadences = [
        Cadence(
            name,
            (f"sit-{first}", f"sit-{heard}", "sit-1777"),
            (first_length, 0, second_length, 0, _LONG),
            tolerance=_SPECIAL_TOLERANCE,
        )
        for name, forms in _SPECIAL.items()
        for first, first_length, second, second_length in forms
        for heard in (second, 1400)
    ]
    times = _ITU_LENGTH, 0, _ITU_LENGTH, 0, _ITU_LENGTH
    return cadences + [
        Cadence("sit", ("sit-950", f"sit-{second}", "sit-1777"), times, tolerance=_ITU_TOLERANCE)
        for second in (1400, 1371, 1428)
    ]


def _calls(cadences: list[Cadence]) -> dict[str, tuple[str, ...]]:
    calls: dict[str, tuple[str, ...]] = {}
    for cadence in cadences:
        calls.setdefault(cadence.call, cadence.symbols)
    return calls


def progress() -> SignalTable:
    """Busy and reorder differ only in their length. The special information tones are by Hz."""
    precise = partial(Symbol, tolerance=_PRECISE, dropout=_DROPOUT)
    special = partial(Symbol, duration=0.22, pause=0, dropout=_DROPOUT, alone=False)
    fax = partial(Symbol, tolerance=0, dropout=0.03)
    symbols = (
        precise("dial", (350, 440), duration=0.5, length=2),
        precise("ringing", (440, 480), duration=0.5, length=2, pause=4),
        precise("busy", (480, 620), duration=0.45, length=0.5, pause=0.5),
        precise("reorder", (480, 620), duration=0.2, length=0.25, pause=0.25),
        precise("425", (425,), duration=0.2, length=1, tolerance=0.01),
        special("sit-914", (913.8,), length=_SHORT, tolerance=0.015),
        special("sit-1371", (1370.6,), length=_SHORT, tolerance=0.008),
        special("sit-985", (985.2,), length=_LONG, tolerance=0.015),
        special("sit-1428", (1428.5,), length=_LONG, tolerance=0.008),
        special("sit-1777", (1776.7,), length=_LONG, tolerance=0.02),
        fax("fax-calling", (1100,), duration=0.42, length=0.5, pause=3, tolerance_hz=38),
        fax("fax-answer", (2100,), duration=0.4, length=3.3, tolerance_hz=15),
        special("sit-950", (950,), length=_ITU_LENGTH, tolerance=0.015),
        special("sit-1400", (1400,), length=_ITU_LENGTH, tolerance=0.008),
    )
    cadences = _special_cadences()
    calls = tuple(_calls(cadences).items())
    return SignalTable(symbols, twist=4, level=_LEVEL, calls=calls, cadences=tuple(cadences))


def country(code: str) -> SignalTable:
    """A country's table. Symbols are named by their tones, and only calls are printed."""
    forms = [
        (call, tones, tuple(int(ms) / 1000 for ms in times))
        for call, tones, *times in map(str.split, COUNTRIES[code].split(","))
    ]
    bursts: dict[str, list[float]] = {}
    for _, tones, times in forms:
        bursts.setdefault(tones, []).extend(times[::2])
    tolerance = _LOOSE if len(bursts) == 1 else _PRECISE
    symbol = partial(Symbol, dropout=_DROPOUT, tolerance=tolerance, alone=False)
    hertz = {tones: tuple(map(float, tones.split("+"))) for tones in bursts}
    symbols = [
        symbol(tones, hertz[tones], duration=_BURST * min(lengths), length=min(lengths))
        for tones, lengths in bursts.items()
        if lengths
    ]
    calls: dict[str, tuple[str, ...]] = {}
    cadences = []
    for call, tones, times in forms:
        if times:
            repeats = 1 if sum(times) >= _TELLING else 2
            cadences.append(Cadence(call, (tones,) * (len(times) // 2), times, repeats=repeats))
        else:
            duration = max([_LEAST_STEADY, *(_STEADY * length for length in bursts[tones])])
            symbols.append(symbol(f"{tones} steady", hertz[tones], duration=duration))
            calls[call] = (f"{tones} steady",)
    calls |= _calls(cadences)
    return SignalTable(
        tuple(symbols), twist=4, level=_LEVEL, calls=tuple(calls.items()), cadences=tuple(cadences)
    )
