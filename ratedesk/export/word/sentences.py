"""What the main exhibits say, in sentences.

Every figure is read from the exhibit as it is printed, so the words agree with their table, and
a public report can say nothing that its tables withhold. One that lacks a figure is left out.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby, takewhile

from ratedesk.exhibits.exhibit import Cell, Exhibit, Row, Table
from ratedesk.figures import Figure
from ratedesk.figures.text import format_figure, format_number, with_unit

_MOST_LISTED = 8
Sentence = Callable[[], str]
Named = Sequence[tuple[str, Cell]]


class Reading:
    """A table's cells by their headings. LookupError means that one is absent or withheld."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.titles = [column.title for column in table.columns]
        self.labels = [row.label for row in table.rows]

    def cell(self, row: str | Row, column: str | int = 0) -> Cell:
        """A total is found before a class or an account that has its name."""
        if isinstance(row, str):
            named = [own for own in self.table.rows if own.label == row and own.style != "heading"]
            row = sorted(named, key=lambda own: own.style != "total")[0]
        if isinstance(column, str):
            column = _place(self.titles, column)
        return self.table.cell(row, column % len(self.titles))

    def figure(self, row: str | Row, column: str | int = 0) -> Figure:
        if isinstance(cell := self.cell(row, column), Figure):
            return cell
        raise LookupError(row, column)

    def __call__(self, row: str | Row, column: str | int = 0) -> str:
        return _amount(self.figure(row, column))

    def parts(self) -> list[Row]:
        """The rows above the first total."""
        above = takewhile(lambda row: row.style != "total", self.table.rows)
        return [row for row in above if row.style == "plain"]

    def across(self, row: str, columns: Iterable[int]) -> Named:
        return [(self.titles[n], self.cell(row, n)) for n in columns]

    def down(self, column: str | int) -> Named:
        return [(row.label, self.cell(row, column)) for row in self.parts()]


def sentences(exhibit: Exhibit) -> list[str]:
    """The first is the exhibit's finding."""
    said = []
    if isinstance(exhibit, Table) and exhibit.columns and exhibit.id in _SAYINGS:
        for sentence in _SAYINGS[exhibit.id](Reading(exhibit)):
            with suppress(LookupError):
                said.append(sentence())
    return list(filter(None, said))


def _place(names: list[str], name: str) -> int:
    if name not in names:
        raise LookupError(name)
    return names.index(name)


def _figures(named: Named) -> list[tuple[str, Figure]]:
    return [(name, cell) for name, cell in named if isinstance(cell, Figure)]


def _ranked(named: Named) -> list[tuple[str, Figure]]:
    """From the lowest. With any withheld, nobody can say which that is."""
    if not named or len(_figures(named)) < len(named):
        raise LookupError(named)
    return sorted(_figures(named), key=lambda pair: pair[1].value)


def _amount(figure: Figure) -> str:
    text = format_figure(figure)
    return with_unit(f"-{text[1:-1]}" if text.startswith("(") else text, figure.unit)


def _size(figure: Figure) -> str:
    return format_number(abs(figure.value), figure.unit, figure.decimals)


def _signed(figure: Figure, up: str, down: str, level: str) -> str:
    """One of three wordings, by its sign as printed, with its size in place of {}."""
    size = _size(figure)
    return (level if not size.strip("$0.%") else up if figure.value > 0 else down).format(size)


def _listed(items: Iterable[str]) -> str:
    each = list(items)
    last = ", and " if any(" and " in item for item in each) else " and "
    return ", ".join(each[:-1]) + last + each[-1] if each[1:] else each[0]


def _lowered(label: str) -> str:
    return label[:1].lower() + label[1:] if label[1:2].islower() else label


def _range(named: Named, word: str = "for") -> str:
    ranked = _ranked(named)
    low, high = (f"{_amount(figure)} {word} {name}" for name, figure in (ranked[0], ranked[-1]))
    if _amount(ranked[0][1]) == _amount(ranked[-1][1]):
        return f"is {low}" if len(ranked) == 1 else f"is {_amount(ranked[0][1])} throughout"
    return f"ranges from {low} to {high}"


