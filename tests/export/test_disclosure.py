"""Hand-made tables with a small group in them, and a reader who tries to work it out."""

import random

import numpy as np
import pytest

from ratedesk.exhibits.exhibit import Chart, Column, Group, HeatMap, Plot, Row, Table
from ratedesk.exhibits.headings import WITHHELD
from ratedesk.export.pdf.document import pdf
from ratedesk.export.public.disclosure import slopes_of
from ratedesk.export.public.identifiers import Identifiers
from ratedesk.export.public.suppression import Classes
from ratedesk.export.public.version import public_version
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.figures import (
    Figure,
    absolute,
    computed,
    if_greater,
    maximum,
    normal_cdf,
    normal_quantile,
    ratio,
    sqrt,
    total,
)
from ratedesk.figures.graph import operands_first
from ratedesk.study.filing import Filing
from support.filings import everything_in, typed
from support.recalculate import report_of


def use(value, label="Use"):
    return computed(value, label, "kWh", "Meter readings")


def bands(*rows, id="bands"):
    """From (label, customers, kWh), with a total."""
    lines = [Row(label, [use(kwh)], group=Group(size)) for label, size, kwh in rows]
    whole = total(line.cells[0] for line in lines).named("All use", "kWh")
    return Table(id, "Bands", [Column("Use")], [*lines, Row("All", [whole], "total")])


def published(*exhibits, classes=None, names=(), tariffs=(), **more):
    report = report_of([*exhibits, *tariffs], **more)
    sized = Classes({name: Group(size) for name, size in (classes or {}).items()}, report.filing)
    return public_version(report, Identifiers(names), sized, tariffs=tariffs)


def shown(report, number=0):
    rows = report.entries[number].exhibit.rows
    return [[c.value if isinstance(c, Figure) else c for c in row.cells] for row in rows]


def column(report, number=0):
    return [row[0] for row in shown(report, number)]


def test_a_small_group_takes_the_next_smallest_with_it():
    table = bands(("A", 900, 5100), ("B", 3, 731_917), ("C", 40, 8200), ("D", 60, 100))
    assert column(published(table)) == [5100, WITHHELD, WITHHELD, 100, 745_317]


def test_two_small_groups_need_cover_until_they_are_enough_together():
    few = bands(("A", 900, 10), ("B", 3, 20), ("C", 4, 30), ("D", 60, 40))
    enough = bands(("A", 900, 10), ("B", 8, 20), ("C", 7, 30), ("D", 60, 40))
    assert column(published(few)) == [10, WITHHELD, WITHHELD, WITHHELD, 100]
    assert column(published(enough)) == [10, WITHHELD, WITHHELD, 40, 100]


def test_the_threshold_is_the_studys():
    table = bands(("A", 900, 10), ("B", 15, 20), ("C", 40, 30))
    assert WITHHELD not in column(published(table))
    assert column(published(table, filing=Filing(smallest_group=16))).count(WITHHELD) == 2


def test_one_dominant_customer_exposes_a_large_group():
    table = bands(("A", 900, 10), ("B", 100, 20), ("C", 40, 30))
    table.rows[0] = table.rows[0]._replace(group=Group(900, largest_share=0.16))
    assert column(published(table)) == [WITHHELD, 20, WITHHELD, 60]


def test_with_nothing_to_cover_it_the_total_goes_too():
    assert column(published(bands(("Only", 4, 77)))) == [WITHHELD, WITHHELD]


def test_the_rest_of_a_class_goes_with_a_small_segment():
    sizes = {"Solar": 5, "All but solar": 995, "Heat": 200, "All but heat": 800}
    rows = [Row(name, [use(size * 7)], group=Group(size)) for name, size in sizes.items()]
    table = Table("segments", "Segments", [Column("Use")], rows)
    assert column(published(table, classes={"Homes": 1000})) == [WITHHELD, WITHHELD, 1400, 5600]


def test_a_running_sum_does_not_give_a_band_away():
    table = bands(("A", 3, 11), ("B", 500, 200), ("C", 600, 3000), ("D", 20, 40))
    figures = [row.cells[0] for row in table.rows[:4]]
    for n, row in enumerate(table.rows[:4]):
        row.cells.append(total(figures[: n + 1]).named("So far", "kWh"))
    table.columns.append(Column("So far"))
    assert shown(published(table)) == [
        *([WITHHELD] * 2, [200, WITHHELD], [3000, WITHHELD], [WITHHELD] * 2, [3251])
    ]


def test_a_total_is_kept_before_a_share_of_it():
    """Twelve bills a customer are known, so a running share would give band A away."""
    table = bands(("A", 3, 11), ("B", 500, 200), ("C", 600, 3000), ("D", 20, 40))
    *figures, whole = [row.cells[0] for row in table.rows]
    for n, row in enumerate(table.rows[:4]):
        row.cells.append(ratio(total(figures[: n + 1]), whole).named("Share so far", "%"))
    table.columns.append(Column("Share so far"))
    assert shown(published(table)) == [
        *([WITHHELD] * 2, [200, WITHHELD], [3000, WITHHELD], [WITHHELD] * 2, [3251])
    ]


def test_two_totals_are_not_solved_against_each_other():
    mills, mines = use(700, "Use, Mills"), use(300, "Use, Mines")
    sums = {"At the meter": mills + mines, "With losses": mills * 1.02 + mines * 1.09}
    sums["In MWh"] = (mills + mines) / 1000
    rows = [Row(label, [figure.named(label, "kWh")]) for label, figure in sums.items()]
    table = Table("sums", "Sums", [Column("Use")], rows)
    report = published(table, classes={"Homes": 900, "Mills": 4, "Mines": 30})
    assert column(report) == [1000, WITHHELD, 1]


