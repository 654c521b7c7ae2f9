"""From a requirement to the smallest detector that the bit-exact model confirms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from cyclotone.design import ParameterError, ToneDetectorSpec
from cyclotone.design.numbers import Floats
from cyclotone.design.requirement import (
    CLIPPED_THIRD,
    MARGIN,
    Requirement,
    candidates,
    estimated_cells,
    suspects,
)
from cyclotone.sim import signals
from cyclotone.sim.models.detector import ToneDetectorModel

_LEVEL = -10
_PHASES = (0.03, 0.21, 0.39, 0.47, 0.64, 0.87)
_TRIES = 24
_USUAL_SNR = 10


@dataclass(frozen=True)
class Proposal:
    """Levels are shares of full, measured on the model."""

    spec: ToneDetectorSpec
    weakest_accepted: float
    strongest_rejected: float
    noise_ceiling: float
    response: float
    snr: float | None
    tried: int = 0

    @property
    def cells(self) -> int:
        return estimated_cells(self.spec)


def levels(spec: ToneDetectorSpec, audio: Floats) -> Floats:
    """|x_n| at every step, as a share of full."""
    return (
        np.abs(ToneDetectorModel(spec).run(signals.pcm(audio))[1].level) / spec.detector.full_level
    )


def peaks(spec: ToneDetectorSpec, freq: float, windows: int, phase: float = 0.1) -> Floats:
    """For a steady tone, the peak level in each span that the threshold looks at."""
    detector = spec.detector
    found = levels(
        spec,
        signals.sine(freq, _LEVEL, (windows + 0.1) * spec.window_seconds, spec.sample_rate, phase),
    )
    span = detector.order if detector.window == "sliding" else detector.steps
    return found[: windows * detector.steps].reshape(-1, span).max(axis=1)


def _settled(
    spec: ToneDetectorSpec, freq: float, windows: int, phases: tuple[float, ...]
) -> Floats:
    skip = spec.detector.cycles if spec.detector.window == "sliding" else 0
    return np.concatenate([peaks(spec, freq, windows, phase)[skip:] for phase in phases])


def _with_thresholds(
    wanted: Requirement, spec: ToneDetectorSpec, against_noise: bool
) -> Proposal | None:
    order, cycles = spec.detector.order, spec.detector.cycles
    accepted = [wanted.freq + share * wanted.accept for share in (-1, 1, 0, -0.5, 0.5)]
    weakest = min(_settled(spec, freq, 4, _PHASES).min() for freq in accepted)
    weakest = wanted.kept_in_noise * weakest - wanted.noise_dip(order, cycles)
    strongest, ceiling = 0.0, wanted.noise_ceiling(order, cycles)
    for freq in suspects(wanted, spec):
        strongest = max(strongest, *(peaks(spec, freq, 3, phase).max() for phase in _PHASES[:4]))
        if weakest - strongest < 3 * MARGIN:
            return None
    if wanted.clear[0] < wanted.freq / 3:
        strongest = max(strongest, CLIPPED_THIRD)

    # Between the two bands a steady tone's level wavers from span to span. The release level
    # must lie further below the threshold than that, or the verdict would chatter.
    between = np.linspace(wanted.accept, wanted.reject, 7)
    steady = (
        _settled(spec, wanted.freq + side * off, 9, _PHASES[:2])
        for side in (-1, 1)
        for off in between
    )
    hysteresis = MARGIN + 1.25 * max((np.ptp(s) for s in steady if s.max() > strongest), default=0)
    lowest = max(strongest + MARGIN + hysteresis, ceiling if against_noise else 0)
    if lowest > weakest - MARGIN:
        return None
    threshold = round(float(lowest + weakest - MARGIN) / 2, 3)
    release = round(float(strongest + MARGIN + threshold - hysteresis) / 2, 3)
    spec = replace(spec, detector=replace(spec.detector, threshold=threshold, release=release))

    # A tone can just fail to fill the rest of one block, and then needs as long in the next.
    drift = max(1e-6, math.pi * wanted.accept * spec.window_seconds)
    filling = math.asin(min(1, threshold / weakest * math.sin(min(drift, math.pi / 2)))) / drift
    blocks = 2 if spec.detector.window == "block" else 1
    response = blocks * (filling * spec.window_seconds + 1 / wanted.freq)
    if response > (wanted.response or math.inf) or not _keeps_promise(wanted, spec, response):
        return None
    return Proposal(spec, float(weakest), float(strongest), ceiling, response, wanted.snr)


def _keeps_promise(wanted: Requirement, spec: ToneDetectorSpec, response: float) -> bool:
    """Bursts that start anywhere in a window: one event in time, at most one, or none."""
    rng, rate, window = np.random.default_rng(0), spec.sample_rate, spec.window_seconds
    offsets = [*np.linspace(0, wanted.accept, 3), *np.linspace(wanted.accept, wanted.reject, 9)[1:]]
    for offset in (side * size for size in offsets for side in (-1, 1, -1, 1)):
        before = signals.silence(rng.uniform(1, 2) * window, rate)
        tone = signals.sine(wanted.freq + offset, _LEVEL, 8 * window, rate, rng.random())
        if wanted.snr is not None and abs(offset) <= wanted.accept:
            tone = (
                tone + signals.noise(_LEVEL - wanted.snr, len(tone), rate, rng, wanted.clear)
            ) / 4
        after, _ = ToneDetectorModel(spec).feed(signals.pcm(np.append(before, tone)))
        if len(after) > (abs(offset) < wanted.reject):
            return False
        if abs(offset) <= wanted.accept and not (
            len(after) and after[0] - len(before) <= response * rate
        ):
            return False
    return True


def _search(wanted: Requirement) -> Proposal | None:
    # Without a stated ratio, a design should still bear some noise, and not take noise for the
    # tone. Either gives way if it must.
    attempts = [(wanted, True)]
    if wanted.snr is None:
        attempts = [(replace(wanted, snr=_USUAL_SNR), True), (wanted, True), (wanted, False)]
    for attempt, against_noise in attempts:
        for tried, spec in enumerate(islice(candidates(attempt, against_noise), _TRIES), 1):
            if proposal := _with_thresholds(attempt, spec, against_noise):
                return replace(proposal, tried=tried)
    return None


def _relaxations(wanted: Requirement) -> Iterator[tuple[str, str, Requirement]]:
    """Easier requirements, nearest first, each with what it mends and how to ask for it."""
    basic = replace(wanted, response=None, snr=None, clock=None)
    steps = [1.2**n for n in range(1, 45)]
    if wanted != basic and _search(basic):
        if wanted.clock and _search(replace(wanted, clock=None)):
            for clock in (round(wanted.clock * step, -3) for step in (*steps, 1e4, 1e6)):
                yield (
                    "the clock is too slow",
                    f"--clock {clock:.0f}",
                    replace(wanted, clock=clock or 1),
                )
        if wanted.response and _search(replace(wanted, response=None)):
            for ms in (math.ceil(1000 * wanted.response * step) for step in steps):
                reason = "telling the tones apart takes longer than that"
                yield reason, f"--response {ms}", replace(wanted, response=ms / 1000)
        for snr in range(math.floor(wanted.snr or 0) + 1, 60, 2) if wanted.snr is not None else ():
            reason = "a window short enough for the accept band lets in too much noise"
            yield reason, f"--snr {snr}", replace(wanted, snr=snr)
        yield "these limits cannot all hold at once", "without --response, --snr and --clock", basic
    for reject in (float(f"{wanted.reject * step:.3g}") for step in steps):
        if reject < wanted.freq:
            close = wanted.reject < 4 * wanted.accept
            reason = (
                "the reject band is too close to the accept band"
                if close
                else "the window would be too long"
            )
            yield reason, f"--reject {reject:g}", replace(wanted, reject=reject)
    narrow = replace(basic, band=(wanted.freq / 2, wanted.freq * 2))
    for accept in (float(f"{wanted.accept / step:.3g}") for step in (1, *steps[::3])):
        options = f"--accept {accept:g} --band {wanted.freq / 2:g}:{wanted.freq * 2:g}"
        yield (
            "no order keeps that band clear at that sample rate",
            options,
            replace(narrow, accept=accept),
        )


def propose(wanted: Requirement) -> Proposal:
    if proposal := _search(wanted):
        return proposal
    for reason, options, easier in _relaxations(wanted):
        if _search(easier):
            raise ParameterError(
                f"no detector meets this: {reason}; the nearest that works is {options}"
            )
    raise ParameterError("no detector meets this, nor anything near it; widen the reject band")


def design_detector(
    freq: float,
    accept: float,
    reject: float,
    *,
    response: float | None = None,
    snr: float | None = None,
    band: tuple[float, float] | None = None,
    sample_rate: float | None = None,
    clock: float | None = None,
) -> ToneDetectorSpec:
    """The smallest detector that hears `freq` up to `accept` Hz off, and nothing `reject` Hz off.

    Raises `ParameterError`, with the reason and the nearest possible request, if there is none.

    Parameters
    ----------
    response
        The most seconds from a tone's start until it is heard.
    snr
        In dB, against noise that is spread over `band`. By default 10, if that is possible.
    band
        In Hz, where no other tone may be heard. By default up to 4 kHz or four times `freq`.
    sample_rate, clock
        In Hz.
    """
    limits = {"response": response, "snr": snr, "sample_rate": sample_rate, "clock": clock}
    return propose(Requirement(freq, accept, reject, band=band, **limits)).spec
