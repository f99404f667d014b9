"""Each class's revenue target, and how it was reached."""

from collections.abc import Iterator, Sequence

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Cell, Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.exhibits.tables import heading, plot_of, summed
from ratedesk.figures import Figure, absolute, ratio
from ratedesk.figures.words import text_if_greater
from ratedesk.methods.curtailment.riders import class_credits
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.schedules import has_outside
from ratedesk.methods.rates.targets import (
    Target,
    class_targets,
    credits_paid,
    increase_of,
    overall_increase,
    revenue_now,
    revenue_to_raise,
    system_revenue_now,
    target_after_credits,
)
from ratedesk.places import Page
from ratedesk.study.rate_design import TargetBasis
from ratedesk.topics.declaration import Beside, ClassGrid, Fields, Section, Stacked, Topic
from ratedesk.topics.rates.against_books import books_check


def exhibits(case: Case) -> Iterator[Exhibit]:
    targets = class_targets(case)
    try:
        now = [*(revenue_now(case, name) for name in targets), system_revenue_now(case)]
    except Missing:  # targets without limits need no present revenue
        now = []
    yield _table(case, targets, now)
    if now:
        yield _chart(targets, now, class_credits(case))


def _table(case: Case, targets: dict[str, Target], now: Sequence[Figure]) -> Table:
    basis, names = case.study.rate_design.targets.basis, [*targets, "all classes"]

    def across(field: str, label: str) -> list[Figure]:
        figures = [getattr(target, field) for target in targets.values()]
        return [*figures, summed(figures, f"{label}, all classes")]

    costs, revenue = across("cost", basis.capitalize()), across("revenue", "Target")
    unlimited = across("unlimited", "Target before limits")
    rows = [Row("Present revenue", now)] if now else []
    rows += [Row(basis.capitalize(), costs)] * (basis != TargetBasis.PRESENT_REVENUE)
    limits = [
        Row(field.capitalize(), [getattr(target, field) for target in targets.values()])
        for field in ("floor", "cap", "override")
        if any(getattr(target, field) is not None for target in targets.values())
    ]
    if limits:
        rows += [Row("Target before limits", unlimited), *limits]
        rows.append(Row("Held at", [_held(target) for target in targets.values()]))
    rows.append(Row("Target", revenue, "total"))
    credits, net = class_credits(case), revenue
    paid = [*map(credits.get, targets), credits_paid(case)]
    if credits:
        net = [target_after_credits(case, name) for name in targets]
        net.append(
            (revenue[-1] - credits_paid(case)).named("Target after credits, all classes", "$")
        )
        rows += [Row("Less curtailable credits", paid), Row("Target after credits", net, "total")]
    if now:
        changes = [increase_of(*each) for each in zip(now[:-1], net, names, strict=False)]
        changes.append(overall_increase(case))
        rows += map(Row, ("Increase", "Percentage increase"), zip(*changes, strict=True))
    if now and credits:
        gross = (
            increase_of(a, b, f"before credits, {n}")
            for a, b, n in zip(now, revenue, names, strict=True)
        )
        rows.append(Row("Rise in prices, before credits", [share for _, share in gross]))
    if basis != TargetBasis.PRESENT_REVENUE:
        covers = [
            ratio(raised, cost).named(f"Target over cost, {name}", "factor", 3)
            for raised, cost, name in zip(revenue, costs, names, strict=True)
        ]
        rows.append(Row("Target ÷ cost", covers))
    notes = [
        "One factor scales every class that no cap, floor or override holds, so that the targets "
        "sum to the revenue to be raised."
    ]
    if credits:
        blank: list[Cell] = [None] * len(targets)
        rows += [
            heading("Revenue to raise"),
            Row("Revenue requirement", [*blank, requirement_for_rates(case)]),
            Row("Curtailable credits", paid),
            Row("Before credits", [*blank, revenue_to_raise(case)], "total"),
        ]
        notes.append(
            "Targets are before curtailable credits, which all classes pay for. Caps and "
            "floors limit the rise in prices, and the increase is after the credits."
        )
    if has_outside(case):
        notes.append("All figures are base revenue, without the charges outside the requirement.")
    if not case.study.rate_design.designs:
        notes.append(
            "No rates are designed to these targets, so each class's revenue in the proof may "
            "differ from its target."
        )
    columns = list(map(Column, [*targets, "Total"]))
    return Table("class-targets", "Class revenue targets", columns, rows, notes=notes)


def _held(target: Target) -> str:
    held = ""
    for word, limit in (
        ("Floor", target.floor),
        ("Cap", target.cap),
        ("Override", target.override),
    ):
        if limit is not None:
            held = text_if_greater(0.005, absolute(limit - target.revenue), word, held)
    return held


def _chart(targets: dict[str, Target], now: Sequence[Figure], paid: dict[str, Figure]) -> Chart:
    def plot(title: str, field: str) -> Plot:
        net = (getattr(own, field) - paid.get(name, 0) for name, own in targets.items())
        return plot_of(title, (ratio(a - b, b) * 100 for a, b in zip(net, now, strict=False)))

    plots = [plot("Before limits", "unlimited"), plot("Target", "revenue")]
    return Chart(
        "class-targets-chart", "Increase by class", "Class", "Increase (%)", plots, list(targets)
    )


_AT = ("rate_design", "targets")
_OF_A_CLASS = "revenue highest_increase lowest_increase booked_revenue marginal_revenue"


TOPIC = Topic(
    Page.TARGETS,
    "rate-design",
    "Share the revenue requirement among the classes. Type an ordered one, and rates follow.",
    [
        Section(
            "Every class",
            Beside(
                Stacked(Fields((), "revenue_requirement"), Fields(_AT, "basis movement")),
                Fields(_AT, "highest_increase lowest_increase highest_multiple lowest_multiple"),
            ),
        ),
        Section("Each class", ClassGrid((*_AT, "classes"), _OF_A_CLASS)),
    ],
    exhibits=exhibits,
    checks=books_check,
)