def test_a_small_classs_rates_stay_public_and_its_bills_do_not():
    kwh = use(7_654_321, "Sales, Mills")
    price = (typed(500_000, "Cost, Mills") / kwh).named("Energy charge, Mills", "$/kWh")
    revenue = (kwh * price).named("Revenue, Mills", "$")
    example = (price * 1000).named("Bill for 1,000 kWh, Mills", "$")
    proof = Table("p", "Proof", [Column("")] * 4, [Row("Mills", [kwh, price, revenue, example])])
    sheet = Table("t", "Tariff: Mills", [Column("Rate")], [Row("First 500 kWh", [price])])
    report = published(proof, classes={"Mills": 2}, tariffs=[sheet])
    assert shown(report) == [[WITHHELD, price.value, WITHHELD, example.value]]
    assert shown(report, 1) == [[price.value]]
    assert "7654321" not in everything_in(workbook_bytes(report))


def test_a_withheld_value_is_nowhere_in_either_file():
    table = bands(("A", 900, 5100), ("Mill", 3, 731_917.25), ("C", 40, 820_433.5))
    values = [row.cells[0].value for row in table.rows[:3]]
    again = Table("again", "Again", [Column("x")], [Row("By another name", [use(731_917.25)])])
    chart = Chart("c", "C", "x", "MWh", [Plot("Use", [0, 1, 2], np.divide(values, 1000), "bars")])
    named = Chart("n", "N", "x", "y", [Plot("Use", [0, 1], [1, 731_917], "bars")], ["A", "Mill"])
    heat = HeatMap("h", "H", "x", "y", "kWh", ["x"], ["A", "Mill"], np.array([[1], [731_917]]))
    note = "The mill took 731,917 kWh (731917), or 731,917.25."
    noted = Table("noted", note, [Column(note)], [Row(note, [note])], note, [note], notes=[note])
    exhibits = (table, again, chart, named, heat, noted)
    more = {"notes": note, "filing": Filing(notes=note, docket=note)}
    for report, kept in (
        (report_of(exhibits, **more), True),
        (published(*exhibits, **more), False),
    ):
        for data in (workbook_bytes(report), pdf(report).data):
            digits = everything_in(data).replace(",", "").replace(".", "")
            assert ("731917" in digits, "820433" in digits or "820434" in digits) == (kept, kept)


def test_a_lone_bar_of_few_customers_takes_another_with_it():
    bars = Plot("Pay more", range(5), [0, 900, 40, 3, 300], "bars")
    (plot,) = (
        published(Chart("c", "C", "Change", "Customers", [bars], counts_customers=True))
        .entries[0]
        .exhibit.plots
    )
    np.testing.assert_array_equal(plot.y, [0, 900, np.nan, np.nan, 300])


def test_a_named_customers_figure_is_not_left_in_the_workings():
    loads = [use(123_456 + n, f"Use, {name}") for n, name in enumerate(["Acme Mill", "Zoë & Co"])]
    table = Table("t", "T", [Column("Use")], [Row("Both", [total(loads).named("Sum", "kWh")])])
    text = everything_in(workbook_bytes(published(table, names=["ACME mill", "Zoë & Co"])))
    assert "246913" in text
    assert not any(secret in text for secret in ("123456", "123457", "Acme", "Zoë"))


@pytest.mark.parametrize("seed", range(25))
def test_no_withheld_band_can_be_solved_for(seed):
    """Random sums of the bands are published. By their rank, no hidden band follows from them."""
    rng = random.Random(seed)
    sizes = [rng.choice([2, 9, 30, 200, 900]) for _ in range(7)] + [4]
    table = bands(*((f"Band {n}", size, rng.uniform(1e3, 1e4)) for n, size in enumerate(sizes)))
    weights = [[rng.choice([0, 0, 1, 1, 2]) for _ in sizes] for _ in range(12)]
    sums = [
        total(row.cells[0] * w for row, w in zip(table.rows, line, strict=False)).named("S", "kWh")
        for line in weights
    ]
    report = published(table, Table("sums", "Sums", [Column("")], [Row("", [s]) for s in sums]))
    equations = [*np.eye(8), np.ones(8), *weights]
    cells = column(report) + column(report, 1)
    known = [line for line, cell in zip(equations, cells, strict=True) if cell != WITHHELD]
    for band, size in enumerate(sizes):
        if size < 15:
            assert np.linalg.matrix_rank([*known, equations[band]]) > np.linalg.matrix_rank(known)
    assert cells[8] != WITHHELD


def test_slopes_agree_with_finite_differences():
    def graph(a, b):
        a, b = use(a), use(b)
        results = [a * b - a / b, ratio(a, b) ** b, -sqrt(a) + normal_cdf(b), a * absolute(-b)]
        results += [maximum(a, b) * b, if_greater(a, b, a * a, b) + b, normal_quantile(a / 9) * b]
        return [a, b], results

    unknowns, results = graph(3, 2)
    slopes = slopes_of(operands_first(results), unknowns)
    for n, moved in enumerate((graph(3 * 1.000001, 2)[1], graph(3, 2 * 1.000001)[1])):
        for result, other in zip(results, moved, strict=True):
            assert slopes[result][n] == pytest.approx((other.value - result.value) * 1e6, rel=1e-4)
