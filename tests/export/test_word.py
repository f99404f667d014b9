"""The Word report: its numbers, its words, its contents page and what it keeps from the public."""

import io
import re
import zipfile
from dataclasses import replace

import docx
import pytest
from PIL import Image

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Check, Column, Row, Table
from ratedesk.exhibits.headings import WITHHELD
from ratedesk.export.arrangement import under_layout
from ratedesk.export.filing import filing_report
from ratedesk.export.report import Entry, Report
from ratedesk.export.word.document import word_bytes
from ratedesk.export.word.outline import chapters
from ratedesk.export.word.phrases import in_sentence
from ratedesk.export.word.sentences import sentences
from ratedesk.figures import Figure, constant
from ratedesk.figures.text import parse_number
from ratedesk.methods.costing.deficiency import books_deficiency, system_statement
from ratedesk.methods.planning.increases import increases
from ratedesk.scripting import open_case
from ratedesk.storage.study_file import save_study
from ratedesk.study.filing import DataRequest, Filing, Protection
from ratedesk.topics.outcomes import find_exhibit
from support.curtailment import seven_customers
from support.filings import drawings, page_texts, revenue_table, typed
from support.plans import co_op
from support.recalculate import converted, report_of


def opened(data):
    return docx.Document(io.BytesIO(data))


def paragraphs(document, style):
    return [p.text for p in document.paragraphs if p.style.name == style]


def prose(report):
    return " ".join(paragraphs(opened(word_bytes(report)), "Body Text"))


