"""The File menu's work: new, open, save, pack and recover, losing nothing on the way."""

from pathlib import Path

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.export.packing import pack_case
from ratedesk.progress import Progress
from ratedesk.samples import sample_study
from ratedesk.storage import recovery
from ratedesk.storage.study_file import SUFFIX, open_study, save_study
from ratedesk.study.study import Study, new_study
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.settings import remember_study
from ratedesk.ui.shell import kind_dialogs
from ratedesk.ui.shell.host import Host

STUDIES = f"RateDesk studies (*{SUFFIX} *{SUFFIX}.bak)"


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_size) if status else None


class Files:
    def __init__(self, window: Host) -> None:
        self.window = window
        self._seen: tuple[int, int] | None = None
        """The study file as this window last read or wrote it."""

    def may_leave(self) -> bool:
        """Whether the open study is saved, or may be given up."""
        self.window.finish_typing()
        document = self.window.document
        if document is None or document.history.isClean():
            return True
        question = f"Save the changes to {document.base.name}?"
        answer = tasks.ask(self.window, question, ("Save", "Don't save", "Cancel"))
        return self.save() if answer == "Save" else answer != "Cancel"

    def new(self) -> None:
        if self.may_leave() and (kind := kind_dialogs.ask_kind(self.window)) is not None:
            self.window.show_document(Document(new_study(kind), Store()))

    def close(self) -> None:
        if self.may_leave():
            self.window.show_document(None)

    def sample(self, name: str) -> None:
        if not self.may_leave():
            return
        store = Store()
        study = tasks.run_task(
            self.window, "Building the sample", lambda p: sample_study(name, store, p)
        )
        if study:
            self.window.show_document(Document(study, store))

    def open(self, path: Path | None = None) -> None:
        chosen = path or tasks.choose_file(self.window, "Open a study", STUDIES)
        if chosen is None or not self.may_leave():
            return
        store, seen = Store(), _stamp(chosen)
        study = tasks.run_task(self.window, "Opening", lambda p: open_study(chosen, store, p))
        if study:
            self._seen = seen
            remember_study(chosen)
            is_backup = chosen.suffix == ".bak"  # the next save must not make a backup of it
            self.window.show_document(
                Document(study, store, None if is_backup else chosen.resolve())
            )

    def recover(self, entry: recovery.Autosave) -> None:
        store = Store()
        study = tasks.run_task(self.window, "Recovering", lambda _: recovery.recover(entry, store))
        if study:
            seen = _stamp(entry.original)
            saved_since = seen is not None and seen[0] > entry.saved_at.timestamp() * 1e9
            self._seen = None if saved_since else seen
            document = Document(study, store, entry.original)
            document.history.resetClean()
            self.window.show_document(document, entry.slot)

    def discard(self, entry: recovery.Autosave) -> None:
        question = f"Discard the unsaved work on {entry.name}? This cannot be undone."
        if tasks.confirm(self.window, question, "Discard"):
            recovery.discard(entry.slot)
            self.window.show_document(None)

    def save(self) -> bool:
        self.window.finish_typing()
        document = self.window.document
        if document is None or document.path is None:
            return self.save_as()
        if _stamp(document.path) not in (None, self._seen):
            question = (
                f"{document.path.name} was changed by another window or program after you opened "
                "it. If you replace it, that version is kept as the backup."
            )
            answer = tasks.ask(self.window, question, ("Save a copy…", "Replace", "Cancel"))
            if answer != "Replace":
                return answer != "Cancel" and self.save_as()
        return self._write(document, document.path)

    def save_as(self) -> bool:
        self.window.finish_typing()
        document = self.window.document
        if document is None:
            return False
        name = document.path.name if document.path else document.base.name + SUFFIX
        path = tasks.choose_target(self.window, "Save the study", STUDIES, name)
        if path and document.base.name == Study().name and not document.scenario:
            document.set(("name",), path.stem, "Name the study")  # it is the filing's title
        return path is not None and self._write(document, path.resolve())

    def _write(self, document: Document, path: Path) -> bool:
        def work(progress: Progress) -> bool:
            save_study(document.base, document.store, path, progress)
            return True

        if not tasks.run_task(self.window, "Saving", work):
            return False
        document.path, self._seen = path, _stamp(path)
        document.history.setClean()
        document.announced.emit(f"Saved {path.name}")
        remember_study(path)
        self.window.show_title()
        return True

    def pack(self) -> None:
        self.window.finish_typing()
        document = self.window.document
        if document is None:
            return
        answer = "With meter data"
        if document.base.meters:
            question = (
                "Without the interval readings the file is smaller, and prices can still be "
                "changed but periods cannot. Either way it holds customer identifiers and each "
                "customer's monthly totals, so treat it as confidential."
            )
            answer = tasks.ask(self.window, question, (answer, "Without", "Cancel"))
        name = f"{document.base.name} (packed){SUFFIX}"
        path = answer != "Cancel" and tasks.choose_target(
            self.window, "Pack for sharing", STUDIES, name
        )
        if not path:
            return

        def work(progress: Progress) -> bool:
            case = Case(document.base, document.store, progress)
            pack_case(case, path, with_meters=answer != "Without")
            return True

        if tasks.run_task(self.window, "Packing", work):
            document.announced.emit(f"Packed {path.name}")
