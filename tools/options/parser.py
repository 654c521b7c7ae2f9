"""The argument parser: its refusals are one line, and nothing that was typed is dropped unseen."""

import argparse
import logging
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from cyclotone.design import ParameterError

log = logging.getLogger(__name__)

MOST_OPTIONS = 600  # argparse takes a time that grows with the square of their number
# A second one of these would be a second tone, or file, and not a change of mind.
_NO_SECOND = ("freq", "input", "table", "speech", "hum", "audio_in")


class UsageError(ParameterError):
    """The arguments themselves are wrong."""


class _Once(argparse.Action):
    def __call__(self, parser: Any, args: Any, value: Any, option: str | None = None) -> None:
        seen = vars(args).setdefault("_given", set())
        if option and self.dest in seen and getattr(args, self.dest) != value:
            if self.dest in _NO_SECOND:
                advice = "; `bank` hears several tones" * parser.prog.endswith("detector")
                parser.error(f"{option} is given twice, and this takes only one{advice}")
            log.warning("%s is given twice; only the last counts", option)
        seen.add(self.dest)
        setattr(args, self.dest, value)


class StrictParser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        # An abbreviation that works today would break when a later option shares its start.
        super().__init__(allow_abbrev=False, **kwargs)
        self.register("action", None, _Once)
        # So that -10dBm0 is a value. Python 3.14 has the same rule.
        self._negative_number_matcher = re.compile(r"-\.?\d")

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
