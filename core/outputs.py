"""Writing results: all files of a run appear or none, and nothing of the user's is lost."""

import os
import secrets
import shutil
import signal
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from .errors import InputError, OutputError, OutputWarning
from .manifest import MANIFEST, Manifest, checksum, file_checksum

_CACHED = 1 << 22
"""So many bytes of a long file are written before the system is told that it need not keep them in memory."""


class Outputs:
    """Files on their way into one folder. See `staged`."""

    def __init__(self, folder: Path, stage: Path, job: str) -> None:
        self._folder = folder
        self._stage = stage
        self._job = job
        self._manifest = Manifest(folder)
        self._inputs: set[Path] = set()
        self._names: dict[str, str | None] = {}  # with the checksum, where it is known
        self._patterns: list[str] = []

    @property
    def files(self) -> list[Path]:
        """Where the files will be."""
        return [self._folder / name for name in self._names]

    def protect(self, inputs: Iterable[str | Path | None]) -> None:
        """Name files that are neither overwritten nor removed."""
        self._inputs.update(Path(path) for path in inputs if path is not None and Path(path).exists())

    def is_ours(self, name: str) -> bool:
        """Whether an earlier run of this job left that file, unedited since, and it is no input."""
        return self._manifest.is_unedited(self._job, name) and not self._is_input(name)

    def warn_of(self, *patterns: str) -> None:
        """Warn of files that match a glob pattern, are not known as ours, and so could pass for this run's."""
        self._patterns += patterns

    def path(self, name: str) -> Path:
        """The temporary path at which to write `name`, which may lie in a subfolder."""
        self._require_free(name)
        self._names[name] = None
        path = self._stage / "new" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write(self, name: str, content: str | bytes | Iterable[bytes | memoryview]) -> None:
        """Write a whole file, which may come in blocks. Text goes out as UTF-8, with its line ends as they are."""
        content = content.encode() if isinstance(content, str) else content
        blocks = [content] if isinstance(content, bytes) else content
        with closing(_written(self.path(name), blocks)) as written:
            self._names[name] = checksum(written)

    def list_last(self, name: str) -> None:
        """Move a written file to the end of `files`."""
        self._names[name] = self._names.pop(name)

    def _is_input(self, name: str) -> bool:
        target = self._folder / name
        return target.exists() and any(target.samefile(source) for source in self._inputs)

    def _require_free(self, name: str) -> None:
        if self._is_input(name):
            raise InputError(f"{self._folder / name} is an input and would be overwritten; choose another folder")
        if (self._folder / name).is_dir():
            raise OutputError(f"cannot write {self._folder / name}: a folder has that name")

    def _publish(self) -> list[str]:
        """Put the files in place, and return what the user should be told."""
        for name in self._names:
            self._require_free(name)
            with (self._stage / "new" / name).open("rb+") as file:
                os.fsync(file.fileno())
        written = list(self._names)
        stale, remarks = self._settle_earlier_files(written) if self._job else ([], [])
        with _uninterrupted():
            self._swap(written, stale)
        for parent in {(self._folder / name).parent for name in stale} - {self._folder}:
            with suppress(OSError):
                parent.rmdir()
        return remarks

    def _settle_earlier_files(self, written: list[str]) -> tuple[list[str], list[str]]:
        """The files to remove, and remarks. Copies of the user's work and the new manifest are added to `written`."""
        folder, new = self._folder, self._stage / "new"
        self._manifest = manifest = Manifest(folder)  # Another job may have ended here meanwhile.
        remarks = []
        for name in filter(manifest.is_users, self._names):
            path = Path(name)
            copies = (path.with_name(f"{path.stem}.edited-{n}{path.suffix}").as_posix() for n in count(1))
            copy = next(copy for copy in copies if not (folder / copy).exists())
            shutil.copy2(folder / name, new / copy)
            written.append(copy)
            remarks.append(f"{folder / name} was not as Flankwright left it; your version is kept as {Path(copy).name}")
        # On Windows a name that differs only in case is the same file.
        renewed = {os.path.normcase(name) for name in self._names}
        earlier = [name for name in manifest.files(self._job) if os.path.normcase(name) not in renewed]
        stale = [name for name in earlier if self.is_ours(name)]
        alike = {path.relative_to(folder).as_posix() for pattern in self._patterns for path in folder.glob(pattern)}
        for name in sorted({*earlier, *(alike - manifest.names)} - {*stale, *self._names}):
            if (folder / name).is_file() and not self._is_input(name):
                remarks.append(f"{folder / name} is not from this run. It may be your work, so it was left as it is")
        kept = [name for name in earlier if name not in stale and (folder / name).exists()]
        checksums = {name: known or file_checksum(new / name) for name, known in self._names.items()}
        (new / MANIFEST).write_bytes(manifest.renewed(self._job, checksums, kept))
        written.append(MANIFEST)
        return stale, remarks

    def _swap(self, written: list[str], stale: list[str]) -> None:
        undo: list[tuple[Path, Path | None]] = []
        for number, name in enumerate([*stale, *written]):
            target, old = self._folder / name, self._stage / f"old-{number}"
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                existed = os.path.lexists(target)
                moved = existed and (number < len(stale) or not _linked(target, old))
                if moved:
                    target.replace(old)
                    undo.append((target, old))
                if number >= len(stale):
                    (self._stage / "new" / name).replace(target)
                    if not moved:
                        undo.append((target, old if existed else None))
            except OSError as error:
                hint = "; close it if another program has it open" if isinstance(error, PermissionError) else ""
                raise OutputError(
                    f"cannot replace {target}: {error.strerror or error}{hint}. {self._undone(undo)}"
                ) from error

    def _undone(self, undo: list[tuple[Path, Path | None]]) -> str:
        stuck = []
        for target, old in reversed(undo):
            try:
                target.unlink() if old is None else old.replace(target)
            except OSError:
                stuck.append(target.name)
                if old is not None:
                    with suppress(OSError):
                        old.replace(target.with_name(f"{target.name}.earlier"))
        if stuck:
            return f"These could not be put back either (see *.earlier), so run again: {', '.join(stuck)}"
        return "No file was changed"


