"""Writing a result so that it appears whole or not at all."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cyclotone.design import CyclotoneError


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
