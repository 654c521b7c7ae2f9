"""For a requirement that no detector meets: the reason, and the nearest request that works."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cyclotone.design.requirement import Requirement
from cyclotone.design.tone import LEAST_SAMPLES

# The sample rates that a refusal may suggest, when no band filter works at the given one.
_RATES = (96_000, 48_000, 16_000, 8000, 4000, 2000, 1000, 500, 250)

Works = Callable[[Requirement], bool]


class _Way(NamedTuple):
    """One option to ease. `values` are all that the message could print, nearest first."""

    reason: str
    options: str  # with {} for the value
    values: Sequence[float]
    eased: Callable[[float], Requirement]


def _ladder(start: float, end: float) -> list[float]:
    """The numbers of three significant digits after `start`, up or down to `end`."""
    low, high = sorted((start, end))
    powers = range(math.floor(math.log10(low)) - 2, math.ceil(math.log10(high)))
    numbers = (float(f"{digits}e{power}") for power in powers for digits in range(100, 1000))
    return sorted((n for n in numbers if low < n < high), reverse=start > end)


def _ways(wanted: Requirement, works: Works) -> Iterator[_Way]:
    basic = replace(wanted, response=None, snr=None, clock=None)
    if wanted != basic and works(basic):
        if wanted.clock and works(replace(wanted, clock=None)):
            clocks = _ladder(max(wanted.clock, 100), 1e11)
            yield _Way(
                "the clock is too slow",
                "--clock {:.0f}",
                clocks,
                lambda hz: replace(wanted, clock=hz),
            )
        if wanted.response and works(replace(wanted, response=None)):
            yield _Way(
                "telling the tones apart takes longer than that",
                "--response {:g}",
                _ladder(1000 * wanted.response, 1e6),
                lambda ms: replace(wanted, response=ms / 1000),
            )
        if wanted.snr is not None:
            yield _Way(
                "a window short enough for the accept band lets in too much noise",
                "--snr {}",
                range(math.floor(wanted.snr) + 1, 60),
                lambda db: replace(wanted, snr=db),
            )
        reason = "these limits cannot all hold at once"
        yield _Way(reason, "without --response, --snr and --clock", [0], lambda _: basic)
    if wanted.beside is not None and works(replace(wanted, beside=None)):
        yield _Way(
            "no band filter is narrow and deep enough at that sample rate",
            "--sample-rate {:g}",
            [rate for rate in _RATES if LEAST_SAMPLES * wanted.freq <= rate < wanted.rate],
            lambda rate: replace(wanted, sample_rate=rate),
        )
        yield _Way(
            "no band filter suits this tone",
            "without --beside",
            [0],
            lambda _: replace(wanted, beside=None),
        )
    close = wanted.reject < 4 * wanted.accept
    yield _Way(
        "the reject band is too close to the accept band"
        if close
        else "the window would be too long",
        "--reject {:g}",
        _ladder(wanted.reject, wanted.freq),
        lambda hz: replace(wanted, reject=hz),
    )
    band = wanted.freq / 2, wanted.freq * 2
    yield _Way(
        "no order keeps that band clear at that sample rate",
        f"--accept {{:g}} --band {band[0]:g}:{band[1]:g}",
        [wanted.accept, *(_ladder(wanted.accept, wanted.accept / 3000) if wanted.accept else ())],
        lambda hz: replace(basic, accept=hz, band=band),
    )


def _first(way: _Way, works: Works) -> float | None:
    """A value that works, while the one before it does not: in doubling strides, then by halves."""
    failed, stride, last = -1, 1 + len(way.values) // 256, len(way.values) - 1
    while failed < last and not works(way.eased(way.values[min(failed + stride, last)])):
        failed, stride = failed + stride, 2 * stride
    if failed >= last:
        return None
    worked = min(failed + stride, last)
    while worked - failed > 1:
        middle = (failed + worked) // 2
        failed, worked = (
            (failed, middle) if works(way.eased(way.values[middle])) else (middle, worked)
        )
    return way.values[worked]


def refusal(wanted: Requirement, works: Works) -> str:
    for way in _ways(wanted, works):
        if (value := _first(way, works)) is not None:
            options = way.options.format(value)
            return f"no detector meets this: {way.reason}; the nearest that works is {options}"
    return "no detector meets this, nor anything near it; widen the reject band"
