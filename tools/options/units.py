"""Quantities as people type them: with or without their units."""

import math
import re
from collections.abc import Mapping

from cyclotone.design import ParameterError
from cyclotone.design.numbers import FULL_SCALE_DBM0

_QUANTITY = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*(\D.*)?", re.I)
_HERTZ = {"": 1, "hz": 1, "bd": 1, "baud": 1, "k": 1e3, "khz": 1e3, "M": 1e6, "MHz": 1e6}
_HERTZ |= {"Mhz": 1e6, "MHZ": 1e6, "mhz": 1e6, "g": 1e9, "ghz": 1e9}
_SECONDS = {"us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "min": 60, "h": 3600}
_LARGEST = 1e15


def _parts(text: str, what: str) -> tuple[float, str]:
    """The number, and the unit."""
    found = _QUANTITY.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-").replace("_", ""))
    digits = found[1] if found else ""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise ParameterError(
            f"{text!r} is ambiguous: its comma could mark thousands or decimals; write "
            f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    thousands = re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", digits) and digits[0] != "0"
    try:
        value = float(digits.replace(",", "" if thousands else "."))
    except ValueError:
        value = math.nan
    if not found or not abs(value) < _LARGEST:
        raise ParameterError(f"{text!r} is not {what}")
    return value, found[2] or ""


def _quantity(text: str, what: str, units: Mapping[str, float]) -> float:
    value, unit = _parts(text, what)
    factor = units.get(unit) or units.get(unit.lower())
    if not factor:
        raise ParameterError(f"{text!r} is not {what}")
    # Divide, because multiplying by 0.001 can miss the float that a program would write, such as
    # 0.07.
    return value * factor if factor >= 1 else value / round(1 / factor)


def number(text: str) -> float:
    return _quantity(text, "a number", {"": 1})


def hertz(text: str) -> float:
    """A frequency, such as 1750, 40k or 12MHz."""
    value = _quantity(text, "a frequency such as 1750, 40k or 12MHz", _HERTZ)
    if not 1e-6 <= value < 1e12:
        raise ParameterError(f"{text!r} is not a frequency above 0 Hz")
    return value


def whole_hertz(text: str) -> int:
    return max(1, round(hertz(text)))


def hertz_or_zero(text: str) -> float:
    return _quantity(text, "a frequency such as 25, 1k or 40Hz", _HERTZ)


def band(text: str) -> tuple[float, float]:
    edges = text.split(":") if ":" in text else re.split("[-,\N{EN DASH}]", text)
    if len(edges) != 2:
        raise ParameterError(f"{text!r} is not a band such as 300:3400")
    low, high = (hertz(edge) if hertz_or_zero(edge) else 0 for edge in edges)
    return low, high


def milliseconds(text: str) -> float:
    """In seconds. A bare number is in milliseconds."""
    return _quantity(text, "a time such as 40, 40ms or 0.5s", {"": 1e-3, **_SECONDS})


def seconds(text: str) -> float:
    return _quantity(text, "a time such as 2, 500ms or 3min", {"": 1, **_SECONDS})


def decibels(text: str) -> float:
    return _quantity(text, "a ratio such as 10 or 10dB", {"": 1, "db": 1})


def level(text: str) -> float:
    """In dBm0. A full-scale sine is 0 dBFS."""
    what = "a level such as -10, -10dBm0 or -13dBFS"
    value, unit = _parts(text, what)
    if unit.lower() not in ("", "db", "dbm", "dbm0", "dbfs"):
        raise ParameterError(f"{text!r} is not {what}")
    return value + FULL_SCALE_DBM0 if unit.lower() == "dbfs" else value


def percent(text: str) -> float:
    """A percentage, as a share of 1. A bare number is in per cent."""
    return _quantity(text, "a percentage such as 1.5 or 1.5%", {"": 0.01, "%": 0.01})


def share(text: str) -> float:
    return _quantity(text, "a share such as 0.5 or 50%", {"": 1, "%": 0.01})


def kilobits(text: str) -> float:
    units = dict.fromkeys(("", "k", "kbps", "kb/s", "kbit/s"), 1.0) | {"bps": 1e-3, "bit/s": 1e-3}
    return _quantity(text, "a bit rate such as 12.2 or 16kbit/s", units)


def _whole(text: str, what: str, *units: str) -> int:
    value = _quantity(text, what, dict.fromkeys(("", *units), 1))
    if value % 1:
        raise ParameterError(f"{text!r} is not {what}")
    return int(value)


def whole_decibels(text: str) -> int:
    return _whole(text, "a whole number of dB", "db")


def degrees(text: str) -> int:
    return _whole(text, "a whole number of degrees", "deg", "\N{DEGREE SIGN}")


def count(text: str) -> int:
    return _whole(text, "a whole number", "bits", "bytes", "cycles", "lsb")


def channel(text: str) -> int:
    try:
        return {"left": 1, "right": 2}.get(text.lower()) or int(text)
    except ValueError:
        raise ParameterError(f"invalid channel value: {text!r}") from None


def harmonics(text: str) -> tuple[int, ...]:
    try:
        return tuple(int(part) for part in text.replace(",", " ").split())
    except ValueError:
        raise ParameterError(f"{text!r} is not a list such as 1,7") from None


def tones(text: str) -> tuple[float, ...]:
    parts = [] if text.lower() == "none" else text.replace("+", ",").split(",")
    return tuple(hertz(part) for part in parts)


# How the help shows a value in each unit, and what separates its parts if it has several.
METAVARS: dict[object, str] = {hertz: "HZ", whole_hertz: "HZ", band: "HZ:HZ", tones: "HZ,HZ"}
METAVARS |= {milliseconds: "MS", seconds: "SECONDS", decibels: "DB", level: "DBM0", percent: "%"}
METAVARS |= {share: "SHARE", count: "N", channel: "N", harmonics: "H,H"}
SEPARATORS: dict[object, str] = {band: ":", tones: ",", harmonics: ","}
