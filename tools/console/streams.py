"""The standard streams, which may be closed, full, or all one terminal."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TextIO

from cyclotone.design import CyclotoneError

# What stands in for each closed stream: input is empty, output fails, and messages vanish.
_STAND_INS = (
    ("stdin", os.O_RDONLY, "r"),
    ("stdout", os.O_RDONLY, "w"),
    ("stderr", os.O_WRONLY, "w"),
)


def stand_in_for_closed() -> None:
    """Open a stand-in for each closed stream, or the next file would take its descriptor."""
    for name, flags, mode in _STAND_INS:
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, flags)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, open(descriptor, mode, errors="backslashreplace", closefd=False))


def _discard(stream: TextIO) -> None:
    """Give up on a stream, which Python would otherwise try to flush again as it exits."""
    with open(os.devnull, "wb") as nothing:
        os.dup2(nothing.fileno(), stream.fileno())


def _output_fault() -> int | None:
    """The error number with which standard output fails, if it does."""
    try:
        sys.stdout.flush()
        os.write(1, b"")
    except OSError as error:
        _discard(sys.stdout)
        return error.errno
    return None


@contextmanager
def delivering() -> Iterator[None]:
    """Flush standard output afterwards, and name it if it cannot be written."""
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        if _output_fault() != error.errno or error.errno in (None, errno.EPIPE):
            raise
        cause = "it is closed" if error.errno == errno.EBADF else error.strerror
        raise CyclotoneError(f"cannot write standard output: {cause}") from None


@dataclass
class _Line:
    """The last line of standard output, if messages go to the same place and would land in it."""

    unfinished: bool = False
    patient: bool = False
    held: dict[str, None] = field(default_factory=dict)  # messages, in order and each once


_line = _Line()


def say(message: str) -> None:
    """Print a line on standard error. If that cannot be done, the result is still wanted."""
    if _line.unfinished and _line.patient:
        _line.held[message] = None
        return
    try:
        print(f"\n{message}" if _line.unfinished else message, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)
    _line.unfinished = False


@contextmanager
def running_text(patient: bool) -> Iterator[Callable[[str], None]]:
    """Keeps messages out of text that is printed bit by bit. Yields a function to call with each.

    If `patient`, a message waits for the end of the line. Otherwise it starts a new line.
    """
    shared = os.path.sameopenfile(1, 2)

    def release() -> None:
        held, _line.held = _line.held, {}
        for message in held:
            say(message)

    def printed(text: str) -> None:
        if text and shared:
            _line.unfinished = not text.endswith("\n")
            release()

    _line.patient = patient
    try:
        yield printed
    finally:
        _line.patient = False
        release()
        _line.unfinished = False
