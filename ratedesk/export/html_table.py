"""A copied table as HTML: a word processor shows its text, and a spreadsheet takes its numbers."""

import re
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from ratedesk.export.report import RULE, SHADE
from ratedesk.figures.text import parse_number

# An id with a leading zero, or with more digits than a spreadsheet keeps, is no number.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]\d\d)?%?", re.ASCII)
_SHOWN_NUMBER = re.compile(r"[-(]?(\$?)\d+((?:,\d{3})*)(?:\.(\d+))?(%?)\)?", re.ASCII)
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f]")
_REDLINES = {"": "{}", "inserted": "<u>{}</u>", "deleted": "<s>{}</s>"}


class CopiedRow(NamedTuple):
    plain: Sequence[str]
    """With every digit, and no decoration."""
    shown: Sequence[str]
    style: str = "plain"
    """That of an exhibit's row, or "titles" for the headings of the columns."""
    redline: str = ""


def html_table(rows: Sequence[CopiedRow]) -> str:
    numeric = {
        column
        for row in rows
        for column, text in enumerate(row.plain)
        if row.style != "titles" and _PLAIN_NUMBER.fullmatch(text)
    }
    head = "".join(_row(row, numeric) for row in rows if row.style == "titles")
    body = "".join(_row(row, numeric) for row in rows if row.style != "titles")
    return (
        '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head>'
        '<meta http-equiv="Content-Type" content="text/html; charset=utf-8"></head><body>'
        '<table cellspacing="0" cellpadding="3" style="border-collapse:collapse">'
        f"{head and f'<thead>{head}</thead>'}<tbody>{body}</tbody></table></body></html>"
    )


def _row(row: CopiedRow, numeric: set[int]) -> str:
    shade = f' bgcolor="{SHADE}"' * (row.style in ("titles", "heading"))
    cells = []
    for column, (plain, shown) in enumerate(zip(row.plain, row.shown, strict=True)):
        # LibreOffice reads the attributes that begin with sd, and Excel those with x: and mso.
        if _PLAIN_NUMBER.fullmatch(plain):
            value, code = f"{parse_number(plain):.15g}", _number_format(shown)
            kind = f'sdval="{value}" x:num="{value}"'
        else:
            kind, code = "x:str", "@"  # text, so that none is run as a formula or read as a date
        text = escape(_CONTROLS.sub("", shown)).replace("\n", " ")
        text = _REDLINES[row.redline].format(text if row.style == "plain" else f"<b>{text}</b>")
        cells.append(
            f'<td align="{"right" if column in numeric else "left"}"{shade} {kind} '
            f'sdnum="1033;0;{code}" style="border-bottom:1px solid {RULE};'
            f"mso-number-format:'{_for_css(code)}'\">{text}</td>"
        )
    return f"<tr>{''.join(cells)}</tr>"


def _number_format(shown: str) -> str:
    """The spreadsheet's format that prints a number as this one is printed."""
    found = _SHOWN_NUMBER.fullmatch(shown)
    if not found:
        return "General"
    dollar, groups, decimals, percent = found.groups("")
    code = dollar + ("#,##0" if dollar or groups else "0") + ("." * bool(decimals))
    code += "0" * len(decimals) + percent
    return f"{code};({code})" if dollar else code


def _for_css(code: str) -> str:
    return re.sub(r"[#,.;()@]", r"\\\g<0>", code)
