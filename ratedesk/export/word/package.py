"""The .docx file around the report: its properties, settings and font."""

import io
import uuid
import zipfile

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml.ns import nsdecls

from ratedesk import __version__
from ratedesk.export.pdf.pages import BOLD, REGULAR, font_file
from ratedesk.export.report import Report
from ratedesk.export.word.styles import FONT, printable
from ratedesk.export.word.writer import element

_LONGEST_PROPERTY = 255
_TEMPLATE_PARTS = (
    *("thumbnail", "extended-properties", "customXml"),
    *("stylesWithEffects", "numbering", "fontTable"),
)
_EMBEDDED_FONT = "application/vnd.openxmlformats-officedocument.obfuscatedFont"


def packed(document: Document, report: Report) -> bytes:
    _describe(document, report)
    _embed_font(document)
    return _zipped(document)


def _describe(document: Document, report: Report) -> None:
    """The Report's own words in place of all that the template says of itself, and no dates."""
    for rels in (document.part.package.rels, document.part.rels):
        for id in [id for id, rel in rels.items() if rel.reltype.endswith(_TEMPLATE_PARTS)]:
            del rels[id]
    properties = document.core_properties
    properties._element[:] = []
    for name, text in {
        "title": report.title,
        "author": report.author,
        "subject": report.filing.docket,
        "comments": f"Made by RateDesk {__version__}",
    }.items():
        setattr(properties, name, printable(text)[:_LONGEST_PROPERTY])
    # Word renews the contents as it opens the file, and lays it out by its present rules.
    compatibility = element("compat")
    uri = "http://schemas.microsoft.com/office/word"
    compatibility.append(element("compatSetting", name="compatibilityMode", uri=uri, val="15"))
    renew = [] if report.is_excerpt else [element("updateFields", val="true")]
    document.settings.element[:] = [element("embedTrueTypeFonts"), *renew, compatibility]


def _zipped(document: Document) -> bytes:
    """Without the time of day, so that the same study gives the same bytes."""
    stamped, file = io.BytesIO(), io.BytesIO()
    document.save(stamped)
    with zipfile.ZipFile(stamped) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), old.read(name), zipfile.ZIP_DEFLATED)
    return file.getvalue()


def _embed_font(document: Document) -> None:
    """The columns are measured in it: in a wider stand-in, an amount would break in two."""
    package, faces = document.part.package, ""
    embedded = []
    for number, (face, name) in enumerate({"Regular": REGULAR, "Bold": BOLD}.items(), 1):
        # The format asks that a font's first 32 bytes be masked by a key (ECMA-376, 17.8.1).
        key = uuid.uuid5(uuid.NAMESPACE_OID, name)
        data = font_file(name).read_bytes()
        masked = bytes(a ^ b for a, b in zip(data, 2 * key.bytes[::-1], strict=False)) + data[32:]
        embedded.append(Part(PackURI(f"/word/fonts/font{number}.odttf"), _EMBEDDED_FONT, masked))
        faces += f'<w:embed{face} r:id="rId{number}" w:fontKey="{{{str(key).upper()}}}"/>'
    xml = (
        f'<w:fonts {nsdecls("w", "r")}><w:font w:name="{FONT}"><w:altName w:val="Arial"/>'
        f'<w:family w:val="swiss"/><w:pitch w:val="variable"/>{faces}</w:font></w:fonts>'
    )
    table = Part(PackURI("/word/fontTable.xml"), CONTENT_TYPE.WML_FONT_TABLE, xml.encode(), package)
    for part in embedded:
        table.relate_to(part, RELATIONSHIP_TYPE.FONT)
    document.part.relate_to(table, RELATIONSHIP_TYPE.FONT_TABLE)
