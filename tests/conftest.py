import gc
import signal

import pytest
from hypothesis import settings

from cyclotone.sim.models.compiling import NOTICE
from cyclotone.tools.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(50_000, 20, 100)  # Amaranth makes so many objects that this saves a quarter
# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


class CommandLine:
    """Runs `cyclotone` in this process. `err` is the last run's standard error."""

    def __init__(self, capture):
        self._capture = capture

    def _run(self, args):
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as exit:
            status = exit.code
        self.raw, err = self._capture.readouterr()
        self.err = err.decode().replace(f"{NOTICE}\n", "")
        return status

    def __call__(self, *args):
        assert self._run(args) == 0, self.err
        return self.raw.decode("latin-1")

    def refuses(self, *args):
        """The one line with which it fails."""
        assert self._run(args) != 0
        assert self.raw == b""
        assert self.err.startswith("error: ") and self.err.count("\n") == 1, self.err
        return self.err


@pytest.fixture
def cli(capfdbinary, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return CommandLine(capfdbinary)
