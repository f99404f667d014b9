"""Before an export: what the public version will withhold and why, and the choice of policy."""

import html
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QRadioButton, QTextBrowser, QWidget

from ratedesk.study.filing import Protection
from ratedesk.ui.widgets import button, column, label, row

if TYPE_CHECKING:
    from ratedesk.export.public.notice import Withheld

TITLE = "The public version"
POLICIES = {
    Protection.CUSTOMERS: "Customers only. Every class's totals are public.",
    Protection.MERGED: "Small classes too. Each is merged with others into one row.",
    Protection.WITHHELD: "Small classes, strictly. Even system totals may be withheld.",
}


def confirm(
    parent: QWidget,
    policy: Protection,
    withheld_under: "Callable[[QWidget, Protection], list[Withheld] | None]",
) -> Protection | None:
    """The policy to export under, or None if she goes back or stops the work."""
    dialog, listing = QDialog(parent), QTextBrowser()
    dialog.setWindowTitle(TITLE)
    dialog.resize(760, 640)
    listing.setAccessibleName("What will be withheld")
    choices = {one: QRadioButton(text) for one, text in POLICIES.items()}

    def show(over: QWidget, chosen: Protection) -> bool:
        nonlocal policy
        if (found := withheld_under(over, chosen)) is not None:
            policy = chosen
            items = (f"<p><b>{html.escape(w.what)}</b><br>{html.escape(w.why)}</p>" for w in found)
            listing.setHtml("".join(items) or "Nothing.")
        choices[policy].setChecked(True)
        return found is not None

    for one, choice in choices.items():
        choice.clicked.connect(partial(lambda chosen, *_: show(dialog, chosen), one))
    go = button("Export…", dialog.accept, "primary")
    dialog.setLayout(
        column(
            label("The public version protects", "heading"),
            *choices.values(),
            label("It will withhold", "heading"),
            listing,
            label("The confidential version is written beside it, and has everything.", "muted"),
            row(None, go, button("Cancel", dialog.reject)),
            margin=16,
        )
    )
    go.setDefault(True)
    go.setFocus()
    accepted = show(parent, policy) and dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    return policy if accepted else None
