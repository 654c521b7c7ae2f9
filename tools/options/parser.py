"""The argument parser: its refusals are one line, and nothing that was typed is dropped unseen."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from cyclotone.design import ParameterError
from cyclotone.tools.options.declared import given_twice

MOST_OPTIONS = 600  # argparse takes a time that grows with the square of their number


class UsageError(ParameterError):
    """The arguments themselves are wrong."""


class _Once(argparse.Action):
    def __call__(self, parser: Any, args: Any, value: Any, option: str | None = None) -> None:
        seen = vars(args).setdefault("_given", set())
        if option and self.dest in seen and getattr(args, self.dest) != value:
            advice = "; `bank` hears several tones" if parser.prog.endswith("detector") else ""
            try:
                given_twice(self.dest, option, advice)
            except ParameterError as error:
                parser.error(str(error))
        seen.add(self.dest)
        setattr(args, self.dest, value)


class StrictParser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        # An abbreviation that works today would break when a later option shares its start.
        super().__init__(allow_abbrev=False, **kwargs)
        self.register("action", None, _Once)
        # So that -10dBm0 is a value. Python 3.14 has the same rule.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def _get_value(self, action: argparse.Action, arg_string: str) -> Any:
        # argparse would replace a unit's own explanation with "invalid value".
        try:
            return super()._get_value(action, arg_string)
        except argparse.ArgumentError as error:
            if isinstance(error.__context__, ParameterError):
                raise argparse.ArgumentError(action, str(error.__context__)) from None
            raise

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")

    def parse(self, words: Sequence[str]) -> argparse.Namespace:
        if (count := sum(word.startswith("-") for word in words)) > MOST_OPTIONS:
            raise UsageError(f"{count} options are too many; the most is {MOST_OPTIONS}")
        args, rest = self.parse_known_args(words)
        # argparse cannot take more files after an option.
        if hasattr(args, "files") and not any(word.startswith("-") for word in rest):
            args.files += rest
        elif rest:
            self.error(f"unrecognized arguments: {' '.join(rest)}")
        args.words = list(words)
        return args
