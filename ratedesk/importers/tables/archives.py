"""The files inside a zip or gzip download."""

import gzip
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path, PurePosixPath
from shutil import rmtree
from tempfile import mkdtemp
from typing import IO
from weakref import finalize

from ratedesk.errors import InputError
from ratedesk.importers.tables.text import read_bytes
from ratedesk.paths import user_folder

MOST_EXPANSION = 100
"""Real downloads expand 5 to 30 times. Applies once they expand beyond `SMALL_BYTES`."""
SMALL_BYTES = 256 * 2**20
MOST_FILES = 5_000

_DOCUMENTS = {"[Content_Types].xml", "content.xml", "Index/Document.iwa", "study.json"}
"""A zip with one of these is a workbook, a study or the like, and no download."""
_ASIDE = {".pdf", ".htm", ".html", ".xsl", ".xslt", ".xsd", ".md", ".doc", ".docx", ".png"}


def unpacked(path: Path) -> list[Path]:
    """The data files in an archive, or else the file itself. They last while it is in use."""
    if not read_bytes(path, 4).startswith((b"PK\x03\x04", b"\x1f\x8b")):
        return [path]
    return _unpack(path, path.stat().st_mtime_ns, path.stat().st_size).files or [path]


class _Folder:
    """Removed when it leaves the cache, or the program ends."""

    def __init__(self) -> None:
        self.name = mkdtemp(dir=user_folder("unpacked"))
        self.files: list[Path] = []
        finalize(self, rmtree, self.name, ignore_errors=True)


@lru_cache(maxsize=4)
def _unpack(path: Path, _changed: int, size: int) -> _Folder:
    folder = _Folder()
    room, files = max(SMALL_BYTES, MOST_EXPANSION * size), folder.files

    def keep(stream: IO[bytes] | gzip.GzipFile, name: str) -> None:
        nonlocal room
        files.append(Path(folder.name, str(len(files)), name.replace(":", " ")[-120:]))
        files[-1].parent.mkdir()
        with stream, files[-1].open("wb") as file:
            while data := stream.read(2**22):
                room -= file.write(data)
                if room < 0 or len(files) > MOST_FILES:
                    problem = f"It expands over {MOST_EXPANSION} times, or has too many files."
                    raise InputError(problem, "Unpack it, and choose the files inside.", path.name)

    try:
        if read_bytes(path, 2) != b"PK":
            keep(gzip.open(path), path.name.removesuffix(".gz"))  # noqa: SIM115
        else:
            with zipfile.ZipFile(path) as archive:
                if not _DOCUMENTS.isdisjoint(archive.namelist()):
                    return folder
                for part in sorted(archive.infolist(), key=lambda part: part.filename):
                    name = PurePosixPath(part.filename.replace("\\", "/"))
                    aside = name.name.lower().startswith((".", "readme")) or not name.name
                    if part.file_size and not aside and name.suffix.lower() not in _ASIDE:
                        keep(archive.open(part), name.name)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        problem = "The file is damaged or has a password, or there is no room to unpack it."
        raise InputError(problem, "Download or save it again.", path.name) from None
    if not files:
        raise InputError("The archive holds no table.", "Choose another file.", path.name)
    return folder
