"""What the main exhibits say, in sentences.

Every figure is read from the exhibit as it is printed, so the words agree with their table, and
a public report can say nothing that its tables withhold. One that lacks a figure is left out.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from itertools import groupby, islice

from ratedesk.exhibits.exhibit import Exhibit, Row, Table
from ratedesk.export.word.phrases import (
    MOST_LISTED,
    Named,
    amount_text,
    by_sign,
    change_sentences,
    in_sentence,
    listed,
    lowered,
    range_phrase,
    ranked,
    size_text,
)
from ratedesk.export.word.reading import Reading, place_of
from ratedesk.figures import Figure
from ratedesk.figures.text import format_figure

Sentence = Callable[[], str]


def sentences(exhibit: Exhibit) -> list[str]:
    """The first is the exhibit's finding."""
    said = []
    saying = next((say for id, say in _SAYINGS.items() if fnmatchcase(exhibit.id, id)), None)
    if isinstance(exhibit, Table) and exhibit.columns and saying:
        for sentence in saying(Reading(exhibit)):
            with suppress(LookupError):
                said.append(sentence())
    return list(filter(None, said))


def _requirement(read: Reading) -> list[Sentence]:
    def gap() -> str:
        share = size_text(read.figure("Increase in sales revenue"))
        words = f"{{}} ({share}) more than", f"{{}} ({share}) less than", "the same as"
        return by_sign(read.figure("Revenue deficiency"), *words)

    def costs() -> str:
        parts = ranked([pair for pair in read.down(0) if pair[0] != "Less other revenue"])
        largest = [(name, figure) for name, figure in parts[::-1][:3] if figure.value > 0]
        return listed(f"{lowered(name)} ({amount_text(figure)})" for name, figure in largest)

    def used() -> str:
        with suppress(LookupError):
            ordered = read("As typed or ordered, and used for rates")
            return f" Rates are designed to raise {ordered} instead."
        return ""

    return [
        lambda: (
            f"The test year's books call for {read('Revenue requirement of the books')} from "
            f"rates, which is {gap()} the {read('Sales revenue at present rates')} of sales at "
            f"present rates.{used()}"
        ),
        lambda: f"The largest costs are {costs()}.",
        lambda: f"The requirement is net of {read('Less other revenue')} of other revenue.",
    ]


def _test_year(read: Reading) -> list[Sentence]:
    def measure(name: str, called: str) -> Sentence:
        return lambda: (
            f"{called} is {read(f'{name} at present rates', -1)} at present rates, and would be "
            f"{read(f'{name} at required rates', -1)} at the revenue that rates are designed to "
            "raise."
        )

    return [
        lambda: (
            f"At present rates, operating income is {read('Operating income', -1)} on a rate base "
            f"of {read('Rate base', -1)}, a return of {read('Return at present rates', -1)}."
        ),
        lambda: (
            f"Revenue of {read('Total revenue', -1)} leaves {read('Net revenue', -1)} after "
            f"operating expenses, for debt service, transfers and capital."
        ),
        lambda: f"Margins at present rates are {read('Margins', -1)}.",
        measure("Debt coverage", "Debt coverage"),
        measure("TIER", "Times interest earned (TIER)"),
    ]


def _capital(read: Reading) -> list[Sentence]:
    def source(row: Row) -> str:
        return f"{in_sentence(row.label)} ({read(row, 'Share')} of capital) at {read(row, 'Cost')}"

    return [
        lambda: f"The rate of return used is {read('Allowed rate of return', -1)}.",
        lambda: f"It is the weighted cost of {listed(map(source, read.parts()))}.",
    ]


