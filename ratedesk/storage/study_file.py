"""The study file: a zip of sorted JSON and small arrays, with meter data in a folder beside it."""

import filecmp
import io
import json
import math
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from pydantic import ValidationError

from ratedesk import __version__
from ratedesk.arrays import Array, Store, digest_of, file_names
from ratedesk.atomic import backup_of, duplicate, replacing
from ratedesk.errors import InputError
from ratedesk.methods.metering.store import meters_away
from ratedesk.progress import Progress, silent
from ratedesk.storage.versions import is_newer, newer_refusal, refuse_later_format, unknown_part
from ratedesk.study.model import ArrayRef, explain
from ratedesk.study.study import Study

SUFFIX = ".ratedesk"
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".json", ".xml", ".parquet")
FORMAT_VERSION = 2
_ENVELOPE = {"format", "format_version", "program_version", "study", "cache"}


def _to_format_2(study: dict[str, Any]) -> dict[str, Any]:
    """It only adds fields, whose defaults are one schedule a class, every charge in base
    rates and small classes withheld from the public. Load counted as capacity was a share of the
    whole load, which already allowed for missed peaks. Only its name said that a capacity cost
    was of generation.
    """
    filing = study.get("filing", {})
    if isinstance(filing, dict) and filing.get("layout", "complete") != "complete":
        filing = filing | {"whole_topics": True}
    terms = study.get("curtailable", {})
    if isinstance(terms, dict) and terms.get("capacity_share", 1) != 1:
        terms = terms | {"share_is_of_load": True}
    costs = study.get("marginal_cost", {})
    if isinstance(costs, dict) and costs.get("capacity"):
        marked = [
            row | {"is_generation": "generat" in str(row.get("name", "Generation")).casefold()}
            for row in costs["capacity"]
        ]
        costs = costs | {"capacity": marked}
    return study | {"filing": filing, "curtailable": terms, "marginal_cost": costs}


MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _to_format_2}
"""For each earlier version, the step that turns its "study" object into the next version's."""

LARGEST_JSON_BYTES = 256 * 2**20
MOST_JSON_EXPANSION = 200
MOST_ARRAY_EXPANSION = 2  # arrays are saved uncompressed
_FREE_BYTES = 16 * 2**20


def meter_folder(path: Path) -> Path:
    """Shared by a study and its backup."""
    return path.with_name(path.name.removesuffix(".bak").removesuffix(SUFFIX) + ".meters")


def save_study(study: Study, store: Store, path: Path, progress: Progress = silent) -> None:
    """Save atomically, keeping the file that was there as a backup."""
    if path.suffix.casefold() in _DATA_SUFFIXES and path.exists():
        raise InputError(
            "This is a data file, not a study.", f"Save as a {SUFFIX} file.", str(path)
        )
    document = study.model_dump(mode="json")
    folder = meter_folder(path)
    with replacing(path, backup=True) as file:
        sources = _meter_files(document, store)
        for done, (ref, source) in enumerate(sources.items()):
            progress(done / len(sources), "Saving meter data")
            target = folder / file_names(ref)[0]
            if source.parent != folder and not _is_copy(target, source):
                duplicate(source, target)
        _write(file, document, store, store.saved)
    store.other_folders[:] = dict.fromkeys([folder, *store.other_folders])


def save_snapshot(study: Study, store: Store, path: Path) -> None:
    """Save quickly. Meter data stays where it is, and results that it can give are left out."""
    with replacing(path) as file:
        saved = store.saved if meters_away(study, store) else {}
        _write(file, study.model_dump(mode="json"), store, saved)


def pack_study(
    study: Study, store: Store, path: Path, *, with_meters: bool, progress: Progress = silent
) -> None:
    """Write one file that opens on another computer."""
    document = study.model_dump(mode="json")
    if with_meters:
        for ref in _array_refs(document):
            store.get(ref)  # says so if any meter data is away
    with replacing(path, backup=True) as file:
        meters = _meter_files(document, store) if with_meters else {}
        _write(file, document, store, store.saved, meters, progress)


def open_study(path: Path, store: Store, progress: Progress = silent) -> Study:
    """Read a study, and make its arrays available in `store`. The file is never changed."""
    try:
        with path.open("rb") as file:
            try:
                with zipfile.ZipFile(file) as archive:
                    return _read(archive, path, store, progress)
            except InputError:
                raise
            except ValidationError as error:
                raise _damaged(path, explain(Study, error).rstrip(".")) from None
            except _DAMAGE:
                raise _damaged(path, "its contents cannot be read") from None
    except OSError as error:
        raise InputError(
            f"It could not be opened ({error.strerror}).", "Check its name and folder.", str(path)
        ) from None


_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,  # also too deep a nesting, encryption and unknown compression
    TypeError,
    ValueError,
)


def _damaged(path: Path, why: str) -> InputError:
    backup = backup_of(path)
    remedy = f"Open the backup {backup.name}." if backup.is_file() else "Use another copy."
    problem = f"This is not a RateDesk study, or it is damaged: {why}. It has not been changed."
    return InputError(problem, remedy, str(path))


