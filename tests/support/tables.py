"""Small files made in memory, for the table readers' tests."""

import io
import zipfile

import xlsxwriter

from ratedesk.importers.tables.files import parse_table
from ratedesk.importers.tables.header import Options


def read(form, content, **options):
    data = content.encode() if isinstance(content, str) else content
    return form.read(parse_table(data, "file"), Options(**options))


def workbook(sheets, finish=lambda book: None):
    """An xlsx file of {name: rows}. `finish` may add to it before it is closed."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        finish(book)
    return stream.getvalue()


def rewritten(data, part, change, compression=zipfile.ZIP_DEFLATED):
    """An archive with `change` applied to the bytes of one part."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w", compression) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()


PIECES = [
    *(bytes([byte]) for byte in b',;\t\n\r"()-%$.0\0\xff'),
    *(b"Total", b"Less:", b"1e999", b"9" * 30, b"#REF!", b"in millions", b"\n,,,,\n", b"Return"),
    *(b"\n,A,B,,\n", b"class", b"\n,1,2,3,4\n", b"\nRate base\n", b"x" * 200),
]


def spoilt(data, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(data) + 1)
        data = (
            data[:start] + chance.choice(PIECES) + data[start + chance.choice((0, 0, 1, 9, 60)) :]
        )
    return data