def _changes(named: Named, what: str) -> str:
    if len(named) > _MOST_LISTED:
        return f"The change in {what} {_range(named)}."
    ways: dict[str, list[str]] = {"rise": [], "fall": [], "not change": []}
    for name, figure in _figures(named):
        ways[_signed(figure, *ways)].append(_signed(figure, "{} ", "{} ", "") + f"for {name}")
    said = [f"would {way} {_listed(parts)}" for way, parts in ways.items() if parts]
    return " It ".join([f"{what.capitalize()} {said[0]}.", *(f"{more}." for more in said[1:])])


def _requirement(t: Reading) -> list[Sentence]:
    def gap() -> str:
        share = _size(t.figure("Increase in sales revenue"))
        words = f"{{}} ({share}) more than", f"{{}} ({share}) less than", "the same as"
        return _signed(t.figure("Revenue deficiency"), *words)

    def costs() -> str:
        parts = _ranked([pair for pair in t.down(0) if pair[0] != "Less other revenue"])
        largest = [(name, figure) for name, figure in parts[::-1][:3] if figure.value > 0]
        return _listed(f"{_lowered(name)} ({_amount(figure)})" for name, figure in largest)

    return [
        lambda: (
            f"The test year's books call for {t('Revenue requirement of the books')} from rates, "
            f"which is {gap()} the {t('Sales revenue at present rates')} of sales at present rates."
        ),
        lambda: f"The largest costs are {costs()}.",
        lambda: f"The requirement is net of {t('Less other revenue')} of other revenue.",
        lambda: f"Rates are designed to raise {t('As typed or ordered, and used for rates')}.",
    ]


def _test_year(t: Reading) -> list[Sentence]:
    def measure(name: str, called: str) -> Sentence:
        return lambda: (
            f"{called} is {t(f'{name} at present rates', -1)} at present rates, and would be "
            f"{t(f'{name} at required rates', -1)} at rates that met the requirement."
        )

    return [
        lambda: (
            f"At present rates, operating income is {t('Operating income', -1)} on a rate base of "
            f"{t('Rate base', -1)}, a return of {t('Return at present rates', -1)}."
        ),
        lambda: (
            f"Revenue of {t('Total revenue', -1)} leaves {t('Net revenue', -1)} after operating "
            "expenses, for debt service, transfers and capital."
        ),
        lambda: f"Margins at present rates are {t('Margins', -1)}.",
        measure("Debt coverage", "Debt coverage"),
        measure("TIER", "Times interest earned (TIER)"),
    ]


def _capital(t: Reading) -> list[Sentence]:
    def source(row: Row) -> str:
        return f"{_lowered(row.label)} ({t(row, 'Share')} of capital) at {t(row, 'Cost')}"

    return [
        lambda: f"The rate of return used is {t('Allowed rate of return', -1)}.",
        lambda: f"It is the weighted cost of {_listed(map(source, t.parts()))}.",
    ]


def _plan(t: Reading) -> list[Sentence]:
    years = range(len(t.titles))

    def increases() -> str:
        steps = []
        for _, same in groupby(years, lambda n: t("Increase", n)):
            first, *later = same
            change = _signed(t.figure("Increase", first), "rise {}", "fall {}", "hold")
            span = f"in fiscal {t.titles[first]}"
            if later:
                span = f"each year from fiscal {t.titles[first]} to {t.titles[later[-1]]}"
            steps.append(f"{change} {span}")
        ends = _signed(t.figure("Cumulative increase", -1), "{} above", "{} below", "level with")
        return f"Under the financial plan, rates {_listed(steps)}, to end {ends} present rates."

    def measure(name: str) -> str:
        year, least = _ranked(t.across(name, years))[0]
        then, bare = _ranked(t.across(f"{name}, with no increase", years))[0]
        return (
            f"The lowest {_lowered(name)} is {format_figure(least)}, in {year}, against a target "
            f"of {format_figure(t.figure(f'{name}, target'))}; with no increase it would be "
            f"{format_figure(bare)}, in {then}."
        )

    targeted = [label.removesuffix(", target") for label in t.labels if label.endswith(", target")]
    return [
        increases,
        *(partial(measure, name) for name in targeted),
        lambda: f"Cash at the end of {t.titles[-1]} is {t('Closing cash', -1)}.",
    ]