def _other_cases(read: Reading) -> range:
    """The columns after the first case's, and before their differences from it."""
    return range(1, (len(read.titles) + 1) // 2)


def _cases(read: Reading) -> list[Sentence]:
    def difference(n: int) -> Figure:
        return read.figure("Requirement for rates", n + len(_other_cases(read)))

    def required(n: int) -> str:
        gap = by_sign(difference(n), "{} more than", "{} less than", "the same as")
        return (
            f"The case “{read.titles[n]}” calls for {read('Requirement for rates', n)} from rates, "
            f"which is {gap} the {read('Requirement for rates')} of “{read.titles[0]}”."
        )

    def against(label: str, called: str, n: int) -> str:
        own, first = read(label, n), read(label)
        return f"Its {called} is {own}, against {first}." if own != first else ""

    lines = {
        "Increase in percent": "increase",
        "Allowed rate of return": "rate of return",
        "Rate base": "rate base",
    }
    return [
        sentence
        for n in _other_cases(read)
        for sentence in (partial(required, n), *(partial(against, *x, n) for x in lines.items()))
    ]


def _classes_by_case(read: Reading) -> list[Sentence]:
    def increases(n: int) -> str:
        changes = change_sentences(read.under("Increase over present rates").down(n), "revenue")
        return f"Under “{read.titles[n]}”, {lowered(changes)}"

    return [partial(increases, n) for n in (0, *_other_cases(read))]


def _bridge(read: Reading) -> list[Sentence]:
    def issues(measure: str) -> list[Row]:
        return [row for row in read.under(measure).table.rows if row.style == "plain"]

    def effect(row: Row) -> str:
        ways = "raises the requirement by {}", "lowers the requirement by {}", ""
        if words := by_sign(read.figure(row, -1), *ways):
            return f"The issue “{row.label}” {words}."
        costs = (own for own in issues("Cost of service") if own.label == row.label)
        classes = range(len(read.titles) - 1)
        shifts = ranked([pair for own in costs for pair in read.across(own, classes)])
        (relieved, least), (burdened, most) = shifts[0], shifts[-1]
        return (
            f"The issue “{row.label}” moves cost among the classes: {relieved} sheds the most, "
            f"{size_text(least)}, and {burdened} takes on the most, {size_text(most)}."
        ) * (most.value >= 1)

    with suppress(LookupError):
        return [partial(effect, row) for row in issues("Requirement for rates")[:MOST_LISTED]]
    return []


def _plan(read: Reading) -> list[Sentence]:
    years = range(len(read.titles))

    def increases() -> str:
        steps = []
        for _, same in groupby(years, lambda n: read("Increase", n)):
            first, *later = same
            change = by_sign(read.figure("Increase", first), "rise {}", "fall {}", "hold")
            span = f"in fiscal {read.titles[first]}"
            if later:
                span = f"each year from fiscal {read.titles[first]} to {read.titles[later[-1]]}"
            steps.append(f"{change} {span}")
        ends = by_sign(read.figure("Cumulative increase", -1), "{} above", "{} below", "level with")
        return (
            "Under the financial plan, before prices are rounded and on each year's own use, "
            f"rates {listed(steps)}, to end {ends} present rates."
        )

    def missed(name: str) -> str:
        with suppress(LookupError):
            year, least = ranked(read.across(f"{name}, with no increase", years))[0]
            if least.value < (target := read.figure(f"{name}, target")).value:
                return (
                    f"{lowered(name)} would be {format_figure(least)} in {year}, against a target "
                    f"of {format_figure(target)}"
                )
        return ""

    def why() -> str:
        misses = "; and ".join(filter(None, map(missed, targeted)))
        return misses and f" With no increase, {misses}."

    def measure(name: str) -> str:
        least = format_figure(ranked(read.across(name, years))[0][1])
        lowest = [read.titles[n] for n in years if format_figure(read.figure(name, n)) == least]
        when = "every year" if len(lowest) == len(years) > 1 else listed(lowest)
        return (
            f"The plan's low point for {lowered(name)} is {least}, in {when}, "
            f"against a target of {format_figure(read.figure(f'{name}, target'))}."
        )

    targeted = [
        label.removesuffix(", target") for label in read.labels if label.endswith(", target")
    ]
    return [
        lambda: increases() + why(),
        *(partial(measure, name) for name in targeted),
        lambda: f"Cash at the end of {read.titles[-1]} is {read('Closing cash', -1)}.",
    ]


def _class_cost(read: Reading) -> list[Sentence]:
    classes = range(1, len(read.titles))

    def to_cost() -> str:
        return change_sentences(read.across("Increase in sales revenue", classes), "revenue")

    return [
        lambda: (
            f"At present rates the system earns {read('Rate of return')}, and the classes' return "
            f"{range_phrase(read.across('Rate of return', classes))}."
        ),
        lambda: (
            f"The ratio of present revenue to cost "
            f"{range_phrase(read.across('Revenue to cost', classes))}."
        ),
        lambda: f"If each class paid its cost of service, {lowered(to_cost())}",
    ]


def _class_unit_costs(read: Reading) -> list[Sentence]:
    each = range(len(read.titles))
    return [
        lambda: (
            "The cost of serving a customer, before any use, "
            f"{range_phrase(read.across('Customer, for each bill', each))}."
        )
    ]


def _targets(read: Reading) -> list[Sentence]:
    classes = range(len(read.titles) - 1)

    def held(limit: str) -> str:
        names = [read.titles[n] for n in classes if read.cell("Held at", n) == limit]
        return f"The {limit.lower()} on increases holds {listed(names)}."

    return [
        lambda: f"The class targets add up to {read('Target', -1)}.",
        lambda: (
            "At these targets, "
            + lowered(change_sentences(read.across("Percentage increase", classes), "revenue"))
        ),
        lambda: held("Cap"),
        lambda: held("Floor"),
    ]


def _proved(read: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"On the test year's customers and use, the proposed rates raise "
            f"{read('All classes', 1)}, against {read('All classes', 0)} at present rates."
        ),
        lambda: change_sentences(read.down(3), "revenue"),
    ]


