"""The options that fit a core to a codec: a receiver's sample rate, and a transmitter's PCM."""

from typing import Any

from cyclotone.design import ParameterError, ResampledSpec
from cyclotone.design.spec import SampledSpec
from cyclotone.tools.options import common, units
from cyclotone.tools.options.common import Args, Parser

_LEVEL = -10  # dBm0
_PCM_RATE = 8000


def add_input_rate(parser: Parser) -> None:
    parser.add_argument(
        "--sample-rate",
        type=units.hertz,
        metavar="HZ",
        help="default 8000; from 10k to 192k adds a decimator",
    )


def at_input_rate(args: Args, spec: SampledSpec) -> SampledSpec:
    same = args.sample_rate in (None, spec.sample_rate)
    return spec if same else ResampledSpec(spec, args.sample_rate)


def add_pcm(parser: Parser) -> None:
    parser.add_argument("--pcm", action="store_true", help="give 16-bit samples, for a codec")
    parser.add_argument(
        "--level",
        dest="pcm_level",
        type=units.level,
        metavar="DBM0",
        help=f"of each tone, with --pcm (default {_LEVEL})",
    )


def add_output(parser: Parser) -> None:
    add_pcm(parser)
    parser.add_argument(
        "--sample-rate",
        type=units.hertz,
        metavar="HZ",
        help=f"default 96000, or with --pcm {_PCM_RATE}",
    )


def pcm_level(args: Args) -> float | None:
    level = getattr(args, "pcm_level", None)
    if getattr(args, "pcm", False):
        return _LEVEL if level is None else level
    if level is not None:
        raise ParameterError("--level is that of the PCM; give --pcm too")
    return None


def output(args: Args) -> dict[str, Any]:
    """The parameters of a transmitter that these options set."""
    level = pcm_level(args)
    pcm = {} if level is None else {"pcm_level": level, "sample_rate": _PCM_RATE}
    return pcm | common.given(args, "sample_rate")