def _class_cost(t: Reading) -> list[Sentence]:
    classes = range(1, len(t.titles))

    def to_cost() -> str:
        return _changes(t.across("Increase in sales revenue", classes), "revenue")

    return [
        lambda: (
            f"At present rates the system earns {t('Rate of return')}, and the classes' return "
            f"{_range(t.across('Rate of return', classes))}."
        ),
        lambda: (
            f"The ratio of present revenue to cost {_range(t.across('Revenue to cost', classes))}."
        ),
        lambda: f"If each class paid its cost of service, {_lowered(to_cost())}",
    ]


def _class_unit_costs(t: Reading) -> list[Sentence]:
    each = range(len(t.titles))
    return [
        lambda: (
            "The cost of serving a customer, before any use, "
            f"{_range(t.across('Customer, for each bill', each))}."
        )
    ]


def _targets(t: Reading) -> list[Sentence]:
    classes = range(len(t.titles) - 1)

    def held(limit: str) -> str:
        names = [t.titles[n] for n in classes if t.cell("Held at", n) == limit]
        return f"The {limit.lower()} on increases holds {_listed(names)}."

    return [
        lambda: f"The class targets add up to {t('Target', -1)}.",
        lambda: (
            "At these targets, "
            + _lowered(_changes(t.across("Percentage increase", classes), "revenue"))
        ),
        lambda: held("Cap"),
        lambda: held("Floor"),
    ]


def _proved(t: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"On the test year's customers and use, the proposed rates raise "
            f"{t('All classes', 1)}, against {t('All classes', 0)} at present rates."
        ),
        lambda: _changes(t.down(3), "revenue"),
    ]


def _proposed_returns(t: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"At the proposed rates the system would earn {t('All classes', 'Return')}, and the "
            f"classes' return {_range(t.down('Return'))}."
        ),
        lambda: f"The ratio of proposed revenue to cost {_range(t.down('Revenue to cost'))}.",
    ]


def _bills(t: Reading) -> list[Sentence]:
    return [lambda: _changes(t.down("Percent"), "the average customer's bill")]


def _typical_bills(t: Reading) -> list[Sentence]:
    def changes() -> Named:
        rows = (row for row in t.table.rows if row.style == "plain")
        return [(row.label, cell) for row in rows if (cell := t.cell(row, -1)) is not None]

    return [lambda: f"The change in the monthly bills shown here {_range(changes())}."]


