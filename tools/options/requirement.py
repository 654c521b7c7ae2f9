"""The options that say what a detector should hear."""

from functools import lru_cache
from typing import TYPE_CHECKING

from cyclotone.design import ParameterError
from cyclotone.design.bank.channels import MAX_CHANNELS
from cyclotone.design.requirement import Requirement
from cyclotone.tools.display.terminal import tally
from cyclotone.tools.options import units
from cyclotone.tools.options.common import Args, Parser, given

if TYPE_CHECKING:
    from cyclotone.sim.designer import Proposal

NAMES = ("accept", "reject", "response", "snr", "band", "beside", "min_duration", "min_gap")
_CHOSEN = "order cycles window weighting threshold release keep scale front_end input_bits".split()


def _offset(text: str) -> tuple[float, bool]:
    """Its size, and whether that is in per cent."""
    number = text.strip().removesuffix("%")
    percent = number != text.strip()
    return (units.number if percent else units.hertz_or_zero)(number), percent


def add_options(parser: Parser, snr: str = "") -> None:
    add = parser.add_argument_group("or let the designer choose").add_argument
    add("--accept", type=_offset, metavar="HZ|%", help="hear the tone this far off")
    add("--reject", type=_offset, metavar="HZ|%", help="and nothing this far off")
    add("--response", type=units.milliseconds, metavar="MS", help="hear it within this time")
    add("--snr", type=units.decibels, metavar="DB", help=f"hear it in this much noise{snr}")
    add(
        "--band",
        type=units.band,
        metavar="HZ:HZ",
        help="to keep clear (default: up to 4 kHz, or 4 x the tone)",
    )
    add("--beside", type=units.decibels, metavar="DB", help="other signals may be this much louder")
    add("--min-duration", type=units.milliseconds, metavar="MS", help="ignore shorter tones")
    add("--min-gap", type=units.milliseconds, metavar="MS", help="bridge shorter dropouts")


def proposal(args: Args, freq: float, sample_rate: float | None) -> tuple[Requirement, "Proposal"]:
    if args.accept is None or args.reject is None:
        raise ParameterError("the designer needs both --accept and --reject")
    for name in given(args, *_CHOSEN):
        raise ParameterError(
            f"with --accept and --reject, the designer chooses --{name.replace('_', '-')}"
        )
    accept, reject = (
        size * (freq / 100 if percent else 1) for size, percent in (args.accept, args.reject)
    )
    wanted = Requirement(
        freq,
        accept,
        reject,
        sample_rate=sample_rate,
        **given(args, *NAMES[2:], "clock"),
    )
    return wanted, _proposed(wanted)


@lru_cache(maxsize=MAX_CHANNELS)
def _proposed(wanted: Requirement) -> "Proposal":
    """`decode` asks again for each of its files."""
    from cyclotone.sim.designer import propose

    with tally("Designs tried") as count:
        return propose(wanted, count)
