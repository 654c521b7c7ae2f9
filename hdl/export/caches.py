"""Where compiled tools and models are kept, even for a user whose home cannot be written."""

import atexit
import logging
import os
import shutil
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

log = logging.getLogger(__name__)

_YOWASP = "YOWASP_CACHE_DIR"


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def spare_folder() -> Path:
    """A temporary folder. It will hold programs, so nobody else may be able to write to it."""
    if hasattr(os, "getuid"):
        # With a fixed name it serves the next command too, which saves a minute of compiling.
        folder = Path(tempfile.gettempdir(), f"cyclotone-{os.getuid()}")
        with suppress(OSError):
            folder.mkdir(mode=stat.S_IRWXU, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and stat.filemode(status.st_mode) == "drwx------":
                return folder
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def _or_spare(folder: Path, name: str) -> Path:
    if _writable(folder):
        return folder
    spare = spare_folder() / name
    spare.mkdir(exist_ok=True)
    log.warning("cannot write the cache folder %s, so using %s", folder, spare)
    return spare


def cache_folder() -> Path:
    """For our own compiled simulations."""
    return _or_spare(platformdirs.user_cache_path("cyclotone"), "cyclotone")


def tools_environment() -> dict[str, str]:
    """For running a YoWASP tool, which fails if it cannot keep what it has compiled."""
    usual = os.environ.get(_YOWASP) or platformdirs.user_cache_path("YoWASP", appauthor=False)
    return os.environ | {_YOWASP: str(_or_spare(Path(usual).absolute(), "YoWASP"))}