def _written(path: Path, blocks: Iterable[bytes | memoryview]) -> Generator[bytes | memoryview, None, None]:
    with path.open("wb") as file:
        advised = 0
        for block in blocks:
            file.write(block)
            if hasattr(os, "posix_fadvise") and file.tell() > advised + _CACHED:
                with suppress(OSError):
                    os.posix_fadvise(file.fileno(), 0, advised := file.tell(), os.POSIX_FADV_DONTNEED)
            yield block


def _linked(target: Path, link: Path) -> bool:
    """Keep a file's content under a second name, so that its own name is never missing."""
    if os.name == "nt":  # A link to an open file could not be removed again. Moving the file finds the lock.
        return False
    try:
        os.link(target, link, follow_symlinks=False)
    except (OSError, NotImplementedError):
        return False
    return True


@contextmanager
def staged(folder: str | Path, inputs: Iterable[str | Path | None] = (), *, job: str = "") -> Iterator[Outputs]:
    """Collect files beside `folder`'s contents, and move them in only when the block ends without an error.

    A `job`, such as "build cam", is recorded in the folder's manifest. Its next run then removes the files that it no
    longer writes, unless they were edited, and keeps a copy of each edited file that it replaces.
    """
    folder = Path(folder)
    is_new = not folder.exists()
    # Not mkdtemp: on Windows, files keep its owner-only rights when they are moved out.
    stage = folder / f".flankwright-{secrets.token_hex(6)}"
    try:
        (stage / "new").mkdir(parents=True)
        outputs = Outputs(folder, stage, job)
        outputs.protect(inputs)
        yield outputs
        remarks = outputs._publish()
    except OSError as error:
        reason = "it is a file, not a folder" if folder.is_file() else error.strerror or error
        raise OutputError(f"cannot write to {folder}: {reason}") from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()
    for remark in remarks:
        warnings.warn(remark, OutputWarning, stacklevel=4)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back, so that a folder never ends up with some old files and some new."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if held:
        signal.raise_signal(signal.SIGINT)
