"""Autosaved copies of unsaved work, kept until their window closes in good order."""

import json
import time
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from ratedesk.arrays import Store
from ratedesk.atomic import write_files
from ratedesk.paths import user_folder
from ratedesk.storage.study_file import SUFFIX, meter_folder, open_study, save_snapshot
from ratedesk.study.study import Study

KEEP_UNSAVED_METERS_DAYS = 30


class Autosave(NamedTuple):
    slot: Path
    name: str
    original: Path | None
    saved_at: datetime
    folders: list[Path]
    """Where its meter data was, beyond the working folder."""


def new_slot() -> Path:
    return user_folder("recovery") / f"{uuid.uuid4().hex}{SUFFIX}"


def autosave(slot: Path, study: Study, store: Store, original: Path | None) -> None:
    folders = [str(folder.absolute()) for folder in store.other_folders]
    note = {"name": study.name, "original": str(original or ""), "folders": folders}
    write_files({slot.with_suffix(".json"): json.dumps(note).encode()})
    save_snapshot(study, store, slot)


def autosaves() -> list[Autosave]:
    """Newest first, including those of windows that are still open."""
    found = []
    for slot in user_folder("recovery").glob(f"*{SUFFIX}"):
        note: dict[str, Any] = {"name": "Untitled study", "original": "", "folders": []}
        with suppress(OSError, ValueError, TypeError):
            note.update(json.loads(slot.with_suffix(".json").read_bytes()))
        with suppress(OSError, TypeError):
            saved_at = datetime.fromtimestamp(slot.stat().st_mtime)
            original = Path(note["original"]) if note["original"] else None
            folders = [*map(Path, note["folders"]), *([meter_folder(original)] if original else [])]
            found.append(Autosave(slot, note["name"], original, saved_at, folders))
    return sorted(found, key=lambda entry: entry.saved_at, reverse=True)


def recover(entry: Autosave, store: Store) -> Study:
    store.other_folders += entry.folders
    return open_study(entry.slot, store)


def discard(slot: Path) -> None:
    for path in (slot, slot.with_suffix(".json")):
        with suppress(OSError):
            path.unlink()


def sweep_unsaved_meters() -> None:
    """Drop old working copies of meter data. A saved study has its own beside it."""
    if autosaves():
        return
    for path in user_folder("meters").iterdir():
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > KEEP_UNSAVED_METERS_DAYS * 86_400:
                path.unlink()
