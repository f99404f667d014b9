"""The arrays that a Study names by hash, and the results of array work on them."""

import hashlib
import threading
from collections.abc import Callable, Collection, Iterator
from copy import copy
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from ratedesk.atomic import replacing
from ratedesk.errors import InputError, Missing
from ratedesk.paths import user_folder
from ratedesk.places import Page
from ratedesk.study.model import ArrayRef, Model

Array = NDArray[Any]
T = TypeVar("T")

_PARSING = threading.Lock()
"""NumPy reads a file's header with Python's parser, which in 3.11 fails on two threads at once."""

CACHED_RESULTS = 128


def digest_of(*parts: object) -> str:
    """SHA-256 of arrays, study records, sequences and dicts of them, and plain values."""
    sha = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            sha.update(f"{part.dtype.str}{part.shape}".encode())
            sha.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        elif isinstance(part, Model):
            sha.update(part.identity().encode())
        elif isinstance(part, tuple | list):
            sha.update(digest_of(*part).encode())
        elif isinstance(part, dict):
            sha.update(digest_of(*part.items()).encode())
        elif isinstance(part, str | int | float | np.generic | None):
            sha.update(repr(part).encode())
        else:
            raise TypeError(f"{type(part).__name__} has no stable digest")
        sha.update(b"\0")
    return sha.hexdigest()


class Store:
    """Immutable arrays by digest. One Store serves a study through all its edits.

    Small arrays stay in memory. Bulky ones are written once to `folder` (by default the
    user's own working folder) and memory-mapped from there or from `other_folders`.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self.other_folders: list[Path] = []
        self.small: dict[str, Array] = {}
        self.saved: dict[str, dict[str, Array]] = {}
        """Results that stand in for the meter data when it is away. They are data: none is
        dropped to make room, but only by `keep_only`."""
        self.once = _new_cache()

    @property
    def folder(self) -> Path:
        return self._folder or user_folder("meters")

    def fork(self, *, cold: bool = False) -> "Store":
        """The same arrays, with saved results of its own from here on. A cold one has no cache."""
        fork = copy(self)
        fork.saved, fork.once = dict(self.saved), _new_cache() if cold else self.once
        return fork

    def keep_only(self, keys: Collection[str]) -> None:
        self.saved = {key: result for key, result in dict(self.saved).items() if key in keys}

    def put(self, array: Array, *, bulky: bool = False) -> ArrayRef:
        ref = ArrayRef(digest=digest_of(array), bulky=bulky)
        if not bulky:
            self.small[ref.digest] = frozen = array.copy()
            frozen.flags.writeable = False
        elif self.whole_file(ref) is None:
            with replacing(self.folder / file_names(ref)[0], durable=False) as file:
                np.save(file, np.ascontiguousarray(array), allow_pickle=False)
        return ref

    def get(self, ref: ArrayRef) -> Array:
        if not ref.bulky:
            return self.small[ref.digest]
        for path in self.files(ref):
            if (array := _mapped(path)) is not None:
                return array
        for path in self.files(ref):
            raise InputError("This meter data is damaged.", "Import its files again.", str(path))
        raise Missing(
            "This needs the study's meter data, which is not beside the study file. Put its "
            ".meters folder back, or find it",
            Page.METERS,
        )

    def files(self, ref: ArrayRef) -> Iterator[Path]:
        """Every copy of a bulky array, whole or not."""
        folders = (*self.other_folders, self.folder)
        return filter(Path.is_file, (at / name for at in folders for name in file_names(ref)))

    def whole_file(self, ref: ArrayRef) -> Path | None:
        return next((path for path in self.files(ref) if _mapped(path) is not None), None)


def file_names(ref: ArrayRef) -> tuple[str, str]:
    """Half the digest, to fit Windows' 260 characters; and all of it, as in study format 1."""
    return f"{ref.digest[:32]}.npy", f"{ref.digest}.npy"


def _mapped(path: Path) -> Array | None:
    try:
        with _PARSING:
            return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
    except (OSError, ValueError, EOFError):  # as when a copy was cut short
        return None


def _new_cache() -> Any:
    """`once(key, compute)`. A second thread that asks for a key waits for the first's result."""

    @cached(LRUCache(CACHED_RESULTS), lambda key, compute: key, condition=threading.Condition())
    def once(key: str, compute: Callable[[], T]) -> T:
        return compute()

    return once
