"""The proof of revenue with present and proposed rates side by side, and the increase it shows."""

from collections.abc import Iterator, Sequence

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Column, Row, Table, column_letter
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, constant, total
from ratedesk.methods.rates.class_revenue import RevenueLine
from ratedesk.methods.rates.determinants.billing_units import is_metered
from ratedesk.methods.rates.proof import ClassProof, ScheduleProof, proof_of
from ratedesk.methods.rates.rate_set import RateSet
from ratedesk.methods.rates.schedules import schedules
from ratedesk.methods.rates.targets import increase_of
from ratedesk.study.tariff import BASE
from ratedesk.topics.rates.proof_lines import fine_quantity, unit_of, whole_price

Sides = Sequence[Figure | None]
"""Under each set of rates."""


def side_by_side(case: Case, sets: Sequence[RateSet]) -> Table:
    """Of the present and the proposed rates, or of the one that can be proved."""
    return _Proof(case, sets).table()


class _Proof:
    def __init__(self, case: Case, sets: Sequence[RateSet]) -> None:
        self.case, self.sets, self.proofs = case, sets, [proof_of(case, rates) for rates in sets]
        self.schedules = [proof.schedules for proof in self.proofs]
        self.outside = any(proof.has_outside for proof in self.proofs)
        # One column of determinants serves both, unless customers move or a charge's differs.
        pairs = (p for name in self.schedules[0] for p in _paired(self._sides(name)))
        self.shared = all(len({line.quantity.value for line in p if line}) == 1 for p in pairs)

    def _sides(self, name: str) -> list[ScheduleProof | None]:
        return [side.get(name) for side in self.schedules]

    def table(self) -> Table:
        names = dict.fromkeys(name for proof in self.proofs for name in proof.classes)
        rows = [row for name in names for row in self._class(name)]
        base = "Base revenue, all classes" if self.outside else "All classes"
        rows += [heading("All classes")] * self.outside
        rows.append(self._sum(base, [proof.revenue for proof in self.proofs], "all classes"))
        if self.outside:
            wholes = [proof.whole for proof in self.proofs]
            rows.append(self._sum("Whole bills, all classes", wholes, "all classes"))
            # The totals add the classes, so this other cut of the same lines comes after them.
            rows += [heading("Of the whole bills, by component"), *self._by_component()]
        title = "Proof of revenue"
        return Table("proof", title, self._columns(), rows, "Charge", notes=list(self._notes()))

    def _columns(self) -> list[Column]:
        columns, revenues = [Column("Unit"), *[Column("Determinant")] * self.shared], []
        for rates in self.sets:
            when = "Present" if rates.is_present else "Proposed"
            columns += [
                *[Column(f"{when} determinant")] * (not self.shared),
                Column(f"{when} rate"),
            ]
            quantity = column_letter(1 if self.shared else len(columns) - 2)
            revenues.append(column_letter(len(columns)))
            formula = f"({quantity}) × ({column_letter(len(columns) - 1)})"
            columns.append(Column(f"{when} revenue", formula))
        if len(revenues) > 1:
            share = f"({column_letter(len(columns))}) ÷ ({revenues[0]})"
            columns += [
                Column("Change", f"({revenues[1]}) − ({revenues[0]})"),
                Column("Change", share),
            ]
        return columns

    def _class(self, name: str) -> Iterator[Row]:
        sides = [proof.classes.get(name) for proof in self.proofs]
        own = list(dict.fromkeys(one for side in sides if side for one in side.schedules))
        credits = [side and side.credits for side in sides]
        has_credits = any(paid is not None for paid in credits)
        for schedule in own:
            yield from self._schedule(schedule, name)
        if len(own) > 1:
            yield heading(f"{name}, all schedules")
        if has_credits:
            yield self._sum("Curtailable credits", credits, name, bold=False)
        if has_credits or len(own) > 1:
            yield from self._totals(
                sides, f"{name}, after credits" if has_credits else f"all of {name}"
            )

    def _schedule(self, name: str, class_name: str) -> Iterator[Row]:
        sides, successor = self._sides(name), self.sets[-1].successor(name)
        tariff = next(rates.tariffs[name].name for rates in self.sets if name in rates.tariffs)
        own_name = tariff if name == class_name else name
        title = class_name if own_name == class_name else f"{class_name}: {own_name}"
        known = schedules(self.case).get(name)
        states = {
            f"merged into {successor}": successor != name,
            "new": sides[0] is None and known is not None and name != class_name,
            "closed": bool(known and known.closed),
        }
        yield heading(title + next((f" ({state})" for state, has in states.items() if has), ""))
        groups: dict[tuple[bool, str], list[list[RevenueLine | None]]] = {}
        for pair in _paired(sides):
            line = next(filter(None, pair))
            groups.setdefault((line.outside, line.component), []).append(pair)
        for outside in (False, True):
            own = {component: p for (out, component), p in groups.items() if out == outside}
            for component, pairs in sorted(own.items(), key=lambda group: _are_taxes(group[1])):
                yield from (self._line(pair, name) for pair in pairs)
                if len(own) > 1 - outside and len(pairs) > 1:
                    sums = [_revenue([pair[n] for pair in pairs]) for n in range(len(sides))]
                    title = "Other base charges" if component == BASE else component
                    yield self._sum(f"{title} subtotal", sums, name, bold=False)
            if own or not outside:
                yield self._totals(sides, name)[outside]

    def _totals(self, sides: Sequence[ScheduleProof | ClassProof | None], of: str) -> list[Row]:
        base = f"{'Base revenue' if self.outside else 'Revenue'}, {of}"
        rows = [self._sum(base, [side and side.revenue for side in sides], "")]
        if any(line.outside for side in sides if side for line in side.lines):
            rows.append(
                self._sum(f"Whole bills, {of}", [side and side.whole for side in sides], "")
            )
        return rows

    def _by_component(self) -> Iterator[Row]:
        lines = [[line for of in p.classes.values() for line in of.lines] for p in self.proofs]
        for _, name in sorted(
            {(x.outside, x.component): 0 for side in lines for x in side}, key=_inside
        ):
            sums = [_revenue([x for x in side if x.component == name]) for side in lines]
            yield self._sum(name, sums, "all classes", bold=False)
        paid = [
            [of.credits for of in p.classes.values() if of.credits is not None] for p in self.proofs
        ]
        if any(paid):
            credits = [total(each) if each else None for each in paid]
            yield self._sum("Curtailable credits", credits, "all classes", bold=False)

    def _line(self, pair: Sequence[RevenueLine | None], schedule: str) -> Row:
        lines = list(filter(None, pair))
        cells: list[Cell] = [unit_of(lines[0].quantity), *[fine_quantity(lines)] * self.shared]
        for line in pair:
            cells += [line and fine_quantity([line])] * (not self.shared)
            cells += [line and whole_price(line.price), line and line.revenue]
        changes = _change(
            [line and line.revenue for line in pair], f"{lines[0].charge}, {schedule}"
        )
        return Row(lines[0].charge, [*cells, *changes])

    def _sum(self, label: str, sides: Sides, of: str, *, bold: bool = True) -> Row:
        cells: list[Cell] = [None] * (1 + self.shared)
        name, named = ", ".join(filter(None, (label, of))), []
        for rates, side in zip(self.sets, sides, strict=True):
            unnamed = side is not None and not side.label
            named.append(
                side.named(f"{name}, {rates.name}", "$") if side is not None and unnamed else side
            )
            cells += [*[None] * (2 - self.shared), named[-1]]
        return Row(label, [*cells, *_change(named, name)], "total" if bold else "plain")

    def _notes(self) -> Iterator[str]:
        if not self.sets[-1].is_present:
            yield f"The proposed rates are those named {self.sets[-1].name}, as printed."
        if self.outside:
            yield "Base revenue is of the charges inside the revenue requirement."
        yield (
            "A determinant has as many decimals as it takes to give its revenue to the dollar. "
            "Totals add the lines before they are rounded."
        )
        if metered := [name for name in self.schedules[0] if is_metered(self.case, name)]:
            yield (
                "Determinants that were not typed are summed over every meter's own bills, each "
                f"times its sample weight, for: {', '.join(metered)}."
            )


def _are_taxes(pairs: Sequence[Sequence[RevenueLine | None]]) -> bool:
    """They are listed last, below the lines that they are taken of."""
    return all(x.price.unit == "%" and x.price.value > 0 for pair in pairs for x in pair if x)


def _inside(key: tuple[bool, str]) -> bool:
    return key[0]


def _paired(sides: Sequence[ScheduleProof | None]) -> list[list[RevenueLine | None]]:
    """Lines of one name, unit and component share a row."""
    rows: dict[object, list[RevenueLine | None]] = {}
    for n, side in enumerate(sides):
        for line in side.lines if side else ():
            key = line.charge, line.quantity.unit, line.component
            rows.setdefault(key, [None] * len(sides))[n] = line
    return list(rows.values())


def _revenue(lines: Sequence[RevenueLine | None]) -> Figure | None:
    return total(line.revenue for line in lines if line) if any(lines) else None


def _change(sides: Sides, of: str) -> list[Cell]:
    if len(sides) < 2:
        return []
    before, after = (constant(0) if side is None else side for side in sides)
    change, share = increase_of(before, after, of)
    return [change, share if before.value else None]