def _neighbors(t: Reading) -> list[Sentence]:
    def compared() -> str:
        """At the middle level of use."""
        starts = [n for n, row in enumerate(t.table.rows) if row.style == "heading"]
        level, *rows = t.table.rows[starts[len(starts) // 2] :]
        own = Reading(replace(t.table, rows=rows))
        ours = [row for row in own.parts() if row.label.startswith("Ours: ")]
        bills = _listed(
            f"{own(row)} ({_lowered(row.label.removeprefix('Ours: '))})" for row in ours
        )
        average = own(rows[len(own.parts())])
        return (
            f"At {level.label}, our monthly bill is {bills}. The neighbors' average is {average}."
        )

    return [compared]


def _sample_bills(t: Reading) -> list[Sentence]:
    return [
        lambda: (
            "Among the sample customers, the change in the annual bill "
            f"{_range(t.down('Percent'), 'for customer')}."
        )
    ]


def _embedded(t: Reading) -> list[Sentence]:
    def by_class() -> str:
        return _range(
            [(name, t.figure("Embedded cost of service", name)) for name in t.titles[:-1]]
        )

    return [
        lambda: f"The embedded cost of service is {t('Embedded cost of service', 'Total')} a year.",
        lambda: f"By class, it {by_class()}.",
    ]


def _unit_costs(t: Reading) -> list[Sentence]:
    def element(name: str) -> Sentence:
        def said() -> str:
            start = _place(t.labels, name)
            row = t.table.rows[start + _place(t.labels[start:], "Incremental ÷ embedded")]
            shares = [(title, t.figure(row, n)) for n, title in enumerate(t.titles)]
            return f"Incremental {name.lower()} cost, as a share of embedded, {_range(shares)}."

        return said

    return [element(name) for name in ("Capacity", "Customer", "Energy")]


def _reconciliation(t: Reading) -> list[Sentence]:
    def gap() -> str:
        return _signed(t.figure("Revenue deficiency (surplus)"), "{} less than", "{} more than", "")

    return [
        lambda: (
            f"The charges adopted from incremental cost would raise "
            f"{t('Revenue at adopted charges')}, which is {gap() or 'equal to'} the revenue "
            f"requirement of {t('Revenue requirement')}."
        ),
        lambda: f"To meet it, customer charges are scaled by {t('Customer charge factor')}.",
    ]


def _incremental_rates(t: Reading) -> list[Sentence]:
    def charge(name: str) -> Sentence:
        return lambda: f"The {name.lower()} {_range(t.across(name, range(len(t.titles))))}."

    return [charge(name) for name in ("Customer charge", "Capacity charge", "Energy charge")]


def _curtailable_plan(t: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"Taking {t('Curtailable load, L')} of curtailable load off the annual peak needs "
            f"{_size(t.figure('Whole calls'))} calls a year, with a {t('Miss probability, α')} "
            "chance of missing the peak."
        ),
        lambda: f"That allows for a forecast error of {t('Total forecast error, σ')}.",
    ]


def _menu(t: Reading) -> list[Sentence]:
    def block(row: Row) -> str:
        calls = _size(t.figure(row, "Calls a year"))
        return f"{t(row, 'Credit')} for up to {calls} calls on {t(row, 'Load')}"

    return [
        lambda: (
            f"Fully subscribed, the menu pays {t('Total', 'Credits paid')} a year in credits for "
            f"{t('Total', 'Load')} of curtailable load."
        ),
        lambda: f"It offers {_listed(map(block, t.parts()))}.",
    ]


def _net_benefit(t: Reading) -> list[Sentence]:
    def net() -> str:
        words = "a net benefit of {}", "a net cost of {}", "no net benefit"
        return _signed(t.figure("This menu", "Net benefit"), *words)

    return [
        lambda: (
            f"The menu avoids {t('This menu', 'Avoided capacity cost')} of capacity cost a year, "
            f"for {net()} after credits of {t('This menu', 'Credits paid')}."
        )
    ]


def _backtest(t: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"Replayed on past years, the calls cut the annual peak by {t('Mean', 'Reduction')} on "
            f"average, where perfect foresight would have cut {t('Mean', 'Best reduction')}."
        ),
        lambda: f"In the worst year they cut {t('Worst year', 'Reduction')}.",
    ]


def _fleet(t: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"The year's simulated variable cost is {t('Variable cost')}, and the mean spot price "
            f"is {t('Mean spot price')}."
        )
    ]


def _spot(t: Reading) -> list[Sentence]:
    def saving() -> str:
        return _signed(t.figure("Bill saving"), "fall by {}", "rise by {}", "not change")

    return [
        lambda: (
            f"On spot prices, the class's bills of {t('Present bill')} a year would {saving()}."
        ),
        lambda: f"The gain from responding to those prices is {t('Gain from responding')}.",
    ]


_SAYINGS: dict[str, Callable[[Reading], list[Sentence]]] = {
    "summary-bills": _bills,
    "revenue-requirement": _requirement,
    "test-year": _test_year,
    "cost-of-capital": _capital,
    "plan": _plan,
    "class-cost-of-service": _class_cost,
    "class-unit-costs": _class_unit_costs,
    "class-targets": _targets,
    "proved-increase": _proved,
    "proposed-returns": _proposed_returns,
    "typical-bills-1": _typical_bills,
    "neighbors-1": _neighbors,
    "sample-bills": _sample_bills,
    "embedded-cost": _embedded,
    "unit-costs": _unit_costs,
    "reconciliation": _reconciliation,
    "incremental-rates": _incremental_rates,
    "curtailable-plan": _curtailable_plan,
    "curtailable-menu": _menu,
    "curtailable-net-benefit": _net_benefit,
    "backtest-years": _backtest,
    "fleet-results": _fleet,
    "spot-response": _spot,
}
