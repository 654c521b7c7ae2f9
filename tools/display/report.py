"""What the designer says of its choice: the reasons, the promises and their conditions."""

import math
from typing import Any

from cyclotone.design.requirement import Requirement, first_false
from cyclotone.design.shift_add.tone_filter import QUIETEST
from cyclotone.sim.designer import Proposal, noise
from cyclotone.sim.designer.timing import RARELY
from cyclotone.tools.console.terminal import facts

Rows = list[tuple[str, str]]
_RAMS = ("", " and a block RAM", " and two block RAMs")
_PERIODS = (("a minute", 60), ("an hour", 3600), ("a day", 86_400), ("a year", 31_536_000))


def summary(chosen: Proposal) -> dict[str, Any]:
    spec, detector = chosen.spec, chosen.spec.detector
    return {
        "freq": spec.freq,
        "actual_freq": spec.actual_freq,
        "sample_rate": spec.sample_rate,
        "weighting": detector.method,
        "window": detector.window,
        "threshold": detector.threshold,
        "release": detector.release,
        "increment": spec.divider.increment,
        "fraction_bits": spec.divider.fraction_bits,
        "weakest_accepted": chosen.weakest_accepted,
        "strongest_rejected": chosen.strongest_rejected,
        "snr": chosen.snr,
        "response": chosen.response,
        "on_delay": spec.on_delay,
        "off_delay": spec.off_delay,
        "sure_duration": chosen.sure_duration,
        "sure_gap": chosen.sure_gap,
        "filter_reach": spec.prefilter and spec.prefilter.reach,
        "false_events_per_hour": 3600 * noise.false_rate(spec),
        "estimated_cells": chosen.cells,
        "clocks_per_sample": spec.clocks_per_sample,
    }


def _often(rate: float) -> str:
    """Rounded up to two digits, in the shortest period that has an event."""
    period, seconds = next((p for p in _PERIODS if rate * p[1] >= 1), _PERIODS[-1])
    count = max(1, rate * seconds)
    unit = 10 ** max(0, math.floor(math.log10(count)) - 1)
    return f"{math.ceil(count / unit) * unit} {period}"


def _promises(wanted: Requirement, chosen: Proposal) -> Rows:
    spec, prefilter = chosen.spec, chosen.spec.prefilter
    noisy = "no promise"
    if chosen.snr is not None:
        noisy = f"down to {chosen.snr:g} dB, over {wanted.clear[0]:g} to {wanted.clear[1]:g} Hz"
    low, high = noise.narrowest_noise(spec)
    false = _often(noise.false_rate(spec))
    rows = [
        ("in noise", noisy),
        ("noise alone", f"false events: at most {false}, for {low:g} to {high:g} Hz or wider"),
        ("response", f"{1000 * chosen.response:.1f} ms at most"),
    ]
    if prefilter:
        other = f"{prefilter.beside:g} dB louder, {prefilter.reach:g} Hz or more away, or DC"
        rows += [("beside", f"steady signals {other}"), ("level", f"{QUIETEST} dBm0 or more")]
    if chosen.sure_duration and chosen.sure_gap:
        for name, least, sure, verbs in (
            ("tones", wanted.min_duration, chosen.sure_duration, ("ignored", "heard if unbroken")),
            ("gaps", wanted.min_gap, chosen.sure_gap, ("bridged", "end the tone")),
        ):
            short = f"under {1000 * least:g} ms {verbs[0]}; " if least else ""
            rows.append((name, f"{short}from {math.ceil(1000 * sure)} ms {verbs[1]}"))
    return rows


def _weaknesses(wanted: Requirement, chosen: Proposal) -> Rows:
    spec, faults = chosen.spec, []
    if not spec.prefilter:
        faults.append("hum, DC or any sound that is nearly as loud as the tone; try --beside 20")
    elif spec.prefilter.reach > wanted.reject:
        near = f"a louder signal within {spec.prefilter.reach:g} Hz"
        faults.append(f"{near}; a lower --sample-rate or --accept narrows the filter")
    if noise.false_rate(spec) > 1.01 * RARELY:
        ms = math.ceil(1000 * noise.delay_for(spec, RARELY))
        faults.append(f"a day of noise; try --min-duration {ms}")
    if wanted.min_duration:
        less = " or less --beside" if spec.prefilter else ""
        faults.append(f"a note held at this pitch; try a longer --min-duration{less}")
    else:
        faults.append("speech and music, which hold brief tones; try --min-duration 300")
    if not wanted.min_gap:
        faults.append("dropouts, which split a tone in two; try --min-gap 30")
    return [("" if n else "does not survive", fault) for n, fault in enumerate(faults)]


def report(wanted: Requirement, chosen: Proposal) -> str:
    spec, detector, divider = chosen.spec, chosen.spec.detector, chosen.spec.divider
    on, off = detector.threshold, detector.release or detector.threshold
    weakest, strongest = chosen.weakest_accepted, chosen.strongest_rejected
    false = first_false(detector.order, detector.method)
    sliding = detector.window == "sliding"
    filtered = bool(spec.prefilter)
    end = "the filter stops that" if filtered else f"the band ends at {wanted.clear[1]:g}"
    rows = [
        ("order", f"{detector.order}, weighting {detector.method}"),
        ("  why", f"it next hears {false * spec.freq:g} Hz; {end}"),
        (
            "window",
            f"{detector.cycles} cycles, {1000 * spec.window_seconds:.1f} ms, {detector.window}",
        ),
        ("  why", f"a tone {wanted.accept:g} Hz off builds up, and one {wanted.reject:g} does not"),
        *([("", "blocks would answer too late, or be no smaller")] if sliding else []),
        ("threshold", f"{on:g} of full, release at {off:g}"),
        ("accept margin", f"{weakest - on:.3f} (the weakest accepted tone gives {weakest:.3f})"),
        ("reject margin", f"{off - strongest:.3f} (the strongest rejected gives {strongest:.3f})"),
        *_promises(wanted, chosen),
        *_weaknesses(wanted, chosen),
        ("divider", f"{divider.increment} / 2^{divider.fraction_bits}: {spec.actual_freq:.2f} Hz"),
        ("sample rate", f"{spec.sample_rate:.0f} Hz"),
        ("clock", f"{spec.sample_rate * spec.clocks_per_sample / 1e6:g} MHz or more"),
        ("size", f"about {chosen.cells} iCE40 logic cells{_RAMS[sliding + filtered]}"),
        ("  why", f"the smallest that the model confirmed; {chosen.tried - 1} smaller failed"),
    ]
    return facts(rows)
