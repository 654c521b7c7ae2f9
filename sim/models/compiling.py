"""Compiles the models with Numba, keeps the result, and says so when that takes a while."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event

from cyclotone import design

log = logging.getLogger(__name__)

NOTICE = "Compiling the models. That takes some seconds, on their first use only."
_MARK = "_of_"  # between a function's name and its sources' digest


@cache
def _digest() -> str:
    """A digest of all the source that a model may import."""
    digest = sha256()
    for package in (design.__file__, __file__):
        for path in sorted(Path(package).parent.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Numba's `njit`, with a cache that also notices edits in other files.

    Numba compiles in the constants and functions that this one reads, but checks only its own
    file. It names the cache's files after the function, so the name gets a digest of the rest.
    """
    function.__qualname__ += _MARK + _digest()
    return njit(function, cache=True, **options)


def inlined(function: Callable[..., Any]) -> Any:
    """A compiled function that becomes a part of each caller's loop."""
    return compiled(function, inline="always")


def _drop_stale(folder: Path) -> None:
    for path in folder.glob(f"*{_MARK}*.nb[ic]"):
        if _digest() not in path.name:
            with suppress(OSError):
                path.unlink()


class _Listener(event.Listener):
    def __init__(self) -> None:
        self._told = False

    def on_start(self, happening: Any) -> None:
        dispatcher = happening.data["dispatcher"]
        if not (dispatcher.py_func.__module__ or "").startswith("cyclotone."):
            return
        if dispatcher.stats.cache_path:
            _drop_stale(Path(dispatcher.stats.cache_path))
        if not self._told:
            log.info(NOTICE)
            self._told = True

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Listener())
