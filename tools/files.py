"""Reading text as editors save it, and writing a result so that it is whole or not there."""

import codecs
import logging
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cyclotone.design import CyclotoneError

log = logging.getLogger(__name__)

# The options that name files. A command that writes one of the first lists it in `writes`.
_READ = ("file", "input", "table", "speech", "audio_in", "board")
_WRITTEN = ("output", "plot", "testbench", "c_header", "audio_out")
_MARKS = {"utf-32": (codecs.BOM_UTF32_LE,), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}


def text_from(data: bytes, name: str) -> str:
    """UTF-8, or what a byte-order mark says. Failing that, it is what Windows calls ANSI."""
    encoding = next((code for code, marks in _MARKS.items() if data.startswith(marks)), "utf-8-sig")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if b"\0" in data:
            raise CyclotoneError(f"{name} is not text") from None
    log.warning("line %d of %s is not UTF-8, so it is read as Windows-1252", line, name)
    return data.decode("cp1252", "replace")


def _identity(name: str | int) -> object:
    """Equal for two names of one file, and None for a device or a pipe."""
    try:
        status = os.stat(name)
    except OSError:
        return os.path.realpath(name) if isinstance(name, str) else None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def check_apart(given: Mapping[str, Any]) -> None:
    """Refuse to write a file that the same command reads, or to write one file twice."""
    written = (*_WRITTEN, *given.get("writes", ()))
    names = (given.get(option) for option in _READ if option not in written)
    read = [*given.get("files", ()), *filter(None, names)]
    if "-" in read or (given.get("text", "") in (None, "-") and not given.get("input")):
        read.append(0)  # the descriptor of standard input
    inputs = {_identity(name) for name in read if name == 0 or os.path.exists(name)} - {None}
    outputs: list[object] = []
    for name in filter(None, map(given.get, written)):
        identity = name if name == "-" else _identity(name)
        if identity in inputs:
            raise CyclotoneError(f"writing {name} would destroy an input; choose another name")
        if identity and identity in outputs:
            raise CyclotoneError(f"two results would go to {name}; they need a file each")
        outputs.append(identity)


@contextmanager
def output_file(name: str) -> Iterator[Path]:
    """Yields a path to write, which becomes `name` if all goes well. "-" is standard output."""
    target = Path(name)
    if target.is_dir():
        raise CyclotoneError(f"cannot write {target}: it is a folder")
    # A device or a pipe cannot be replaced, only written.
    streamed = name == "-" or (target.exists() and not target.is_file())
    if not streamed:
        target = target.resolve()
    try:
        scratch = tempfile.TemporaryDirectory(
            prefix=".cyclotone-", dir=None if streamed else target.parent
        )
    except OSError as error:
        raise CyclotoneError(f"cannot write {name}: {error.strerror}") from None
    with scratch as folder:
        path = Path(folder, "result")
        yield path
        if not streamed:
            os.replace(path, target)
            return
        with path.open("rb") as result:
            if name == "-":
                shutil.copyfileobj(result, sys.stdout.buffer)
            else:
                with target.open("wb") as sink:
                    shutil.copyfileobj(result, sink)