def _proposed_returns(read: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"At the proposed rates the system would earn {read('All classes', 'Return')}, and the "
            f"classes' return {range_phrase(read.down('Return'))}."
        ),
        lambda: (
            f"The ratio of proposed revenue to cost {range_phrase(read.down('Revenue to cost'))}."
        ),
    ]


def _step_prices(read: Reading) -> list[Sentence]:
    def first() -> str:
        """The first charge of the first schedule, which is usually a home's customer charge."""
        name, row = read.labels[0], read.parts()[0]
        moves = (n for n in range(1, len(read.titles)) if read(row, n) != read(row, n - 1))
        steps = [f"{read(row, n)} from {read.titles[n]}" for n in moves] or ["the same"]
        return (
            f"For {name}, “{row.label}” is {read(row, 'Present')} at present, and would be "
            f"{listed(steps)}."
        )

    def new_schedule(name: str) -> str:
        own = read.under(name)
        if any(own.cell(row, "Present") is not None for row in own.parts()):
            return ""
        prices = listed(f"“{row.label}” at {own(row, 1)}" for row in own.parts()[:MOST_LISTED])
        return f"{name} is a new schedule, which starts with {prices}."

    return [first, *(partial(new_schedule, name) for name in read.headings())]


def _main_rates(read: Reading) -> list[Sentence]:
    def new_charges(name: str) -> str:
        own = read.under(name)
        new = [row for row in own.parts() if own.cell(row, "Present") == "New"]
        prices = listed(f"“{row.label}” at {own(row, 'Proposed')}" for row in new)
        return f"The rates of {name} add {prices}."

    return [partial(new_charges, name) for name in read.headings()]


def _optional_rates(read: Reading) -> list[Sentence]:
    def move(proposal: str, row: Row) -> str:
        def count(title: str) -> str:
            return f"{read.figure(row, title).value:,.0f}"

        ways = "lowers revenue by {} a year", "raises revenue by {} a year", "leaves revenue as is"
        made_up = read.cell(row, "Recovered") != "No"
        return (
            f"Under “{proposal}”, customers may choose to move from {row.label}. Of the "
            f"{count('Customers who could move')} who could, {count('Customers moving')} are "
            f"assumed to do so, which {by_sign(read.figure(row, 'Revenue lost'), *ways)}. "
            f"The class's rates {'allow' if made_up else 'do not allow'} for that."
        )

    moves = ((name, row) for name in read.headings() for row in read.under(name).parts())
    return [partial(move, *one) for one in islice(moves, MOST_LISTED)]


