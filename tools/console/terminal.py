"""What the user sees on a terminal: safe text, tables and the progress bar."""

import io
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata

from cyclotone.tools.console import streams

_PATIENCE = 1  # seconds before a search shows that it is still going
_LONGEST = 600  # characters of an error, which may quote what was typed
_subjects: list[str] = []


def version() -> str:
    return metadata.version("cyclotone")


def printable(text: str, keep: str = "") -> str:
    """The text with control characters, other than those in `keep`, written as escapes."""
    return "".join(
        c if c.isprintable() or c in keep else c.encode("unicode_escape").decode() for c in text
    )


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno >= logging.WARNING:
            text = f"warning: {_about(text)}"
        streams.say(printable(text))


def prepare() -> None:
    """Send the library's messages to standard error, and make any text printable."""
    streams.stand_in_for_closed()
    log = logging.getLogger("cyclotone")
    log.handlers = [_Messages()]
    log.setLevel(logging.INFO)
    # A core whose parameters were refused is never elaborated, which Amaranth would point out.
    warnings.filterwarnings("ignore", message=".*created but never used")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _about(text: str) -> str:
    return "".join(f"{name}: " for name in _subjects if name not in text) + text


@contextmanager
def subject(name: str) -> Iterator[None]:
    """Inside this block, each warning and error starts with `name`."""
    _subjects.append(name)
    try:
        yield
    finally:
        _subjects.pop()


def complain(error: Exception) -> None:
    text = "there is not enough memory for this" if isinstance(error, MemoryError) else str(error)
    if isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    text = (
        text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]} ... {text[-_LONGEST // 2 :]}"
    )
    streams.say(f"error: {printable(_about(text))}")


def listed(values: Iterable[object], spec: str = "") -> str:
    return " ".join(format(value, spec) for value in values) or "-"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table that reads well as it is, and is also Markdown."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def facts(pairs: Iterable[tuple[str, object]]) -> str:
    rows = list(pairs)
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {value}" for name, value in rows)


@contextmanager
def tally(label: str) -> Iterator[Callable[[], None]]:
    """Yields a function to call at each step of a search. A terminal shows the count."""
    began, count, shown = time.monotonic(), 0, ""

    def step() -> None:
        nonlocal count, shown
        count += 1
        if sys.stderr.isatty() and time.monotonic() - began >= _PATIENCE:
            shown = f"{label}: {count}"
            print(f"\r{shown}", end="", file=sys.stderr, flush=True)

    try:
        yield step
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the amount done. It draws a bar if stderr is a terminal."""
    if not total or not sys.stderr.isatty():
        yield lambda done: None
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task(escape(printable(label)), total=total)

        def update(done: float) -> None:
            moved = int(200 * done / total) > int(200 * bar.tasks[0].completed / total)
            bar.update(task, completed=done, refresh=moved)

        yield update
