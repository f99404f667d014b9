import io
import random
import re

import openpyxl
import pytest

from ratedesk.exhibits.exhibit import Chart, Column, Plot, Row, Table
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.placement import Placement
from ratedesk.figures import (
    absolute,
    computed,
    constant,
    if_greater,
    maximum,
    minimum,
    normal_cdf,
    normal_quantile,
    ratio,
    round_to_step,
    round_up,
    rounded,
    sqrt,
    total,
)
from ratedesk.study.filing import Filing
from support.filings import drawings, revenue_table, table_of, typed, workbook_xml
from support.recalculate import disagreements, recalculated, report_of, values_of, with_value


def opened(exhibits, **more):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(report_of(exhibits, **more))))


def test_inputs_are_listed_once_and_tables_refer_to_them():
    table = revenue_table()
    again = table_of([table.rows[0].cells[0], table.rows[2].cells[2]])
    book = opened([table, again])
    assert book.sheetnames == [
        *("Contents", "Inputs", "1 Revenue by class", "2 Results"),
        *("Checks", "Sources", "Manifest", "Register"),
    ]
    assert [cell.value for cell in book["Inputs"][7]][1:] == [
        "Input",
        "Annual sales (kWh)",
        "Source",
    ]
    assert [cell.value for cell in book["Inputs"][9]][1:] == [
        "Sales, Résidentiel",
        1_250_000,
        "Typed",
    ]
    sheet = book["1 Revenue by class"]
    assert [cell.value for cell in sheet[5]][2:5] == ["Sales (kWh)", "Price ($/kWh)", "Revenue"]
    assert sheet["E6"].value == "(c) = (a) × (b)"
    assert sheet["E7"].value == "=C7*D7"
    assert sheet["C7"].value == "='Inputs'!C9"
    assert sheet["E9"].value == "=SUM(E7:E8)"
    assert book["2 Results"]["C8"].value == "='1 Revenue by class'!E9"
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("C7", "$5:$6")
    assert book["Inputs"]["C9"].font.color.rgb != sheet["C7"].font.color


def test_values_are_cached_for_previews():
    sheets = values_of(workbook_bytes(report_of([revenue_table()])))
    assert sheets["1 Revenue by class"][8][4] == 304_687.5


def test_array_work_is_set_apart():
    peak = computed(950.0, "Peak", "MW", "Highest hour of the system load")
    book = opened([table_of([(peak * typed(2)).named("Cost", "$")])])
    sheet, (name, cell, method) = book["1 Results"], list(book["Sources"].values)[5]
    assert (name, method) == ("1 Results", "Highest hour of the system load")
    assert "do not follow" in sheet["B4"].value
    assert sheet[cell].value == 950
    assert sheet[cell].fill.fgColor.rgb != book["Inputs"]["C9"].fill.fgColor.rgb


def test_inputs_can_be_typed_in_their_table():
    book = opened([revenue_table()], inputs_in_place=True)
    assert [book.active[cell].value for cell in ("C7", "E7")] == [1_250_000, "=C7*D7"]


@pytest.mark.parametrize("text", ["=1+1", "<r><t>x</t></r>", "{=A1}", "Sheet1!A1", "a&b 'c' [d]/?"])
def test_text_stays_text(text):
    table = Table("t", text, [Column(text)], [Row(text, [text]), Row("", [typed(1, text)])], text)
    chart = Chart("c", text, text, text, [Plot(text, [0], [1], "bars")], [text])
    book = opened([table, chart, table], filing=Filing(docket=text * 60, notes=text))
    cells = [cell for sheet in book.worksheets[:-1] for row in sheet.iter_rows() for cell in row]
    assert {c.value for c in cells if c.data_type == "f"} == {"='Inputs'!C9"}
    assert book.worksheets[2]["C7"].value.strip() == text


def test_columns_are_wider_than_their_numbers():
    sheet = opened([table_of([typed(-987_654_321_098.0)])]).worksheets[2]
    assert sheet.column_dimensions["C"].width > len("($987,654,321,098)") + 2