def _power_cost_adjustment(read: Reading) -> list[Sentence]:
    def rebased() -> str:
        ways = "moves {} a kWh into", "takes {} a kWh out of", ""
        moved = by_sign(read.figure("Moved into base rates", "Proposed"), *ways)
        return moved and f"Rebasing the power cost adjustment {moved} base rates."

    def change(called: str, label: str) -> str:
        now, new = read(label, "Present"), read(label, "Proposed")
        return f"{called} " + (f"stays at {now}" if now == new else f"goes from {now} to {new}")

    return [
        rebased,
        lambda: (
            f"{change('The power cost in base rates', 'Less the base in rates')}, and "
            f"{change('the adjustment on bills', 'Factor on bills')}."
        ),
    ]


def _wholesale_curtailment(read: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"Curtailment is expected to save {read('Saving expected', -1)} a year on wholesale "
            f"power, so a credit of {read('Credit that breaks even', -1)} would break even."
        )
    ]


def _bills(read: Reading) -> list[Sentence]:
    return [lambda: change_sentences(read.down("Percent"), "the average customer's bill")]


def _typical_bills(read: Reading) -> list[Sentence]:
    def changes() -> Named:
        rows = (row for row in read.table.rows if row.style == "plain")
        return [(row.label, cell) for row in rows if (cell := read.cell(row, -1)) is not None]

    def over_a_year() -> str:
        """Where use follows the class's months, that row leads the table."""
        row = read.table.rows[place_of([row.style for row in read.table.rows], "total")]
        return (
            f"For a customer who averages {read(row, 'Use')} a month, the mean bill goes from "
            f"{read(row, 'Present bill')} to {read(row, 'Proposed bill')}, "
            f"a change of {read(row, -1)}."
        )

    return [
        over_a_year,
        lambda: f"The change in the monthly bills shown here {range_phrase(changes())}.",
    ]


