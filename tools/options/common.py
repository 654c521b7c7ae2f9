"""What the commands build their parsers from."""

import argparse
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from cyclotone.tools.options.declared import REQUIRED, Group, Options

Parser = argparse.ArgumentParser
Args = argparse.Namespace
Commands = Any  # what `add_subparsers` returns; argparse keeps its class private


def given(args: Args, *names: str) -> dict[str, Any]:
    """The named options that the user set. The rest keep the design's defaults."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def add_options(parser: Parser, options: type[Options], made: Mapping[Any, Any] = {}) -> None:
    """After parsing, `options.of(vars(args))` has their values. `made` has existing groups."""
    groups: dict[Group | None, Any] = {None: parser, **made}
    for name, option in options.declared():
        if (group := option.group) and group not in groups:
            groups[group] = (
                parser.add_mutually_exclusive_group(required=group.required)
                if group.exclusive
                else parser.add_argument_group(group.title)
            )
        settings: dict[str, Any] = {"action": "store_true"}
        if option.read:
            settings = {"type": option.read, "metavar": option.metavar, "choices": option.choices}
        if option.repeatable:
            settings["action"] = "append"
        if option.positional:
            spellings, settings["nargs"] = [name], option.positional
        else:
            spellings = [*filter(None, [option.short]), f"--{name.replace('_', '-')}"]
            required = option.default is REQUIRED
            settings |= {"required": True} if required else {"default": option.default}
        groups[group].add_argument(*spellings, help=option.help, **settings)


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


def without(words: Iterable[str], *options: str) -> Iterator[str]:
    """A command's words, less `-o` and these options with their values."""
    rest, joined = iter(words), ("-o", *(f"{option}=" for option in options))
    for word in rest:
        if word in ("-o", *options):
            next(rest)
        elif not word.startswith(joined):
            yield word
