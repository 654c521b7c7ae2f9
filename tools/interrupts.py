"""Ending quietly, and leaving nothing behind, at Ctrl-C or a request to terminate."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


@contextmanager
def unwinding() -> Iterator[list[int]]:
    """Meanwhile each of these signals raises KeyboardInterrupt. Yields those that came."""
    came: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield came
        return

    def stop(number: int, frame: object) -> None:
        came.append(number)
        raise KeyboardInterrupt

    def swallowed(failure: Any) -> None:
        """Python cannot raise from a destructor or from a callback of a library, so try again."""
        if came and failure.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, signal.raise_signal, came[-1:]).start()
        elif not came:
            usual(failure)

    # Leave alone a signal that the parent process ignores, as nohup does.
    handled = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, stop) for number in handled}
    usual, sys.unraisablehook = sys.unraisablehook, swallowed
    try:
        yield came
    finally:
        sys.unraisablehook = usual
        for number, handler in before.items():
            signal.signal(number, handler)
