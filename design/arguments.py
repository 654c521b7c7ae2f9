"""Giving a parameter object's fields the types that it declares, whatever a program passed."""

import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import cache, partial
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import numpy as np

from cyclotone.design.errors import ParameterError

_WANTED = {float: "a number", int: "a whole number", bool: "True or False", str: "text"}


class _UnfitError(Exception):
    """The value has no one meaning as the wanted type."""


def _number(kind: type, value: Any) -> Any:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if not isinstance(value, Real):
        raise _UnfitError
    # A fraction is left for the field's own check, whose message has the range.
    whole = isinstance(value, Integral) or (kind is int and float(value).is_integer())
    return int(value) if whole else float(value)  # type: ignore[call-overload]


def _flag(value: Any) -> bool:
    if isinstance(value, str) or (isinstance(value, np.ndarray) and value.size != 1):
        raise _UnfitError
    return bool(value)


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise _UnfitError
    return str(value)


def _instance(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise _UnfitError
    return value


def _items(parts: list[Callable[[Any], Any]], any_length: bool, value: Any) -> tuple[Any, ...]:
    """A tuple. A single value is accepted for a list, and a dictionary for its pairs."""
    if isinstance(value, Mapping):
        value = value.items()
    items = list(value) if isinstance(value, Iterable) and np.iterable(value) else [value]
    if any_length:
        return tuple(map(parts[0], items))
    if len(items) != len(parts):
        raise _UnfitError
    return tuple(convert(item) for convert, item in zip(parts, items, strict=True))


def _first_that_fits(ways: list[Callable[[Any], Any]], value: Any) -> Any:
    for convert in ways[:-1]:
        try:
            return convert(value)
        except _UnfitError:
            continue
    return ways[-1](value)


def _converter(kind: Any) -> Callable[[Any], Any]:
    parts = [_converter(part) for part in get_args(kind) if part is not ...]
    if isinstance(kind, UnionType):
        return partial(_first_that_fits, parts)
    if get_origin(kind) is tuple:
        return partial(_items, parts, ... in get_args(kind))
    if kind in (int, float):
        return partial(_number, kind)
    if kind in (bool, str):
        return _flag if kind is bool else _text
    return partial(_instance, kind) if isinstance(kind, type) else lambda value: value


def _described(kind: Any) -> str:
    parts = [_described(part) for part in get_args(kind) if part not in (..., NoneType)]
    if isinstance(kind, UnionType):
        return " or ".join(parts)
    if get_origin(kind) is not tuple:
        return _WANTED.get(kind) or f"a {kind.__name__}"
    return f"a list, each item {parts[0]}" if ... in get_args(kind) else f"({'; '.join(parts)})"


@cache
def _converters(kind: type) -> list[tuple[str, Any, Callable[[Any], Any]]]:
    return [(each.name, each.type, _converter(each.type)) for each in fields(kind)]


def settle(parameters: object, **by_name: Callable[[str], object]) -> None:
    """For `__post_init__`: convert each field that has one meaning, and refuse the rest.

    A keyword names a field that may be given as text, and has the function that looks it up.
    """
    for name, kind, convert in _converters(type(parameters)):  # type: ignore[arg-type]
        value = getattr(parameters, name)
        if name in by_name and isinstance(value, str):
            value = by_name[name](value)
        try:
            object.__setattr__(parameters, name, convert(value))
        except _UnfitError:
            given = " ".join(reprlib.repr(value).split())
            raise ParameterError(
                f"{type(parameters).__name__}: {name} must be {_described(kind)}, not {given}"
            ) from None
