"""Sends dropped or chosen files to the importers that read them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QListWidget, QWidget

from ratedesk.errors import some
from ratedesk.progress import Progress
from ratedesk.storage.study_file import SUFFIX
from ratedesk.study.study import Study
from ratedesk.topics.declaration import (
    STUDY,
    Guess,
    Import,
    MeterImport,
    RegisterImport,
    declared_imports,
    place_of,
)
from ratedesk.ui import tasks
from ratedesk.ui.importing.actions import SUFFIXES, run_import
from ratedesk.ui.shell.files import Files
from ratedesk.ui.shell.host import Host
from ratedesk.ui.widgets import button, column, label, row

FILES = f"Data files ({SUFFIXES} *.parquet *.xml *.dat *.cmep *.json *{SUFFIX})"


def take_files(files: Files, paths: Sequence[Path] = ()) -> None:
    """With no paths it asks for them. Meter files that come together are read as one."""
    window = files.window
    paths = paths or tasks.choose_files(window, "Import files", FILES)
    if len(paths) == 1 and _is_for_comparing(window, paths[0]):
        return
    study, in_view = window.document.study if window.document else None, window.imports_in_view()
    looking = partial(_guesses, paths, study, in_view)
    guesses = tasks.run_task(window, "Looking at the files", looking)
    if not guesses:
        return
    by_kind: dict[Import, list[Path]] = defaultdict(list)
    for (guess, sure), alike in guesses.items():
        for group in _together(guess, alike):
            chosen = guess if sure else KindDialog(window, group, guess, in_view).ask()
            if chosen is None:
                return
            by_kind[chosen] += group
    for path in by_kind[STUDY][:1]:
        files.open(path)
    for kind in dict.fromkeys([*declared_imports(), *in_view]):
        for group in _together(kind, by_kind[kind]):
            if not _import(files, kind, group):
                return


def _is_for_comparing(window: Host, path: Path) -> bool:
    """Offers to compare a workbook that RateDesk exported. False if it is to be imported."""
    from ratedesk.export.other_file import is_exported
    from ratedesk.ui.pages.scenarios import compare_with_file

    if not is_exported(path):
        return False
    document, as_data = window.document, "Import a table from it"
    found = f"{path.name} is a workbook that RateDesk exported."
    if document is None:
        advice = "To see its changes, open the study that it came from and drop it there."
        return tasks.ask(window, f"{found} {advice}", ("OK", as_data)) != as_data
    question = f"{found} Compare it with this study? What was changed in it becomes a scenario."
    answer = tasks.ask(window, question, ("Compare", as_data, "Cancel"))
    if answer == "Compare":
        window.finish_typing()
        compare_with_file(window, document, path)
    return answer != as_data


def _guesses(
    paths: Sequence[Path], study: Study | None, in_view: Sequence[Import], progress: Progress
) -> dict[Guess, list[Path]]:
    from ratedesk.topics.recognition import recognise_file  # slow to import

    found = defaultdict(list)
    for path in paths:  # a damaged study is best explained by trying to open it
        saved = SUFFIX in path.suffixes
        guess = Guess(STUDY, True) if saved else recognise_file(path, progress, study, in_view)
        found[guess].append(path)
    return found


def _together(kind: Import | None, paths: list[Path]) -> list[list[Path]]:
    return (
        [sorted(paths)]
        if paths and isinstance(kind, MeterImport | RegisterImport)
        else [[p] for p in paths]
    )


def _import(files: Files, kind: Import, paths: Sequence[Path]) -> bool:
    """From the start screen it begins a study, unless the import is given up."""
    window = files.window
    window.finish_typing()
    begun = window.document is None
    if begun:
        files.new()
    document = window.document
    if document is None:
        return False
    before, led_to = document.study, list[object]()
    link = document.visited.connect(lambda place: led_to.append(place))
    imported = run_import(window, document, kind, *paths) or document.study is not before
    document.visited.disconnect(link)
    if imported and not led_to and kind in declared_imports():
        document.visited.emit(place_of(kind))
    elif begun and not imported:
        window.show_document(None)
    return imported


class KindDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        paths: Sequence[Path],
        guess: Import | None,
        in_view: Sequence[Import] = (),
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import")
        self.kinds = QListWidget()
        self.kinds.setAccessibleName("Kinds of file")
        self.listed = list(dict.fromkeys([*in_view, *declared_imports()]))
        self.kinds.addItems([kind.contents or kind.noun.capitalize() for kind in self.listed])
        likely = guess or next(kind for kind in self.listed if isinstance(kind, MeterImport))
        self.kinds.setCurrentRow(self.listed.index(likely))
        self.kinds.setMinimumSize(400, self.kinds.sizeHintForRow(0) * len(self.listed) + 12)
        self.kinds.itemDoubleClicked.connect(self.accept)
        question = label(f"What is in {some([path.name for path in paths], 2)}?", "heading")
        preview = button("Preview", self.accept, "primary")
        buttons = row(None, button("Cancel", self.reject), preview)
        self.setLayout(column(question, self.kinds, buttons, margin=16, spacing=10))
        preview.setDefault(True)

    def ask(self) -> Import | None:
        return self.listed[self.kinds.currentRow()] if tasks.run_dialog(self) else None
