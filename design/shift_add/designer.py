"""The filter designer: from a mask to the sections with the fewest adds that it can find."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations

from cyclotone.design.errors import ParameterError
from cyclotone.design.numbers import amplitude
from cyclotone.design.shift_add.band_filter import BandFilter, most_resonance
from cyclotone.design.shift_add.mask import Mask
from cyclotone.design.shift_add.search import Search
from cyclotone.design.shift_add.sections import Section

MAX_SECTIONS = 6
# The dB by which rounding noise must stay below a tone in the passband at the quietest level.
LEAST_SNR = 6
_MOST_BIAS = 4  # steps by which rounding down may shift the output
_ROOMY = 3  # dB of margin; with this much to spend on rounding, a further section saves no adds


def _noise(option: BandFilter) -> float:
    """The rounding noise, as the rms input that would come out as loud."""
    return round(option.rounding.rms / max(option.gain, 1e-6), 3)


def _arranged(mask: Mask, sections: Sequence[Section]) -> BandFilter:
    """The sections' zeros and poles, paired and ordered so that little rounding noise comes out."""
    best = BandFilter(mask, tuple(sections))
    for swap_zeros, swap_poles in ((True, False), (True, True)):
        for i, j in combinations(range(len(sections)), 2):
            zeros, poles = map(list, zip(*best.sections, strict=True))
            for factors in [zeros] * swap_zeros + [poles] * swap_poles:
                factors[i], factors[j] = factors[j], factors[i]
            best = min(best, BandFilter(mask, tuple(zip(zeros, poles, strict=True))), key=_noise)
    return best


def _with_rounding(plain: BandFilter) -> BandFilter | None:
    """The filter with the cheapest way of rounding that keeps it to its mask, if any does."""
    loudest_noise = amplitude(plain.mask.quietest - LEAST_SNR) / 2**0.5
    for rounds in ("down" if plain.rounding.bias <= _MOST_BIAS else "nearest", "dither"):
        option = replace(plain, rounds=rounds)
        if _noise(option) <= round(loudest_noise, 3) and option.meets_mask():
            return option
    return None


def _cost(option: BandFilter) -> int:
    """A cascade's instructions: the adds, and one to store each result."""
    return option.adds + len(option.equations)


@cache
def design_filter(mask: Mask) -> BandFilter:
    """The cheapest cascade that the search finds, or a `ParameterError` that says why none works.

    Its poles are stable, no input overflows it, and it keeps to the mask from full scale down to
    `mask.quietest`. The same mask gives the same sections on every platform.
    """
    search = Search(mask, most_resonance(mask))
    found, roomy = list[BandFilter](), 0
    for count in range(1, MAX_SECTIONS + 1):
        margin, fitted = search.fit(count)
        cascades = search.rounded(fitted)
        # Those further down the list cost more, but have wider margins for rounding to eat into.
        for sections in cascades[:3] + cascades[3::6]:
            plain = _arranged(mask, sections)
            if found and _cost(plain) >= min(map(_cost, found)):
                break
            found += filter(None, [_with_rounding(plain)])
        roomy += margin > _ROOMY
        if roomy >= (1 if found else 2):
            break
    if found:
        return min(found, key=_cost)
    if not roomy and Search(mask, resonance=200).fit(MAX_SECTIONS)[0] < _ROOMY:
        raise ParameterError(
            f"no filter of up to {MAX_SECTIONS} sections was found for this mask; "
            "allow more ripple, shallower stopbands or wider transitions"
        )
    raise ParameterError(
        f"16-bit rounding spoils the filters for this mask at {mask.quietest:g} dBm0; "
        "raise the quietest level, widen the bands or lower the sample rate"
    )