def _array_refs(node: Any) -> Iterator[ArrayRef]:
    if isinstance(node, dict) and node.keys() == {"digest", "bulky"} and node["bulky"] in (0, 1):
        yield ArrayRef(**node)
        return
    for child in node.values() if isinstance(node, dict) else node:
        if isinstance(child, dict | list):
            yield from _array_refs(child)


def _meter_files(document: dict[str, Any], store: Store) -> dict[ArrayRef, Path]:
    refs = sorted({ref for ref in _array_refs(document) if ref.bulky}, key=lambda ref: ref.digest)
    return {ref: path for ref in refs if (path := store.whole_file(ref))}


def _is_copy(target: Path, source: Path) -> bool:
    """A file of the right name may be a copy that was cut short."""
    return target.is_file() and (target.samefile(source) or filecmp.cmp(target, source, False))


def _write(
    file: IO[bytes],
    document: dict[str, Any],
    store: Store,
    saved: Mapping[str, Mapping[str, Array]],
    meters: Mapping[ArrayRef, Path] | None = None,
    progress: Progress = silent,
) -> None:
    kept = dict(saved)  # another thread may be adding to it
    arrays = {r.digest: store.get(r) for r in _array_refs(document) if not r.bulky}
    index = {key: {name: digest_of(a) for name, a in kept[key].items()} for key in kept}
    arrays |= {index[key][name]: np.asarray(a) for key in kept for name, a in kept[key].items()}
    envelope = {
        "format": "ratedesk-study",
        "format_version": FORMAT_VERSION,
        "program_version": __version__,
        "study": document,
        "cache": {key: list(names.items()) for key, names in index.items()},
    }
    with zipfile.ZipFile(file, "w") as archive:
        text = json.dumps(envelope, sort_keys=True, ensure_ascii=True)
        archive.writestr(zipfile.ZipInfo("study.json"), text, zipfile.ZIP_DEFLATED, 1)
        for digest in sorted(arrays):
            with archive.open(zipfile.ZipInfo(f"arrays/{digest}.npy"), "w") as member:
                np.save(member, arrays[digest], allow_pickle=False)
        for done, (ref, source) in enumerate((meters or {}).items()):
            progress(done / len(meters or ()), "Packing meter data")
            info = zipfile.ZipInfo(f"meters/{ref.digest}.npy")
            with source.open("rb") as data, archive.open(info, "w", force_zip64=True) as member:
                shutil.copyfileobj(data, member)


def _read(archive: zipfile.ZipFile, path: Path, store: Store, progress: Progress) -> Study:
    size = path.stat().st_size
    json_bytes = archive.getinfo("study.json").file_size
    array_bytes = sum(member.file_size for member in archive.infolist()) - json_bytes
    if (
        json_bytes > min(LARGEST_JSON_BYTES, _FREE_BYTES + MOST_JSON_EXPANSION * size)
        or array_bytes > _FREE_BYTES + MOST_ARRAY_EXPANSION * size
    ):
        raise _damaged(path, "it unpacks to far more than a study holds")
    envelope = json.loads(_member(archive, "study.json"))
    version = envelope["format_version"]
    if envelope["format"] != "ratedesk-study" or type(version) is not int or version < 1:
        raise _damaged(path, "it has no study format version")
    refuse_later_format("study", version, FORMAT_VERSION, str(path))
    if others := envelope.keys() - _ENVELOPE:
        raise newer_refusal("study", f"this one does not know its {min(others)[:80]}", str(path))
    document = envelope["study"]
    for older in range(version, FORMAT_VERSION):
        document = MIGRATIONS[older](document)
    try:
        study = Study.model_validate(document)
    except ValidationError as error:
        if is_newer(error, envelope["program_version"]):
            raise newer_refusal("study", unknown_part(error), str(path)) from None
        raise

    store.other_folders.append(meter_folder(path))
    refs = list(_array_refs(document))
    members = set(archive.namelist())
    for done, ref in enumerate(refs):
        progress(done / len(refs), "Reading the study's data")
        if not ref.bulky:
            store.small[ref.digest] = _array(archive, "arrays", ref.digest)
        elif f"meters/{ref.digest}.npy" in members and not store.whole_file(ref):
            store.put(_array(archive, "meters", ref.digest), bulky=True)
    # Another version may reduce the meters differently, so it serves only where they are away.
    if meters_away(study, store) or envelope["program_version"] == __version__:
        for key, names in envelope["cache"].items():
            store.saved[key] = {name: _array(archive, "arrays", digest) for name, digest in names}
    return study


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the stated size is unpacked, whatever the stream holds."""
    info = archive.getinfo(name)
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("unknown compression")
    with archive.open(info) as member:
        return member.read(info.file_size + 1)


def _array(archive: zipfile.ZipFile, folder: str, digest: str) -> Array:
    content = _member(archive, f"{folder}/{digest}.npy")
    header = io.BytesIO(content)
    np.lib.format.read_magic(header)
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(header)
    # A view of the bytes that are there, so a false shape cannot claim memory.
    flat = np.frombuffer(content, dtype, math.prod(shape), header.tell())
    array = flat.reshape(shape, order="F" if fortran else "C")
    if digest_of(array) != digest:
        raise ValueError("an array does not match its digest")
    return array
