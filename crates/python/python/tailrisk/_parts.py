"""The parts of a job that are kept in a folder, so that a stopped job can resume."""

import hashlib
import json
import os
import zlib
from pathlib import Path


def digest(*inputs: object) -> str:
    """A name for all that decides a part, so that a part of another job never passes for one of this."""
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()


def _checksum(part: bytes) -> bytes:
    return b"%08x" % zlib.crc32(part)


class Parts:
    """A file for each part: a checksum, then a line of JSON for each book. Without a folder nothing is kept."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self._folder = None if folder is None else Path(folder)
        if self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)

    def load(self, name: str) -> bytes | None:
        """The part, unless it is missing or damaged."""
        if not self._folder or not (path := self._folder / f"{name}.part").exists():
            return None
        checksum, _, part = path.read_bytes().partition(b"\n")
        return part if checksum == _checksum(part) else None

    def save(self, name: str, part: bytes) -> None:
        if self._folder:
            (self._folder / f"{name}.part").write_bytes(_checksum(part) + b"\n" + part)
