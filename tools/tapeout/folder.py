"""Writing a project into a folder in which its owner may have been at work."""

import hashlib
import json
import logging
from collections.abc import Mapping
from pathlib import Path

from cyclotone.design import CyclotoneError
from cyclotone.tools.files import output_file

log = logging.getLogger(__name__)

RECORD = ".cyclotone.json"  # the checksum of each file, as it was last made


def _checksum(data: bytes) -> str:
    """Line ends do not count, since Git may change them."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def _recorded(folder: Path) -> dict[str, str]:
    """Without a readable record, every file that differs counts as the owner's."""
    try:
        return dict(json.loads((folder / RECORD).read_bytes()))
    except (FileNotFoundError, TypeError, ValueError):
        return {}


def _check_room(path: Path) -> None:
    for parent in path.parents:
        if not parent.is_dir() and (parent.exists() or parent.is_symlink()):
            raise CyclotoneError(f"cannot write into {parent}: it is not a folder")
    if not path.is_file() and (path.exists() or path.is_symlink()):
        raise CyclotoneError(f"cannot write {path}: it is not a file")


def write(folder: Path, files: Mapping[str, str]) -> None:
    """Write those that are missing or out of date, and keep those that the owner has edited.

    If an edited file is also out of date, nothing is written.
    """
    for name in (RECORD, *files):
        _check_room(folder / name)
    before = _recorded(folder)
    wanted = {name: _checksum(text.encode()) for name, text in files.items()}
    found = {
        name: _checksum((folder / name).read_bytes()) for name in files if (folder / name).exists()
    }
    edited = [name for name in found if found[name] not in (wanted[name], before.get(name))]
    if clashes := [name for name in edited if wanted[name] != before.get(name)]:
        raise CyclotoneError(
            f"this would overwrite your own {', '.join(clashes)} in {folder}; move "
            f"{'them' if len(clashes) > 1 else 'it'} away, or choose another folder"
        )
    for name in edited:
        log.info("Keeping your edits to %s.", name)
    due = {n: text for n, text in files.items() if n not in edited and found.get(n) != wanted[n]}
    for name, text in (due | {RECORD: json.dumps(wanted, indent=2) + "\n"}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with output_file(str(folder / name)) as path:
            path.write_bytes(text.encode())