def test_charts_are_the_spreadsheets_own():
    data = workbook_bytes(report_of(drawings()))
    xml = workbook_xml(data)
    assert [xml.count(f"<c:{kind}Chart>") for kind in ("bar", "line", "scatter")] == [2, 1, 4]
    assert "colorScale" in xml
    assert '<c:dispBlanksAs val="span"/>' in xml
    assert ("Shops and offices", -2, -1) in [row[1:4] for row in values_of(data)["2 Bars"]]


@pytest.mark.parametrize(("values", "shape"), [([-0.5, 1], "General"), ([-40, 9000], "#,##0")])
def test_a_value_axis_has_a_format_that_keeps_the_sign(values, shape):
    chart = Chart("c", "C", "x", "y", [Plot("Change", [0, 1], values, "bars")])
    (drawn,) = opened([chart])["1 C"]._charts
    assert drawn.y_axis.number_format.formatCode == shape


def random_formulas(rng):
    figures = [typed(rng.uniform(-3, 3)) for _ in range(6)] + [constant(-2), constant(0), typed(0)]
    for _ in range(300):
        a, b, c, d = (rng.choice(figures) for _ in range(4))
        positive = absolute(a) + 0.5
        made = rng.choice(
            [
                *(a + b, a - b, a * b, b / positive, -a, ratio(a, b), total([a, b, a, c])),
                *(-(positive**2), (-positive) ** 2, (positive**0.5) ** 3, 2 ** -sqrt(positive)),
                *(minimum(a, b), maximum(a, 1e-7), if_greater(a + 0.01, b, c, d), sqrt(positive)),
                *(normal_cdf(-positive), normal_quantile(0.4 / positive), round_up(a + 0.001, 1)),
            ]
        )
        if made.value == 0 or 1e-3 < abs(made.value) < 50:
            figures.append(made.named("Step", "") if rng.random() < 0.2 else made)
    return figures[-100:]


def halves(rng):
    for _ in range(100):
        cents = rng.randrange(1, 2000) / 100 + 0.005
        big = rng.choice([10, 100, 10_000])
        yield rounded(typed(rng.randrange(1, 4000) * 5) * typed(rng.randrange(1, 300) / 1000), 2)
        yield rounded(typed(round(big + cents, 3)) - big, 2)
        yield rounded(typed(-cents) * (1 + rng.randrange(-12, 12) * 2.2e-16), 2)
        yield round_to_step(typed(round(cents, 3)), typed(0.01))


def awkward_graphs():
    chain = doubled = nested = typed(1)
    for _ in range(5000):
        chain = chain + 1
    for n in range(200):
        doubled = (doubled + doubled) / 2
        nested = maximum(ratio(3, nested), n / 100)
    terms = [typed(n, path=("ledger", n, "amount")) for n in range(1500)]
    lists = [total(terms), total(terms[::2]), maximum(*terms[::3]), total(t * 2 for t in terms)]
    return [chain, doubled, nested, *lists]


@pytest.fixture(scope="module")
def hard():
    rng = random.Random(7)
    groups = (random_formulas(rng), halves(rng), awkward_graphs())
    tables = [table_of([f.named("Result", "") for f in group]) for group in groups]
    report = report_of([*tables, *drawings()[1:]])
    return tables, Placement(report), workbook_bytes(report)


def test_formulas_keep_within_a_spreadsheets_limits(hard):
    formulas = re.findall("<f>(.*?)</f>", workbook_xml(hard[2]))
    assert max(map(len, formulas)) < 8192
    for formula in formulas:
        arguments = [0]
        for character in formula:
            if character == "(":
                arguments.append(1)
            elif character == ",":
                arguments[-1] += 1
            elif character == ")":
                assert len(arguments) <= 64
                assert arguments.pop() <= 255
    assert sum(map(len, formulas)) < 200_000  # spelled out, the doubled graph has 2^200 terms


def test_libreoffice_agrees_and_a_wrong_cached_value_is_caught(hard):
    tables, placement, data = hard
    number = list(values_of(data)).index("3 Results") + 1
    tampered = with_value(data, f"xl/worksheets/sheet{number}.xml", "C7", 123.0)
    assert disagreements(values_of(tampered), placement, tables) == [
        "'3 Results'!C7 Result: 123.0, not 5001.0"
    ]
    assert disagreements(recalculated(tampered), placement, tables) == []
