"""The record, in an output folder, of which job wrote which file, and with what content."""

import json
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from .errors import InputError, OutputError
from .limits import MAX_REPORT_BYTES, read_capped

MANIFEST = ".flankwright.json"


class Manifest:
    """A folder's manifest. One that is missing or damaged is empty, so that no file counts as ours."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self._resolved = folder.resolve()
            jobs = json.loads(read_capped(folder / MANIFEST, MAX_REPORT_BYTES, "a manifest"))["jobs"]
            self._jobs = {job: {n: c for n, c in files.items() if self._is_inside(n)} for job, files in jobs.items()}
        except (InputError, OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError):
            self._jobs = {}
        self._checksums = {name: checksum for files in self._jobs.values() for name, checksum in files.items()}

    @property
    def names(self) -> set[str]:
        """The files of all jobs."""
        return set(self._checksums)

    def files(self, job: str) -> list[str]:
        """What the job's last run left."""
        return list(self._jobs.get(job, ()))

    def is_unedited(self, job: str, name: str) -> bool:
        """Whether the job wrote this file as it is now."""
        return name in self._jobs.get(job, ()) and self._matches(name)

    def is_users(self, name: str) -> bool:
        """Whether the file is known to hold the user's work: it is recorded, and has changed."""
        return name in self._checksums and (self._folder / name).is_file() and not self._matches(name)

    def renewed(self, job: str, written: Mapping[str, str], kept: Iterable[str]) -> bytes:
        """The manifest after a run that wrote files of these names and checksums, and left the edited files `kept`."""
        jobs = {other: {n: c for n, c in files.items() if n not in written} for other, files in self._jobs.items()}
        jobs[job] = {name: self._checksums[name] for name in kept} | dict(written)
        record = {"format": 1, "jobs": {other: files for other, files in jobs.items() if files}}
        return json.dumps(record, indent=1, sort_keys=True).encode() + b"\n"

    def _matches(self, name: str) -> bool:
        path = self._folder / name
        try:
            return path.is_file() and file_checksum(path) == self._checksums[name]
        except PermissionError as error:
            raise OutputError(
                f"cannot read {path}: {error.strerror}; close it if another program has it open. No file was changed"
            ) from error

    def _is_inside(self, name: str) -> bool:
        return self._resolved in (self._folder / name).resolve().parents


def checksum(blocks: Iterable[bytes | memoryview]) -> str:
    """Size and CRC-32: enough to notice an edit, and fast on a table of ten million rows."""
    size = crc = 0
    for block in blocks:
        size, crc = size + len(block), zlib.crc32(block, crc)
    return f"{size}:{crc:08x}"


def file_checksum(path: Path) -> str:
    """The `checksum` of a file."""
    with path.open("rb") as file:
        return checksum(iter(lambda: file.read(1 << 20), b""))
