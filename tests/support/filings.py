"""Hand-made exhibits, and ways to read back what was exported."""

import html
import io
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pypdf

from ratedesk.exhibits.exhibit import Chart, Column, HeatMap, Plot, Row, Table
from ratedesk.figures import Source, given, total

EXCEL_2007 = {"ABS", "EXP", "IF", "LN", "MAX", "MIN", "NORMSDIST", "NORMSINV", "ROUND"}
EXCEL_2007 |= {"ROUNDUP", "SQRT", "SUM", "VALUE"}
EXCEL_2007 |= {"CHOOSE", "INDEX", "MATCH", "ROWS", "SUBSTITUTE", "SUMIF", "TEXT"}


def typed(value, label="An input", unit="$", path=("ledger", 0, "amount")):
    return given(value, label, unit, Source("Typed", path))


def table_of(figures, id="results"):
    return Table(id, "Results", [Column("Value")], [Row("Result", [f]) for f in figures])


def revenue_table(names=("Résidentiel", "Łódź Industrial")):
    rows = []
    for n, name in enumerate(names):
        kwh = typed(1_250_000 * (n + 1), f"Sales, {name}", "kWh", ("classes", n, "kwh"))
        price = typed(0.08125, f"Price, {name}", "$/kWh", ("tariffs", n, "price"))
        rows.append(Row(name, [kwh, price, (kwh * price).named(f"Revenue, {name}", "$")]))
    rows.append(
        Row("Total", [None, None, total(r.cells[2] for r in rows).named("All", "$")], "total")
    )
    columns = [Column("Sales"), Column("Price"), Column("Revenue", "(a) × (b)")]
    return Table("revenue", "Revenue by class", columns, rows, "Class", notes=["A note."])


def drawings():
    """One of each kind of chart, and the degenerate ones."""
    hours = np.arange(8760)
    load = 600 + 200 * np.sin(hours / 1400) + 80 * np.sin(hours * np.pi / 12)
    load[3000:3200] = np.nan
    bars = [
        Plot("Gain", [0, 1, 2], [3, -2, 5], "bars"),
        Plot("Loss", [0, 1, 2], [1, -1, 2], "bars"),
    ]
    mixed = [*bars, Plot("Target", [0, 2], [4, 6], "points")]
    curve = [
        Plot("Supply", [0, 300, 700], [20, 35, 90], "step"),
        Plot("Hours", [5, 9], [8, 50], "points"),
    ]
    months, names = [f"Month {n}" for n in range(12)], [str(n) for n in range(24)]
    return [
        Chart(
            "year",
            "A year",
            "Date",
            "MW",
            [Plot("Load", 1735689600 + hours * 3600, load)],
            dates=True,
        ),
        Chart("bars", "Bars", "Class", "$", mixed, ["Homes", "Shops and offices", "Mills"]),
        Chart(
            "stack", "Stack", "Change (%)", "Customers", bars, stacked=True, counts_customers=True
        ),
        Chart("curve", "Curve", "MW", "$/MWh", curve),
        Chart("flat", "Flat", "x", "y", [Plot("One point", [1], [0])]),
        Chart("empty", "Empty", "x", "y", [Plot("None", [], []), Plot("Gaps", [1], [np.nan])]),
        Chart("bare", "Bare", "x", "y", []),
        HeatMap(
            "heat", "Heat", "Hour", "Month", "MW", names, months, load[2900:3188].reshape(12, 24)
        ),
        HeatMap("cold", "Cold", "Hour", "Month", "MW", [], [], np.empty((0, 0))),
    ]


def page_texts(data):
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(data)).pages]


def workbook_xml(data):
    """Everything in a workbook, whether or not a spreadsheet would show it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "\n".join(archive.read(name).decode() for name in archive.namelist())


def everything_in(data):
    """All the text of a workbook or a PDF, with its metadata and bookmarks."""
    if not data.startswith(b"%PDF"):
        return html.unescape(workbook_xml(data))
    reader = pypdf.PdfReader(io.BytesIO(data))
    return "\n".join([*page_texts(data), str(reader.metadata), str(reader.outline)])


def assert_excel_would_open(data):
    """The limits that Excel publishes, and enforces by repairing the file."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    sheets = [sheet.get("name") for sheet in parts["xl/workbook.xml"].findall(".//{*}sheet")]
    assert len({name.casefold() for name in sheets}) == len(sheets)
    for name in sheets:
        assert 0 < len(name.encode("utf-16-le")) <= 62
        assert not re.search(r"[][:*?/\\']", name)
    for part in parts.values():
        for formula in (node.text for node in part.findall(".//{*}f")):
            assert len(formula) <= 8192
            assert all(len(quote) <= 255 for quote in re.findall('"([^"]*)"', formula))
            formula = re.sub('"[^"]*"', "", formula)
            assert set(re.findall(r"'([^']+)'!", formula)) <= set(sheets)
            calls = re.findall(r"([A-Z.]+)\(", re.sub(r"'[^']+'!", "", formula))
            assert set(calls) <= EXCEL_2007
        assert all(len(node.text or "") <= 32_767 for node in part.findall(".//{*}t"))
        assert all(len(node.text) <= 255 for node in part.findall(".//{*}headerFooter/*"))
        assert all(len(n.get("formatCode")) <= 255 for n in part.findall(".//{*}numFmt"))
        values = (node.text or "" for node in part.findall(".//{*}c/{*}v"))
        assert not {"nan", "inf", "-inf"} & {value.lower() for value in values}
