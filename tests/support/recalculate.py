"""Prove that a workbook's formulas are live: LibreOffice recalculates it, and the engine reruns."""

import atexit
import io
import re
import shutil
import subprocess
import tempfile
import zipfile
from collections import defaultdict
from functools import cache
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import openpyxl
import pytest

from ratedesk.exhibits.exhibit import Table
from ratedesk.export.report import Entry, Report
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.placement import Placement
from ratedesk.figures import Figure
from support.topics import TOPICS, outcome

# Without this LibreOffice keeps the cached values, and no test could fail.
ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""
USUAL_PLACES = (
    "soffice",
    "libreoffice",
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    r"C:\Program Files\LibreOffice\program\soffice.com",
)


def assert_recalculates(case, changes=None, *, topics=TOPICS, exhibits=None):
    """Export, type `changes` ({study path: value}) into the input cells, recalculate, and
    compare every table cell with the engine's on the study so edited. Returns how many moved.

    `exhibits`, a function of a Case, stands in for the topics' exhibits.
    """
    changes = changes or {}
    exhibits = exhibits or (lambda c: [e for topic in topics for e in outcome(c, topic).exhibits])
    study = case.study
    for path, value in changes.items():
        study = study.edited(path, value)
    before = tables_in(exhibits(case))
    after = tables_in(exhibits(case.variant(study))) if changes else before
    assert before, "there is no table to recalculate"
    assert [shape(t) for t in before] == [shape(t) for t in after], "the change reshapes a table"
    report = report_of(before)
    placement = Placement(report)
    data = workbook_bytes(report)
    assert not disagreements(values_of(data), placement, before), "a cached value is wrong"
    for path in changes:
        assert path in placement.inputs, f"{path} is not an input of these exhibits"
    data = typed_over(data, {placement.inputs[path]: value for path, value in changes.items()})
    wrong = disagreements(recalculated(data), placement, after)
    assert not wrong, f"{len(wrong)} cells differ from the engine's:\n" + "\n".join(wrong[:15])
    pairs = zip(figure_cells(before), figure_cells(after), strict=True)
    moved = sum(old.value != new.value for (*_, old), (*_, new) in pairs)
    assert moved or not changes, "the changes move no cell"
    return moved


def tables_in(exhibits):
    return [exhibit for exhibit in exhibits if isinstance(exhibit, Table)]


def shape(table):
    return table.id, [[isinstance(cell, Figure) for cell in row.cells] for row in table.rows]


def report_of(exhibits, **more):
    entries = [Entry(str(number), exhibit) for number, exhibit in enumerate(exhibits, 1)]
    return Report("Test filing", "Test utility", entries, **more)


def figure_cells(exhibits):
    for number, exhibit in enumerate(exhibits):
        for line, row in enumerate(exhibit.rows if isinstance(exhibit, Table) else ()):
            for column, cell in enumerate(row.cells):
                if isinstance(cell, Figure):
                    yield number, line, column, cell


def disagreements(sheets, placement, exhibits):
    """Dollars agree to a tenth of a cent, and rates and quantities to the sixth decimal."""
    wrong = []
    for *place, figure in figure_cells(exhibits):
        address = placement.address(*place)
        found = sheets[address.sheet][address.row][address.column]
        tolerance = 1e-3 if figure.unit in ("$", "$/year") else 1e-7 + 1e-11 * abs(figure.value)
        if not isinstance(found, int | float) or abs(found - figure.value) > tolerance:
            wrong.append(f"{address} {figure.label}: {found!r}, not {figure.value!r}")
    return wrong


def with_value(data, part, cell, value):
    """The workbook with one cell's stored value replaced, and all else as it was."""
    edited = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == part:
                pattern = rf'(<c r="{cell}"[^>]*>(?:<f>[^<]*</f>)?<v>)[^<]*'
                text, count = re.subn(pattern, rf"\g<1>{value!r}", content.decode())
                assert count == 1, f"{part} has no value at {cell}"
                content = text.encode()
            new.writestr(name, content)
    return edited.getvalue()


def typed_over(data, values):
    """The workbook with a number or a text typed in each of these cells, over any formula."""
    by_sheet, edited = defaultdict(dict), io.BytesIO()
    for cell, value in values.items():
        by_sheet[cell.sheet][cell.local] = value
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(edited, "w") as new:
        sheets = ElementTree.fromstring(old.read("xl/workbook.xml")).findall(".//{*}sheet")
        parts = {f"xl/worksheets/sheet{n}.xml": s.get("name") for n, s in enumerate(sheets, 1)}
        for name in old.namelist():
            content = old.read(name)
            for cell, value in by_sheet[parts.get(name)].items():
                typed = (
                    f' t="inlineStr"><is><t>{escape(value)}</t></is>'
                    if isinstance(value, str)
                    else f"><v>{value!r}</v>"
                )
                found = re.search(rf'(<c r="{cell}" s="\d+")[^/>]*>.*?(?=</c>)'.encode(), content)
                assert found, f"{parts[name]} has nothing at {cell}"
                content = content[: found.end(1)] + typed.encode() + content[found.end() :]
            new.writestr(name, content)
    return edited.getvalue()


def values_of(data):
    """{sheet: rows of stored values}"""
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in book}
    book.close()
    return sheets


@cache
def own_profile():
    """One for this process, removed when it ends: LibreOffice is slow to make a new one."""
    folder = tempfile.TemporaryDirectory(prefix="ratedesk-office-")
    Path(folder.name, "user").mkdir()
    Path(folder.name, "user", "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE, "utf-8")
    atexit.register(folder.cleanup)
    return folder


def recalculated(data):
    """The values of a workbook's bytes, after LibreOffice has worked out every formula anew."""
    return values_of(converted(data, "xlsx"))


def all_recalculated(books):
    """Likewise for a dict of workbooks, with one start of LibreOffice."""
    return dict(zip(books, map(values_of, all_converted(books.values(), "xlsx")), strict=True))


def converted(data, kind, given="xlsx", *options):
    """A file of the `given` format as LibreOffice saves it in another."""
    return all_converted([data], kind, given, *options)[0]


def all_converted(books, kind, given="xlsx", *options):
    office = next(filter(None, map(shutil.which, USUAL_PLACES)), None)
    if office is None:
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={Path(own_profile().name).as_uri()}"
    with tempfile.TemporaryDirectory() as folder:
        out, files = Path(folder, "out"), [Path(folder, f"{n}.{given}") for n in range(len(books))]
        for file, data in zip(files, books, strict=True):
            file.write_bytes(data)
        command = [office, profile, "--headless", *options, "--convert-to", kind]
        command += ["--outdir", out, *files]
        subprocess.run(command, check=True, capture_output=True, timeout=600)
        return [(out / f"{file.stem}.{kind}").read_bytes() for file in files]