def parts(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def words_in(data):
    return " ".join(part.decode() for name, part in parts(data).items() if "xml" in name)


def tables_by_number(document):
    """Each exhibit's rows as texts, with the panels of a wide table side by side."""
    found = {}
    for block in document.iter_inner_content():
        if isinstance(block, docx.table.Table):
            lines = [
                ["".join(tc.xpath(".//w:t/text()")) for tc in tr.tc_lst] for tr in block._tbl.tr_lst
            ]
            found[list(found)[-1]].append(lines)
        elif block._p.style == "Caption":
            found[re.match(r"Exhibit (\S+):", block.text)[1]] = []
    return found


@pytest.fixture(scope="module")
def rate_case(lakeside):
    report = filing_report(under_layout(lakeside, "rate-case"))
    return report, word_bytes(report)


def test_every_figure_of_a_rate_case_is_in_its_table(rate_case):
    report, data = rate_case
    printed, compared = tables_by_number(opened(data)), 0
    assert printed.keys() == {entry.number for entry in (*report.summary, *report.entries)}
    for entry in (*report.summary, *report.on_paper().entries):
        if isinstance(table := entry.exhibit, Table):
            [lines] = printed[entry.number]
            for row, line in zip(table.rows, lines[-len(table.rows) :], strict=True):
                for cell, text in zip(row.cells, line[-len(table.columns) :], strict=False):
                    if isinstance(cell, Figure):
                        number = re.match(r"[-($]*[\d,]+(?:\.(\d+))?[%)]*", text)
                        step = 10 ** -len(number[1] or "") / (100 if cell.unit == "%" else 1)
                        assert abs(parse_number(number[0]) - cell.value) <= step * 0.5001, text
                        compared += 1
    assert compared > 2500


def test_a_rate_case_is_told_in_the_engines_figures(rate_case, lakeside):
    document, system = opened(rate_case[1]), system_statement(lakeside)
    assert paragraphs(document, "Heading 1")[:5] == [
        *("Summary", "Revenue requirement", "Cost of service by class"),
        *("Class revenue and rates", "Customers' bills"),
    ]
    text = " ".join(paragraphs(document, "Body Text"))
    assert f"call for ${system.requirement.value:,.0f} from rates" in text
    assert f"which is ${books_deficiency(lakeside).value:,.0f} (" in text
    assert (
        f"of ${system.rate_base.value:,.0f}, a return of {system.earned_return.value:.2%}" in text
    )
    for said in (
        *("It is the weighted cost of long-term debt", "the classes' return ranges from"),
        *("If each class paid", "serving a customer", "The cap on increases holds Residential."),
        *("the proposed rates raise", "the system would earn", "monthly bills shown here"),
        " kWh a month, the mean bill goes from $",
    ):
        assert said in text


def test_the_contents_give_the_pages_on_which_libreoffice_prints_each_heading(rate_case):
    document = opened(rate_case[1])
    lines = [p.text.rsplit("\t") for p in document.paragraphs if p.style.name.startswith("toc")]
    listed = [p.text for p in document.paragraphs if p.style.name in ("Heading 1", "Caption")]
    assert [title for title, _ in lines] == listed
    assert "TOC \\o" in document.element.xml
    pages = ["".join(text.split()) for text in page_texts(converted(rate_case[1], "pdf", "docx"))]
    for title, number in lines:  # a word processor's own line breaks may move one by a page
        assert any("".join(title.split()) in page for page in pages[int(number) - 2 :][:3]), title


def test_headings_repeat_and_only_wide_tables_turn_the_page():
    wide = Table(
        "w", "Wide", [Column("Sum")] * 30, [Row("All", [typed(1e9 + n) for n in range(30)])]
    )
    report = replace(report_of([revenue_table(), wide]), is_excerpt=True)
    document = opened(word_bytes(report))
    assert [s.page_width > s.page_height for s in document.sections] == [False, True]
    assert {table.style.name for table in document.tables} == {"Exhibit Table"}
    assert [len(t._tbl.xpath(".//w:tblHeader")) for t in document.tables] == [2] * len(
        document.tables
    )
    amounts = [cell.text for table in document.tables[1:] for cell in table.rows[-1].cells[2:]]
    assert amounts == [f"${1e9 + n:,.0f}" for n in range(30)]


def test_the_papers_rates_are_told(vermont):
    text = prose(filing_report(vermont))
    assert "$789,096 less than the revenue requirement of $35,226,000" in text
    assert "from $3.65/month for Residential to $164.08/month for Transmission Service" in text
    assert all(said in text for said in ("embedded cost of service is", "Incremental capacity"))


def test_a_co_op_and_its_plan_are_told():
    case = co_op()
    text = prose(filing_report(under_layout(case, "public-power")))
    assert "$10,300,000 from rates, which is $300,000 (3.00%) more than the $10,000,000" in text
    assert "(TIER) is 1.40 at present rates, and would be 2.00" in text
    assert (
        f"rates rise {increases(case)[2027].value:.2%} each year from fiscal 2027 to 2029" in text
    )
    assert "rate base" not in text


def test_the_plans_words_say_what_their_figures_are_of():
    case = co_op()
    case = case.variant(case.study.changed(revenue_requirement=10_500_000))
    text = prose(filing_report(under_layout(case, "public-power")))
    assert "would be 2.40 at the revenue that rates are designed to raise" in text
    assert "Under the financial plan, before prices are rounded" in text


def test_a_town_is_told_on_the_cash_basis(town_sample):
    text = prose(filing_report(town_sample))
    for said in ("Debt coverage is", "low point for days of cash is", "The neighbors' average is"):
        assert said in text


def test_curtailable_service_is_told():
    text = prose(filing_report(under_layout(seven_customers(), "curtailable")))
    for said in (
        "Taking 32.0 MW of curtailable load",
        "calls on 12.0 MW",
        "Replayed on past years, the calls cut the annual peak by",
    ):
        assert said in text


def test_a_menu_for_monthly_peaks_is_told_as_one():
    case = seven_customers(peaks="monthly", demand_price_per_kw_month=8.5, most_blocks=1)
    said = [
        sentences(find_exhibit(case, id))[0] for id in ("backtest-years", "curtailable-net-benefit")
    ]
    assert "the calls cut the mean monthly peak by" in said[0]
    assert "of wholesale cost a year, for a net" in said[1]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ((0.05, 0.02), "would rise 5.00% for A and 2.00% for B."),
        ((-0.05, 1e-9), "would fall 5.00% for A. It would not change for B."),
        ((0.05, WITHHELD), "would rise 5.00% for A."),
        ((WITHHELD, WITHHELD), None),
        ([n / 100 for n in range(-1, 8)], "ranges from -1.00% for A to 7.00% for I."),
        ([WITHHELD, *[0.01] * 8], None),
    ],
)
def test_a_sentence_follows_the_signs_and_says_nothing_of_what_is_withheld(changes, said):
    cells = [change if change == WITHHELD else typed(change, unit="%") for change in changes]
    rows = [Row(name, [cell]) for name, cell in zip("ABCDEFGHI", cells, strict=False)]
    found = sentences(Table("summary-bills", "Bills", [Column("Percent")], rows))
    assert [text.partition("customer's bill ")[2] for text in found] == [said] * bool(said)


