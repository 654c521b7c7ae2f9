"""The options that say what a detector should hear."""

from functools import lru_cache, partial
from typing import TYPE_CHECKING

from cyclotone.design import ParameterError
from cyclotone.design.bank.channels import MAX_CHANNELS
from cyclotone.design.requirement import Requirement
from cyclotone.tools.console.terminal import tally
from cyclotone.tools.options import units
from cyclotone.tools.options.declared import Group, Options, option

if TYPE_CHECKING:
    from cyclotone.sim.designer import Proposal

DESIGNER = Group("or let the designer choose")
_CHOSEN = "order cycles window weighting threshold release keep scale front_end input_bits".split()


def _offset(text: str) -> tuple[float, bool]:
    """An offset's size, and whether that is in per cent."""
    number = text.strip().removesuffix("%")
    percent = number != text.strip()
    return (units.number if percent else units.hertz_or_zero)(number), percent


_wish = partial(option, group=DESIGNER)


class Wishes(Options):
    accept: tuple[float, bool] | None = _wish(_offset, "hear the tone this far off", metavar="HZ|%")
    reject: tuple[float, bool] | None = _wish(_offset, "and nothing this far off", metavar="HZ|%")
    response: float | None = _wish(units.milliseconds, "hear it within this time")
    snr: float | None = _wish(units.decibels, "hear it in this much noise")
    band: tuple[float, float] | None = _wish(
        units.band, "to keep clear (default: up to 4 kHz, or 4 x the tone)"
    )
    beside: float | None = _wish(units.decibels, "other signals may be this much louder")
    min_duration: float | None = _wish(units.milliseconds, "ignore shorter tones")
    min_gap: float | None = _wish(units.milliseconds, "bridge shorter dropouts")

    def proposal(
        self, freq: float, sample_rate: float | None, others: Options
    ) -> tuple[Requirement, "Proposal"]:
        """`others` may have a clock, but must not set anything that the designer chooses."""
        if self.accept is None or self.reject is None:
            raise ParameterError("the designer needs both --accept and --reject")
        for name in others.given(*_CHOSEN):
            raise ParameterError(
                f"with --accept and --reject, the designer chooses --{name.replace('_', '-')}"
            )
        limits = self.given() | others.given("clock")
        for name in ("accept", "reject"):
            size, percent = limits[name]
            limits[name] = size * (freq / 100) if percent else size
        wanted = Requirement(freq, sample_rate=sample_rate, **limits)
        return wanted, _proposed(wanted)


@lru_cache(maxsize=MAX_CHANNELS)
def _proposed(wanted: Requirement) -> "Proposal":
    """`decode` asks again for each of its files."""
    from cyclotone.sim.designer import propose

    with tally("Designs tried") as count:
        return propose(wanted, count)
