"""Writing files so that a crash or a full disk leaves the old one whole."""

import errno
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ratedesk.errors import InputError

_ABANDONED_AFTER_SECONDS = 3600


def backup_of(path: Path) -> Path:
    return path.with_name(path.name + ".bak")


@contextmanager
def replacing(path: Path, *, backup: bool = False, durable: bool = True) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only when all is on the disk.

    Without `durable` it does not wait for the disk, which suits a file that can be made again.
    """
    target = Path(os.path.realpath(path))
    with _explained(path), _partial(target) as partial:
        with _durable(partial, target) if durable else partial.open("xb") as file:
            yield file
        if backup and target.is_file():
            duplicate(target, backup_of(target), _link)
        os.replace(partial, target)
        if durable:
            _sync(target.parent)


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Replace all of these files, or none: a workbook must not part from its PDF."""
    with ExitStack() as cleanup:
        moves = []
        for path, content in contents.items():
            target = Path(os.path.realpath(path))
            with _explained(path):
                target.parent.mkdir(parents=True, exist_ok=True)
                new, old = (cleanup.enter_context(_partial(target)) for _ in range(2))
                with _durable(new, target) as file:
                    file.write(content)
                if target.is_file():
                    _link(target, old)
            moves.append((path, target, new, old))
        # All is on the disk, so that putting an earlier file back needs no room.
        with ExitStack() as undo:
            for path, target, new, old in moves:
                with _explained(path):
                    os.replace(new, target)
                undo.callback(_put_back, old, target)
                _sync(target.parent)
            undo.pop_all()


def _put_back(old: Path, target: Path) -> None:
    with _explained(target):
        if old.exists():
            os.replace(old, target)
        else:
            target.unlink()


def _copy(source: Path, partial: Path) -> None:
    with source.open("rb") as original, _durable(partial, partial) as copy:
        shutil.copyfileobj(original, copy)


def duplicate(source: Path, target: Path, how: Callable[[Path, Path], None] = _copy) -> None:
    """A copy of its own: with a hard link, damage to one study's file would be damage to both."""
    with _explained(target), _partial(target) as partial:
        target.parent.mkdir(exist_ok=True)
        how(source, partial)
        _sync(partial)  # a link is only as safe from a power cut as its source
        os.replace(partial, target)


def _link(source: Path, partial: Path) -> None:
    """For a file that is about to be replaced."""
    try:
        os.link(source, partial)
    except OSError:
        _copy(source, partial)


@contextmanager
def _partial(target: Path) -> Iterator[Path]:
    """A short name beside the target, so that a long path stays within Windows' limit.

    The name holds the time, for sweeping up after a crash. A file's own times will not do: a
    rollback copy is a link to an old file, and on Windows has that file's creation time.
    """
    now = int(time.time())
    for other in target.parent.glob(".~*.partial"):
        with suppress(OSError, ValueError):
            if now - int(other.name[2:10], 16) > _ABANDONED_AFTER_SECONDS:
                other.unlink()
    partial = target.with_name(f".~{now:08x}{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def _durable(partial: Path, target: Path) -> Iterator[BinaryIO]:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    with partial.open("xb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
    with suppress(OSError):
        shutil.copymode(target, partial)


def _sync(path: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and does not need to
        descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG, None):  # NumPy's short write has none
            remedy = "Free some disk space, or choose another disk."
        elif isinstance(error, FileNotFoundError | FileExistsError | NotADirectoryError):
            remedy = "Choose a folder that exists."
        else:
            remedy = "Close it in any other program, or choose another name or folder."
        problem = f"It could not be written ({error.strerror or error}); nothing was replaced."
        raise InputError(problem, remedy, str(path)) from None
