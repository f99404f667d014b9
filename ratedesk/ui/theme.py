"""Light and dark colors, and the application's font."""

from string import Template
from typing import NamedTuple

from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication

from ratedesk.paths import bundled


class Theme(NamedTuple):
    canvas: str
    card: str
    header: str
    line: str
    edge: str
    text: str
    muted: str
    accent: str
    button: str
    selection: str
    input: str
    input_tint: str
    good: str
    bad: str
    bad_tint: str
    navy: str


LIGHT = Theme(
    canvas="#f1f3f6",
    card="#ffffff",
    header="#f6f7f9",
    line="#e1e5ea",
    edge="#c3cad4",
    text="#1b2430",
    muted="#5c6878",
    accent="#0a66b2",
    button="#0a66b2",
    selection="#d8e9f9",
    input="#0b47b8",
    input_tint="#fffdf3",
    good="#14743f",
    bad="#b3261e",
    bad_tint="#fdeceb",
    navy="#16304f",
)
DARK = Theme(
    canvas="#14181e",
    card="#1e242c",
    header="#252c36",
    line="#313a46",
    edge="#4a5666",
    text="#e4e9f0",
    muted="#9aa7b8",
    accent="#6cb6f5",
    button="#1f6fb8",
    selection="#27476a",
    input="#9ccbff",
    input_tint="#23282c",
    good="#63d297",
    bad="#ff9a90",
    bad_tint="#402422",
    navy="#0e1a29",
)


def colours() -> Theme:
    """The theme in force."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def apply_font(app: QApplication) -> None:
    """The filing's own typeface, so that a page looks the same on every computer."""
    for file in (bundled("resources") / "fonts").glob("*.ttf"):
        QFontDatabase.addApplicationFont(str(file))
    font = QFont("Roboto")
    font.setPixelSize(13)
    app.setFont(font)


def apply_theme(app: QApplication, theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.card), QColor(theme.canvas))
    for colour, roles in (
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.HighlightedText)),
        (theme.card, (role.Base, role.Button)),
        (theme.header, (role.AlternateBase,)),
        (theme.selection, (role.Highlight,)),
        (theme.accent, (role.Link, role.Accent)),
        (theme.muted, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.muted))
    app.setPalette(palette)
    folder = bundled("resources")
    sheet = Template((folder / "style.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.substitute(theme._asdict(), resources=folder.as_posix()))