def _neighbors(read: Reading) -> list[Sentence]:
    def compared() -> str:
        """At the middle level of use."""
        starts = [n for n, row in enumerate(read.table.rows) if row.style == "heading"]
        level, *rows = read.table.rows[starts[len(starts) // 2] :]
        own = Reading(replace(read.table, rows=rows))
        ours = [row for row in own.parts() if row.label.startswith("Ours: ")]
        bills = listed(
            f"{own(row)} ({in_sentence(row.label.removeprefix('Ours: '))})" for row in ours
        )
        average = own(rows[len(own.parts())])
        return (
            f"At {level.label}, our monthly bill is {bills}. The neighbors' average is {average}."
        )

    return [compared]


def _sample_bills(read: Reading) -> list[Sentence]:
    return [
        lambda: (
            "Among the sample customers, the change in the annual bill "
            f"{range_phrase(read.down('Percent'), 'for customer')}."
        )
    ]


def _embedded(read: Reading) -> list[Sentence]:
    def by_class() -> str:
        return range_phrase(
            [(name, read.figure("Embedded cost of service", name)) for name in read.titles[:-1]]
        )

    return [
        lambda: (
            f"The embedded cost of service is {read('Embedded cost of service', 'Total')} a year."
        ),
        lambda: f"By class, it {by_class()}.",
    ]


def _unit_costs(read: Reading) -> list[Sentence]:
    def element(name: str) -> Sentence:
        def said() -> str:
            start = place_of(read.labels, name)
            row = read.table.rows[start + place_of(read.labels[start:], "Incremental ÷ embedded")]
            shares = [(title, read.figure(row, n)) for n, title in enumerate(read.titles)]
            return (
                f"Incremental {name.lower()} cost, as a share of embedded, {range_phrase(shares)}."
            )

        return said

    return [element(name) for name in ("Capacity", "Customer", "Energy")]


def _reconciliation(read: Reading) -> list[Sentence]:
    def gap() -> str:
        return by_sign(
            read.figure("Revenue deficiency (surplus)"), "{} less than", "{} more than", ""
        )

    return [
        lambda: (
            f"The charges adopted from incremental cost would raise "
            f"{read('Revenue at adopted charges')}, which is {gap() or 'equal to'} the revenue "
            f"requirement of {read('Revenue requirement')}."
        ),
        lambda: f"To meet it, customer charges are scaled by {read('Customer charge factor')}.",
    ]


def _incremental_rates(read: Reading) -> list[Sentence]:
    def charge(name: str) -> Sentence:
        return lambda: (
            f"The {name.lower()} {range_phrase(read.across(name, range(len(read.titles))))}."
        )

    return [charge(name) for name in ("Customer charge", "Capacity charge", "Energy charge")]


def _curtailable_plan(read: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"Taking {read('Curtailable load, L')} of curtailable load off the annual peak needs "
            f"{size_text(read.figure('Whole calls'))} calls a year, with a "
            f"{read('Miss probability, α')} chance of missing the peak."
        ),
        lambda: f"That allows for a forecast error of {read('Total forecast error, σ')}.",
    ]


def _menu(read: Reading) -> list[Sentence]:
    def block(row: Row) -> str:
        calls = size_text(read.figure(row, "Calls a year"))
        return f"{read(row, 'Credit')} for up to {calls} calls on {read(row, 'Load')}"

    return [
        lambda: (
            f"Fully subscribed, the menu of curtailable contracts pays "
            f"{read('Total', 'Credits paid')} a year in credits "
            f"for {read('Total', 'Load')} of curtailable load."
        ),
        lambda: f"It offers {listed(map(block, read.parts()))}.",
    ]


def _net_benefit(read: Reading) -> list[Sentence]:
    def net() -> str:
        words = "a net benefit of {}", "a net cost of {}", "no net benefit"
        return by_sign(read.figure("This menu", "Net benefit"), *words)

    def avoided() -> str:
        title = next((title for title in read.titles if title.startswith("Avoided ")), "")
        return f"{read('This menu', title)} of {title.removeprefix('Avoided ')}"

    return [
        lambda: (
            f"The menu avoids {avoided()} a year, "
            f"for {net()} after credits of {read('This menu', 'Credits paid')}."
        )
    ]


def _backtest(read: Reading) -> list[Sentence]:
    def peak() -> str:
        """A year's is labeled as in "Mean monthly peak, 2018"."""
        return read.figure(read.parts()[0], "Peak").label.partition(",")[0].lower()

    return [
        lambda: (
            f"Replayed on past years, the calls cut the {peak()} by {read('Mean', 'Reduction')} "
            f"on average, where perfect foresight would have cut {read('Mean', 'Best reduction')}."
        ),
        lambda: f"In the worst year they cut {read('Worst year', 'Reduction')}.",
    ]


def _fleet(read: Reading) -> list[Sentence]:
    return [
        lambda: (
            f"The year's simulated variable cost is {read('Variable cost')}, and the mean spot "
            f"price is {read('Mean spot price')}."
        )
    ]


def _spot(read: Reading) -> list[Sentence]:
    def saving() -> str:
        return by_sign(read.figure("Bill saving"), "fall by {}", "rise by {}", "not change")

    return [
        lambda: (
            f"On spot prices, the class's bills of {read('Present bill')} a year would {saving()}."
        ),
        lambda: f"The gain from responding to those prices is {read('Gain from responding')}.",
    ]


_SAYINGS: dict[str, Callable[[Reading], list[Sentence]]] = {
    "summary-bills": _bills,
    "summary-rates": _main_rates,
    "revenue-requirement": _requirement,
    "test-year": _test_year,
    "cost-of-capital": _capital,
    "scenarios-requirement": _cases,
    "scenarios-classes": _classes_by_case,
    "bridge-*": _bridge,
    "plan": _plan,
    "class-cost-of-service": _class_cost,
    "class-unit-costs": _class_unit_costs,
    "class-targets": _targets,
    "proved-increase": _proved,
    "proposed-returns": _proposed_returns,
    "step-prices": _step_prices,
    "who-moves": _optional_rates,
    "power-cost-adjustment": _power_cost_adjustment,
    "wholesale-curtailment": _wholesale_curtailment,
    "typical-bills-?": _typical_bills,
    "typical-bills-s[12]": _typical_bills,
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
