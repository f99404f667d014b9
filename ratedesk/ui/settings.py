"""What this computer remembers between runs. Nothing here changes a result."""

from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QSplitter

from ratedesk.paths import user_folder

MOST_RECENT_STUDIES = 8


def settings() -> QSettings:
    return QSettings(str(user_folder("settings") / "window.ini"), QSettings.Format.IniFormat)


def recent_studies() -> list[Path]:
    paths = [Path(line) for line in str(settings().value("recent", "")).splitlines()]
    return [path for path in paths if path.is_file()]


def remember_study(path: Path) -> None:
    paths = dict.fromkeys([path.resolve(), *recent_studies()])
    settings().setValue("recent", "\n".join(map(str, list(paths)[:MOST_RECENT_STUDIES])))


def remember_sizes(splitter: QSplitter, name: str) -> None:
    """Put its dividers where she last dragged them, and keep wherever she drags them next."""
    key = f"splitters/{name}"
    if state := settings().value(key):
        splitter.restoreState(state)
    splitter.splitterMoved.connect(lambda: settings().setValue(key, splitter.saveState()))
