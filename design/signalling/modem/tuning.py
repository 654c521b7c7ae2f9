"""The FSK receiver's choices for each standard, and its rules for any other tones.

The tuned numbers trade hearing in noise against the field. `cyclotone bench fsk modem` shows both.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

from cyclotone.design.signalling.modem.fsk import BELL_202, SERVICES, STANDARDS, FskStandard


class Cold(IntEnum):
    """When a space tone that follows no mark counts as a start bit."""

    NEVER = 0
    RISING = 1  # just after the level has risen out of silence: a sender with no lead-in
    ONLY = 2  # always, and an edge with no full tone never does


@dataclass(frozen=True)
class Tuning:
    """Times are in bits."""

    window: float = 1
    margin: float = 0.5  # how far beyond the tones the band reaches, in multiples of the baud rate
    sections: int = 2  # of the band filter; three hold off the other direction's band
    notches: tuple[float, ...] = ()  # Hz that the last sections stop, as the other direction's band
    lean: float = 0  # Hz by which the band is moved, as to level what a notch has tilted
    spread: float = 0  # Hz by which each channel leans away from the other tone, or towards it
    smoothing: float = 0.15  # the envelopes' time constant
    purity: float = 0.92  # the share of a full envelope that a tone reaches and noise seldom does
    # Space may be this much less pure, where a lone space bit is too short to fill its envelope.
    leniency: float = 0
    # A lower carrier-detect threshold, for a standard in which noise rarely scores.
    points: int | None = None
    cold: Cold = Cold.RISING
    hysteresis: float = 0.12  # the share of the eye by which space must lead in a start bit
    lag: float = 1 / 16  # how long after its edge that happens
    # Baud-rate multipliers, fastest first. The bit clock starts with the middle one, and moves one
    # along at each edge that comes early or late. Their number is a power of two.
    paces: tuple[float, ...] = (1, 1)
    # Decision feedback, as a share of a full envelope. The last bit lingers in the filters, so if
    # neither tone leads by this much, the bit has changed. More smoothing needs more of it.
    # Below zero it favours the last bit instead, which a jump in phase would otherwise seem to end.
    feedback: float = 0
    late: float = 0  # how long after the middle a bit is read
    # The carrier outlasts a fade of up to a bit, and any fade until its character is complete.
    bridges: bool = False
    # The balance, as `EnvelopesSpec` has it. Finer steps do better under an echo, but span less.
    bias_steps: int = 18
    bias_lean: int = 0


# With no start bits to set it, the bit clock has to learn the sender's rate: up to 5% either way.
_FOLLOWING = tuple(1 + (16 - step) / 300 for step in range(32))
# Below this baud rate a radio path's fades are as short as a bit, and are worth bridging.
_SLOW = 100


# Bell 103 has senders whose phase jumps at every bit. A window shorter than a bit, read late, has
# lost the jump again. That costs about 1 dB in noise, and needs a band that is level on both sides.
_BELL_103 = Tuning(sections=3, purity=0.88, late=0.125)
# V.21's bands are so close that its filters rise slowly, and ring like a start bit as they do.
_V21 = Tuning(sections=3, purity=0.94, cold=Cold.NEVER)
_TUNINGS = {
    # Senders that round a bit up to whole samples make it 4.8% too long at 8 kHz. The band leans
    # towards space, which lines weaken, and away from the resonance that some line interfaces have
    # near mark. More lean, or less margin, does better on those, and worse in noise and under an
    # echo. The balance leans the same way. A burst's first cycle can look like space.
    BELL_202: Tuning(
        margin=0.3,
        lean=270,
        spread=-30,
        smoothing=0.3,
        feedback=0.0675,
        purity=0.95,
        leniency=0.06,
        hysteresis=0.06,
        lag=0.156,
        late=0.03,
        paces=(*[1] * 6, 0.975, 0.975),
        cold=Cold.NEVER,
        bias_steps=36,
        bias_lean=4,
    ),
    STANDARDS["v23"]["originate"]: Tuning(
        spread=140, smoothing=0.3, purity=0.885, hysteresis=0.06, lag=0.1
    ),
    STANDARDS["bell103"]["originate"]: replace(
        _BELL_103, window=0.75, margin=0.95, notches=(2000,), lean=240, purity=0.9, lag=0.09
    ),
    STANDARDS["bell103"]["answer"]: replace(
        _BELL_103,
        window=0.85,
        margin=0.9,
        notches=(1333, 3080),
        lean=60,
        smoothing=0.3,
        purity=0.85,
        feedback=-0.02,
        lag=0.125,
        late=0.16,
    ),
    STANDARDS["v21"]["originate"]: replace(_V21, margin=0.4, notches=(2000,), lean=60),
    STANDARDS["v21"]["answer"]: replace(_V21, margin=0.45),
    # The three bursts are compared by the host, so a damaged one is better than one cut short.
    replace(SERVICES["same"], framing="8N1"): Tuning(purity=0.8),
}
# A text telephone's tones may be 4% off, hence a short window. Its characters start from silence.
_TDD = Tuning(window=0.2, margin=24, smoothing=0.35, purity=0.67, cold=Cold.ONLY, points=5)


def tuning_for(standard: FskStandard) -> Tuning:
    tuning = _for_tones(standard)
    return tuning if standard.frame.sync is None else replace(tuning, paces=_FOLLOWING)


def _for_tones(standard: FskStandard) -> Tuning:
    mark, space, baud = standard.mark, standard.space, standard.baud
    if (plain := FskStandard(mark, space, baud)) in _TUNINGS:
        return _TUNINGS[plain]
    if (mark, space) == (SERVICES["tdd"].mark, SERVICES["tdd"].space) and baud <= 50:
        return _TDD
    # The wider the shift, the less noise looks like either tone, and the shorter a window will
    # do, which lets a tone be further off. Tones of few cycles per bit ripple, and need leaning
    # apart and more smoothing.
    index = abs(mark - space) / baud
    purity = max(0.75, min(0.94, 0.99 - 0.07 * index))
    if min(mark, space) < 3 * baud:
        spread = max(0, 0.85 - index) * 0.6 * baud
        return Tuning(spread=spread, smoothing=0.25, purity=purity - 0.03, hysteresis=0.06, lag=0.1)
    return Tuning(window=max(0.5, min(1, 1.5 / index)), purity=purity, bridges=baud < _SLOW)