def test_her_text_stays_text_and_the_same_report_gives_the_same_bytes():
    odd = 'A&B <w:br/>"]]>\x00\x0b\x1f\ud800\uffff 東京'
    table = replace(revenue_table([odd]), title=odd, notes=[odd], caption=[odd], stub=odd)
    filing = Filing().model_copy(update=dict.fromkeys(("docket", "witness", "notes"), odd * 20))
    report = Report(odd, odd, [Entry("1", table)], filing)
    data = word_bytes(report)
    document, clean = opened(data), 'A&B <w:br/>"]]>\n 東京'
    assert document.tables[0].cell(2, 1).text == clean
    assert paragraphs(document, "Title") == paragraphs(document, "Exhibit Note") == [clean]
    assert word_bytes(report) == data
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()} == {1980}


def test_every_kind_of_chart_is_a_picture_that_holds_only_pixels():
    data = word_bytes(report_of(drawings()))
    assert len(opened(data).inline_shapes) == len(drawings())
    for image in (Image.open(io.BytesIO(p)) for name, p in parts(data).items() if ".png" in name):
        assert not image.info
        assert image.convert("L").getextrema()[0] < 100
    assert not [name for name in parts(data) if "thumbnail" in name]


@pytest.mark.parametrize("protects", list(Protection))
def test_the_public_report_names_no_customer_even_in_its_properties(vermont, protects):
    filing = vermont.study.filing.changed(protects=protects, witness="Customer 7102")
    study = vermont.study.changed(
        name="Complaint of customer 7105", notes="A secret", filing=filing
    )
    case = Case(study, vermont.store)
    private, public = (word_bytes(filing_report(case, public=side)) for side in (False, True))
    for secret in ("customer 7105", "ustomer 7102", "348.2%", "A secret"):
        assert secret in words_in(private)
        assert secret not in words_in(public)
    assert "confidential version" not in words_in(public)
    assert words_in(public).count("This public version leaves out what is confidential: Exh") == 1
    assert 0 < len(opened(public).inline_shapes) < len(opened(private).inline_shapes)


def test_the_command_and_a_script_write_it_and_so_does_a_data_request(vermont, cli, tmp_path):
    request = DataRequest(name="Staff 1", exhibits=("reconciliation", "plant-mix"))
    filing = vermont.study.filing.changed(layout="compliance", requests=(request,))
    save_study(
        vermont.study.changed(filing=filing), vermont.store, study := tmp_path / "a.ratedesk"
    )

    def captions(*flags):
        files = cli("export", study, "--out", tmp_path, "--json", "--word", *flags).json["files"]
        assert [name.rpartition(".")[2] for name in files] == ["xlsx", "pdf", "docx"]
        return paragraphs(docx.Document(files[2]), "Caption")

    assert not [caption for caption in captions() if "Plant mix" in caption]
    assert [c for c in captions("--workpapers") if re.fullmatch(r"Exhibit WP-\d+: Plant mix", c)]
    assert len(captions("--request", "Staff 1", "--workpapers")) == 2
    assert captions("--exhibit", "plant-mix") == ["Exhibit X-1: Plant mix"]
    assert open_case(study).export(tmp_path, "b", word=True)[2:] == [tmp_path / "b.docx"]


def test_every_classs_typical_bills_are_in_the_text_whichever_class_comes_first(town_sample):
    [told] = [c for c in chapters(filing_report(town_sample)) if c.title == "Customers' bills"]
    assert {"typical-bills-1", "typical-bills-2"} <= {entry.exhibit.id for entry in told.entries}


