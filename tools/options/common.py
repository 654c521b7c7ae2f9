"""The options that more than one command takes."""

import argparse
from collections.abc import Iterator, Mapping
from typing import Any

from cyclotone.tools.options import units

Parser = argparse.ArgumentParser
Args = argparse.Namespace
Commands = Any  # what `add_subparsers` returns; argparse keeps its class private


def harmonics(text: str) -> tuple[int, ...]:
    try:
        return tuple(int(part) for part in text.replace(",", " ").split())
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 1,7") from None


def given(args: Args, *names: str) -> dict[str, Any]:
    """Those of these options that the user set, so that the rest keep the design's defaults."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def as_words(options: Mapping[str, Any]) -> Iterator[str]:
    """As on the command line. True is a flag, and a list repeats its option."""
    for key, given in options.items():
        option = f"--{key.replace('_', '-')}"
        for value in given if isinstance(given, list | tuple) else [given]:
            if isinstance(value, bool) or value is None:
                yield from [option] * bool(value)
            else:
                yield f"{option}={value}"


def add_command(commands: Commands, name: str, summary: str) -> Parser:
    return commands.add_parser(name, help=summary, description=summary)


def add_audio_output(parser: Parser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help=".wav, .flac, .ogg, .mp3, .aiff, .au or .raw; - is WAV on standard output",
    )


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_plot(parser: Parser, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what} (.png, .svg or .pdf)")


def add_engine(parser: Parser) -> None:
    parser.add_argument(
        "--engine",
        choices=("model", "rtl"),
        default="model",
        help="the bit-exact model (default), or the simulated gateware",
    )


def add_order(parser: Parser) -> None:
    parser.add_argument(
        "--order", type=units.count, metavar="M", help="steps per cycle (default 12)"
    )


def add_filter(parser: Parser) -> None:
    add_order(parser)
    parser.add_argument(
        "--keep", type=harmonics, metavar="H,H", help="resonances that weighting keeps (default 1)"
    )
    parser.add_argument(
        "--scale", type=units.number, metavar="C", help="multiply the weights by C before rounding"
    )


def add_level(parser: Parser, default: float) -> None:
    parser.add_argument(
        "--level",
        type=units.level,
        default=default,
        metavar="DBM0",
        help=f"of each tone; a full-scale sine is +3.14 (default {default:g})",
    )
