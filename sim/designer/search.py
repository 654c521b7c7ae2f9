"""Tries the candidates for a requirement on the model, smallest first."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from cyclotone.design import ParameterError
from cyclotone.design.requirement import Requirement, candidates
from cyclotone.design.shift_add.tone_filter import ToneFilter, design_tone_filter, reach
from cyclotone.sim.designer.thresholds import Proposal, with_thresholds
from cyclotone.sim.designer.timing import with_timers

_TRIES = 24
_TRIES_PER_FILTER = 4  # if so many loops fail behind one filter, the filter is at fault
_USUAL_SNR = 10
# Factors by which a filter's transition band is widened if no narrower one works.
_WIDENINGS = (1, 1.5, 2.25)

Progress = Callable[[], None]  # called for each candidate


def _filters(wanted: Requirement) -> Iterator[ToneFilter | None]:
    if wanted.beside is None:
        yield None
        return
    for factor in _WIDENINGS:
        hertz = reach(wanted.accept, wanted.reject, wanted.rate)
        hertz = hertz if factor == 1 else math.ceil(factor * hertz)
        try:
            found = design_tone_filter(
                wanted.freq, wanted.accept, hertz, wanted.beside, wanted.rate
            )
        except ParameterError:
            continue
        if 1.25 * found.rise < (wanted.response or math.inf):
            yield found
        # The guard that waits for a new tone to be steady costs time and fails in noise, so these
        # limits may need a filter without it.
        if wanted.response or wanted.snr is not None:
            yield replace(found, steady=False)


def _attempts(wanted: Requirement) -> list[tuple[Requirement, bool]]:
    """Requirements to try in turn, each with whether the threshold must be above noise's level.

    Without a stated ratio, a design should still bear some noise, and not take noise for the tone.
    Either gives way if it must. Behind a filter, it is the timer that keeps noise out.
    """
    quiet = wanted.beside is None
    if wanted.snr is not None:
        return [(wanted, quiet)]
    usual = replace(wanted, snr=_USUAL_SNR)
    if quiet:
        return [(usual, True), (wanted, True), (wanted, False)]
    return [(usual, False), (wanted, False)]


def _tuned(
    wanted: Requirement, against_noise: bool, prefilter: ToneFilter | None, progress: Progress
) -> Iterator[Proposal]:
    """The candidates that have room for a threshold."""
    for tried, spec in enumerate(islice(candidates(wanted, against_noise, prefilter), _TRIES), 1):
        progress()
        if proposal := with_thresholds(wanted, spec, against_noise):
            yield replace(proposal, tried=tried)


def smallest(wanted: Requirement, progress: Progress = lambda: None) -> Proposal | None:
    if (wanted.min_duration or 0) >= (wanted.response or math.inf):
        return None
    for prefilter in _filters(wanted):
        needs_timer = prefilter or wanted.min_duration or wanted.min_gap
        for attempt, against_noise in _attempts(wanted):
            proposals = _tuned(attempt, against_noise, prefilter, progress)
            for proposal in islice(proposals, _TRIES_PER_FILTER if prefilter else None):
                if chosen := with_timers(attempt, proposal) if needs_timer else proposal:
                    return chosen
    return None