def test_a_public_report_has_no_stub_even_in_its_summary(town_sample):
    report = filing_report(town_sample, public=True)
    first, second, *rest = report.summary
    report = replace(report, summary=[first, second._replace(absent=True), *rest])
    data = word_bytes(report)
    printed = {entry.number for entry in report.sheets}
    assert tables_by_number(opened(data)).keys() == printed
    assert not re.search(r"confidential version|\[withheld\]", words_in(data))
    absent = [entry.number for entry in report.entries if entry.absent]
    assert f"confidential: Exhibits {', '.join(absent)}," in words_in(data)


def test_tariff_sheets_carry_the_price_of_every_step(town_sample):
    case = town_sample.variant(town_sample.study.edited(("plan", "steps"), 3))
    report, prices = filing_report(case), {}
    for row in (steps := find_exhibit(case, "step-prices")).rows:
        if row.style == "heading":
            own = prices[row.label] = {}
        else:
            own[row.label] = [cell.value for cell in row.cells[1:]]
    printed, dates = tables_by_number(opened(word_bytes(report))), steps.columns[1:]
    assert len(dates) == 3
    for entry in (entry for entry in report.entries if entry.stands_alone):
        [[titles, *lines]] = printed[entry.number]
        assert [t.partition(" (")[0] for t in titles[1:4]] == [f"From {d.title}" for d in dates]
        rates = {
            re.sub(r" \(\$/.*", "", line[0]): list(map(parse_number, line[1:4]))
            for line in lines
            if line[1:] and line[1]
        }
        whose = next(line for line in entry.exhibit.caption if line.startswith("Applies to: "))
        for name in whose.removeprefix("Applies to: ").split(", "):
            assert rates == {label: pytest.approx(p) for label, p in prices.pop(name).items()}
    assert not prices


def test_a_towns_summary_says_why_rates_rise_and_to_what(town_sample):
    said = " ".join(chapters(filing_report(town_sample))[0].paragraphs)
    assert re.search(r"With no increase, .*days of cash would be .*a target of 90", said)
    assert re.search(r"“Customer charge” is \$10.50/month at present, and would be \$13.00", said)
    assert "The neighbors' average is" in said


def test_a_check_that_is_not_met_does_not_read_as_a_finding():
    warning = Check("Every bill is reproduced", "warning", "Press Rebill.")
    text = prose(replace(report_of([revenue_table()]), checks=[warning]))
    assert "Not met, though only as a warning: “Every bill is reproduced”." in text
    assert "Press" not in text


@pytest.mark.parametrize(
    ("days", "when"), [((60.001, 59.999, 60), "every year"), ((60, 75, 59.9), "2027 and 2029")]
)
def test_a_low_point_names_every_year_that_prints_alike(days, when):
    rows = [
        Row(label, [constant(value).named(label, "days", 0) for value in values])
        for label, values in (("Days of cash", days), ("Days of cash, target", (60, 60, 60)))
    ]
    plan = Table("plan", "Financial plan", [Column(str(y)) for y in (2027, 2028, 2029)], rows)
    assert f"is 60, in {when}, against" in " ".join(sentences(plan))


def test_a_name_in_title_case_keeps_its_capitals_in_a_sentence():
    names = ["Long-term debt", "Long-Term Debt", "RUS loans"]
    assert list(map(in_sentence, names)) == ["long-term debt", "Long-Term Debt", "RUS loans"]


@pytest.mark.parametrize("public", [False, True])
def test_a_towns_text_tells_of_its_option_its_credit_and_its_rebasing(town_sample, public):
    text = prose(filing_report(town_sample, public=public))
    for said in (
        "Residential time of day is a new schedule, which starts with “Customer charge” at $13.00",
        "Of the 1,722 who could, 172 are assumed to do so, which lowers revenue by $1,687 a year",
        "The rates of Industrial add “Curtailable credit” at $9.00/kW-month",
        "moves $0.00633 a kWh into base rates",  # 0.07997 - 0.07364
        "the adjustment on bills goes from $0.00350/kWh to $0.00000/kWh",
    ):
        assert said in text
    # The tariff's price is public. What the one factory's load is worth is not.
    assert ("$45,747" in text, "$9.53" in text) == (not public, not public)
