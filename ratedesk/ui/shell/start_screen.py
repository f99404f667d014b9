"""The first screen: a new study, the samples, recent studies and any recovered work."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QApplication, QLabel, QWidget

from ratedesk import __version__
from ratedesk.samples import SAMPLES
from ratedesk.storage.recovery import Autosave
from ratedesk.ui.settings import recent_studies
from ratedesk.ui.shell.dropping import take_files
from ratedesk.ui.shell.files import Files
from ratedesk.ui.widgets import button, column, frame, label, row, scrolling, tile


def start_screen(files: Files, orphans: Sequence[Autosave]) -> QWidget:
    logo = QLabel()
    logo.setPixmap(QApplication.windowIcon().pixmap(60, 60))
    tagline = "Rate design for electric utilities, from the ledger to the filing."
    brand = column(label("RateDesk", "brand"), label(tagline, "muted", wrap=False), spacing=0)
    begin = (
        button("New study", files.new, "primary"),
        button("Import files…", partial(take_files, files)),
        button("Open a study…", files.open),
    )
    body = column(row(logo, brand, None, *begin, spacing=14), spacing=8)

    def heading(text: str) -> None:
        body.addSpacing(22)
        body.addWidget(label(text, "heading"))

    if orphans:
        heading("Unsaved work from a window that did not close properly")
    for orphan in orphans:
        when = f"Autosaved {orphan.saved_at:%B %d, %Y at %H:%M}"
        when += f", from {orphan.original}" if orphan.original else ""
        recover = tile(f"Recover {orphan.name}", when, partial(files.recover, orphan), 52)
        line = row(recover, button("Discard", partial(files.discard, orphan)))
        line.setStretch(0, 1)
        body.addLayout(line)
    heading("Samples")
    samples = (tile(n.capitalize(), t, partial(files.sample, n), 112) for n, t in SAMPLES.items())
    body.addLayout(row(*samples, spacing=12))
    heading("Recent studies")
    recent = recent_studies()
    for path in recent[:5]:
        body.addWidget(tile(path.stem, str(path.parent), partial(files.open, path), 52))
    if not recent:
        body.addWidget(label("Studies that you save will be listed here.", "muted"))
    body.addSpacing(22)
    footer = f"Drop a study, a ledger, a tariff or a meter file here.  Version {__version__}"
    body.addWidget(label(footer, "note"))
    centre = frame(body)
    centre.setFixedWidth(820)
    return scrolling(frame(column(None, row(None, centre, None), None, None, margin=24), "canvas"))
