"""Each class's result under every demand allocator."""

from collections.abc import Callable, Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.figures import Figure, maximum, minimum
from ratedesk.methods.costing.class_cost import class_statements, standing
from ratedesk.methods.costing.method_matrix import matrix_methods
from ratedesk.places import Page
from ratedesk.study.cost_of_service import COS
from ratedesk.topics.cost_of_service.class_cost import no_return_notes
from ratedesk.topics.declaration import RecordGrid, Section, Topic


def exhibits(case: Case) -> Iterator[Exhibit]:
    names = list(class_statements(case))
    methods = matrix_methods(case)
    titles: dict[str, str] = {"": "As studied"}
    titles |= {m: m[0].upper() + m[1:] for m in methods.available}
    for count, swap in enumerate(titles):
        case.progress(count / len(titles), f"Allocating {titles[swap]}")
        class_statements(case, swap)
    notes = [f"Each method takes the place of these allocators: {', '.join(methods.replaced)}."]
    notes += no_return_notes(case)
    if methods.lacking:
        notes.append(f"Not shown for want of class loads: {', '.join(methods.lacking)}.")

    def table(id: str, what: str, pick: Callable[[str, str], Figure], judge: bool = False) -> Table:
        cells = {name: [pick(name, swap) for swap in titles] for name in names}
        rows = [
            Row(title, [cells[n][at] for n in names]) for at, title in enumerate(titles.values())
        ]
        for label, extreme in (("Lowest", minimum), ("Highest", maximum)):
            ends = [
                extreme(*own).named(f"{label} {what.lower()}, {n}", own[0].unit, own[0].decimals)
                for n, own in cells.items()
            ]
            rows.append(Row(label, ends, "total"))
        if judge:
            rows.append(Row("Against the system", [_verdict(own) for own in cells.values()]))
        columns = [Column(name) for name in names]
        title = f"{what} under each demand allocator"
        return Table(f"matrix-{id}", title, columns, rows, "Method", notes=notes)

    if earns := case.study.cost_of_service.earns_return:
        yield table(
            "relative-return",
            "Relative return",
            lambda n, s: standing(case, n, s).relative_return,
            True,
        )
    yield Chart(
        "matrix-chart",
        f"Increase to {'the allowed return' if earns else 'cost'} under each demand allocator",
        "Class",
        "Increase in sales revenue (%)",
        [
            Plot(
                title,
                list(range(len(names))),
                [100 * standing(case, name, swap).increase.value for name in names],
                "bars",
            )
            for swap, title in titles.items()
        ],
        categories=names,
    )
    if earns:
        yield table(
            "return", "Rate of return", lambda n, s: class_statements(case, s)[n].earned_return
        )
    yield table("parity", "Parity", lambda n, s: standing(case, n, s).parity, True)
    yield table("increase", "Increase needed", lambda n, s: standing(case, n, s).increase)
    yield table(
        "requirement", "Revenue requirement", lambda n, s: class_statements(case, s)[n].requirement
    )


def _verdict(ratios: list[Figure]) -> str:
    values = [round(figure.value, 9) for figure in ratios]
    if min(values) == max(values) == 1:
        return "Always equal"
    if max(values) < 1:
        return "Always below"
    return "Always above" if min(values) > 1 else "Depends on method"


TOPIC = Topic(
    Page.METHOD_MATRIX,
    "cost-of-service",
    "Which conclusions about the classes survive another choice of demand allocator.",
    [
        Section(
            "Allocators",
            RecordGrid((COS, "allocators"), "name method varied", read_only=["name"], grows=False),
            "Each method replaces those that are in the matrix.",
        )
    ],
    exhibits=exhibits,
    share=0.36,
)
