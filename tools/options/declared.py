"""Options that are declared once, for both the command line and Python's keywords.

    class Timing(Options):
        tone: float | None = option(units.milliseconds, "default 70")

That field is `--tone 30` to a command and `tone=30` to `decode`, and holds 0.03 after either. A
field whose type is another `Options` brings in that one's options, at its place. A field with an
ordinary default is no option: the command fills it in.
"""

import logging
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, NamedTuple, Self, dataclass_transform

import numpy as np

from cyclotone.design import ParameterError
from cyclotone.design.errors import check_choice
from cyclotone.tools.options import units

log = logging.getLogger(__name__)

REQUIRED: Any = MISSING  # as a default
# Whoever repeats one of these wants two tones or files, so dropping the first would be wrong.
_NO_SECOND = ("freq", "input", "table", "speech", "hum", "audio_in")


class Group(NamedTuple):
    """Options under a heading in the help, or options of which only one may be given."""

    title: str
    exclusive: bool = False
    required: bool = False


@dataclass(frozen=True)
class Option:
    read: Callable[[str], Any] | None  # the unit, which turns text into the value; None for a flag
    help: str | None
    default: Any
    metavar: str | None = None
    choices: Collection[Any] | None = None
    short: str | None = None  # a second spelling, such as "-i"
    repeatable: bool = False
    positional: str | None = None  # "?" for at most one word, "+" for at least one
    group: Group | None = None
    separator: str | None = None  # in the text of a value that has parts, which Python may list
    also: type | tuple[()] = ()  # objects that Python may give instead of text

    def convert(self, name: str, given: object) -> Any:
        """The value for a Python keyword, whose numbers are in the unit of the command line."""
        listed = isinstance(given, list | tuple | np.ndarray) and np.iterable(given)
        items: list[Any] = list(given) if listed else [given]  # type: ignore[call-overload]
        if listed and items and self.separator:
            items = [self.separator.join(map(str, items))]
        values = [self._value(name, item) for item in items]
        if self.repeatable or self.positional == "+":
            return values or None
        if any(value != values[0] for value in values):
            given_twice(name, name)
        return values[-1] if values else None

    def _value(self, name: str, item: object) -> Any:
        if isinstance(item, bool | np.bool_) != (self.read is None):
            wanted = "takes a value" if self.read else "is True or False"
            raise ParameterError(f"{name} {wanted}, not {item!r}")
        if self.read is None or isinstance(item, self.also):
            return item
        try:
            value = self.read(os.fsdecode(item) if isinstance(item, os.PathLike) else str(item))
        except ParameterError as error:
            raise ParameterError(f"{name}: {error}") from None
        if self.choices:
            check_choice(name, value, self.choices)
        return value


def given_twice(name: str, spelling: str, advice: str = "") -> None:
    if name in _NO_SECOND:
        raise ParameterError(f"{spelling} is given twice, and this takes only one{advice}")
    log.warning("%s is given twice; only the last counts", spelling)


def option(
    read: Callable[[str], Any] | None, help: str | None = None, default: Any = None, **more: Any
) -> Any:
    """A field of an `Options`. The keywords are the other attributes of `Option`."""
    more = {"metavar": units.METAVARS.get(read), "separator": units.SEPARATORS.get(read)} | more
    return field(default=default, metadata={"option": Option(read, help, default, **more)})


def flag(help: str, **more: Any) -> Any:
    return option(None, help, False, **more)


def choice(
    choices: Collection[str], help: str | None = None, default: Any = None, **more: Any
) -> Any:
    return option(str, help, default, choices=choices, **more)


def _is_part(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, Options)


@dataclass_transform(kw_only_default=True, frozen_default=True)
class _Frozen:
    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)


class Options(_Frozen):
    """Each subclass is a frozen dataclass, whose values are in Hz, seconds, dB and dBm0."""

    @classmethod
    def declared(cls) -> Iterator[tuple[str, Option]]:
        for each in fields(cls):
            if _is_part(each.type):
                yield from each.type.declared()  # type: ignore[union-attr]
            elif each.metadata:
                yield each.name, each.metadata["option"]

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """The options from values that are already converted. Unknown names are ignored."""
        chosen = {}
        for each in fields(cls):
            if _is_part(each.type):
                chosen[each.name] = each.type.of(values)  # type: ignore[union-attr]
            elif each.name in values:
                chosen[each.name] = values[each.name]
        return cls(**chosen)

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, object]) -> Self:
        """The options from a Python program's keywords. None and False leave an option out."""
        options, values = dict(cls.declared()), {}
        for key, given in keywords.items():
            if given is None or given is False:
                continue
            if (name := key.replace("-", "_")) not in options:
                raise ParameterError(f"there is no option {key}; there are {', '.join(options)}")
            if (value := options[name].convert(name, given)) is not None:
                values[name] = value
        for name, each in options.items():
            if each.default is REQUIRED and name not in values:
                raise ParameterError(f"the option {name} is required")
        for group in {each.group for each in options.values() if each.group}:
            names = [name for name, each in options.items() if each.group == group]
            count = len(values.keys() & names)
            if (group.exclusive and count > 1) or (group.required and not count):
                raise ParameterError(f"give one of {' and '.join(names)}")
        return cls.of(values)

    @classmethod
    def from_words(cls, words: str) -> Self:
        """The options in a row of one of our own tables, such as `--freq 100 --pcm`."""
        keywords: dict[str, list[object]] = {}
        for name, *value in map(str.split, words.split("--")[1:]):
            keywords.setdefault(name, []).extend(value or [True])
        return cls.from_keywords(keywords)

    def given(self, *names: str) -> dict[str, Any]:
        """The options that are set, of `names` or of all. The rest keep the design's defaults."""
        values: dict[str, Any] = {}
        for name, value in vars(self).items():
            values |= value.given() if isinstance(value, Options) else {name: value}
        return {name: values[name] for name in names or values if values.get(name) is not None}
