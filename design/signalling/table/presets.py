"""The signalling standards that are only a table."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import combinations

from cyclotone.design.errors import ParameterError, check_choice
from cyclotone.design.signalling.table import mf, progress
from cyclotone.design.signalling.table.symbols import SignalTable, Symbol

_SELCAL_LETTERS = "ABCDEFGHJKLMPQRSTUVWXYZ123456789"
_SELCAL = [312.6, 346.7, 384.6, 426.6, 473.2, 524.8, 582.1, 645.7]
_SELCAL += [716.1, 794.3, 881.0, 977.2, 1083.9, 1202.3, 1333.5, 1479.1]
# The tones of 2022 lie between those.
_SELCAL += [329.2, 365.2, 405.0, 449.3, 498.3, 552.7, 613.1, 680.0]
_SELCAL += [754.2, 836.6, 927.9, 1029.2, 1141.6, 1266.2, 1404.4, 1557.8]

_ZVEI_DIGITS = 2400, 1060, 1160, 1270, 1400, 1530, 1670, 1830, 2000, 2200
_DZVEI_DIGITS = 2200, 970, 1060, 1160, 1270, 1400, 1530, 1670, 1830, 2000
_CCIR_DIGITS = 1981, 1124, 1197, 1275, 1358, 1446, 1540, 1640, 1747, 1860
_EIA_DIGITS = 600, 741, 882, 1023, 1164, 1305, 1446, 1587, 1728, 1869
_FIVE_TONE_DROPOUT = 0.02


def _r1() -> SignalTable:
    """KP must be heard at 55 ms and refused at 30, so its duration is put between the two."""
    symbol = partial(
        Symbol, pause=mf.MF_PAUSE_SECONDS, tolerance=0.015, tolerance_hz=10, dropout=0.003
    )
    return SignalTable(
        tuple(
            symbol(key, tones, duration=0.046, length=mf.MF_KP_SECONDS)
            if key == "*"
            else symbol(key, tones, duration=0.030, length=mf.MF_TONE_SECONDS)
            for key, tones in mf.MF_SIGNALS.items()
        ),
        level=-28,
        snr=20,
        spelling="keys",
    )


def _r2(tones: range) -> SignalTable:
    """Signals 10 to 15 have spandsp's names. R2 is compelled, so the lengths are only ours."""
    pairs = (pair for top in range(6) for pair in ((tones[low], tones[top]) for low in range(top)))
    symbol = partial(
        Symbol, duration=0.04, dropout=0.007, length=0.08, pause=0.08, tolerance=0, tolerance_hz=10
    )
    symbols = tuple(map(symbol, "1234567890BCDEF", pairs))
    return SignalTable(symbols, twist=7, level=-35, snr=20, spelling="keys")


def _five_tone(
    tones: Sequence[float], length: float, duration: float, tolerance: float, snr: float = 3
) -> SignalTable:
    """The digits, then A to F as multimon-ng names them. E is the repeat tone."""
    symbol = partial(
        Symbol,
        duration=duration,
        dropout=min(_FIVE_TONE_DROPOUT, duration / 2),
        length=length,
        pause=0,
        tolerance=tolerance,
    )
    symbols = (symbol(name, (hz,)) for name, hz in zip("0123456789ABCDEF", tones, strict=True))
    return SignalTable(tuple(symbols), level=-36, snr=snr, repeat="E", spelling="digits")


# A duration is what must be left of a tone. ZVEI's is what the two pieces of a dropout add up to,
# and CCIR's lets its fast variant through. Shorter ones take more speech for symbols. The quickest
# two standards cannot afford a margin above noise as well.
_zvei = partial(_five_tone, length=0.07, duration=0.044, tolerance=0.015)
_ccir = partial(_five_tone, length=0.1, duration=0.05, tolerance=0.01)
_eea = partial(_five_tone, length=0.04, duration=0.028, tolerance=0.01, snr=0)
_eia = partial(_five_tone, length=0.033, duration=0.026, tolerance=0.01, snr=0)


def _selcal(tones: int, tolerance: float) -> SignalTable:
    """A pulse lasts 0.75 s at least, but on short wave it may fade for part of that."""
    letters = list(zip(_SELCAL_LETTERS, _SELCAL, strict=True))[:tones]
    symbol = partial(Symbol, duration=0.5, dropout=0.15, length=1, pause=0.2, tolerance=tolerance)
    symbols = (symbol(a + b, (low, high)) for (a, low), (b, high) in combinations(letters, 2))
    return SignalTable(tuple(symbols), twist=10, level=-40, snr=0, spelling="pairs")


_MAKERS: dict[str, Callable[[], SignalTable]] = {
    "mf": _r1,
    "r2-forward": partial(_r2, range(1380, 2000, 120)),
    "r2-backward": partial(_r2, range(1140, 500, -120)),
    "zvei1": partial(_zvei, (*_ZVEI_DIGITS, 2800, 810, 970, 885, 2600, 680)),
    "zvei2": partial(_zvei, (*_ZVEI_DIGITS, 885, 825, 740, 680, 970, 2600)),
    "zvei3": partial(_zvei, (*_ZVEI_DIGITS, 885, 810, 2800, 680, 970, 2600)),
    "dzvei": partial(_zvei, (*_DZVEI_DIGITS, 825, 740, 2600, 885, 2400, 680)),
    "pzvei": partial(_zvei, (*_ZVEI_DIGITS, 970, 810, 2800, 885, 2600, 680)),
    "ccir": partial(_ccir, (*_CCIR_DIGITS, 2400, 930, 2247, 991, 2110, 1055)),
    "eea": partial(_eea, (*_CCIR_DIGITS, 1055, 930, 2400, 991, 2110, 2247)),
    "eia": partial(_eia, (*_EIA_DIGITS, 2151, 2433, 2010, 2292, 459, 1091)),
    "selcal": partial(_selcal, 16, tolerance=0.015),
    "selcal32": partial(_selcal, 32, tolerance=0.0075),
    "progress": progress.progress,
}
PRESETS = tuple(_MAKERS)
FIVE_TONE = ("zvei1", "zvei2", "zvei3", "dzvei", "pzvei", "ccir", "eea", "eia")


@cache
def preset_table(name: str, country: str | None = None) -> SignalTable:
    """`country` is for "progress", and is one of `table_progress.COUNTRIES`."""
    check_choice("the preset", name, PRESETS)
    if country is None:
        return _MAKERS[name]()
    if name != "progress":
        raise ParameterError("only the preset progress has countries")
    check_choice("the country", country, tuple(progress.COUNTRIES))
    return progress.country(country)
