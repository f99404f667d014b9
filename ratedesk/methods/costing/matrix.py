"""The allocation line by line, with each line's allocator a name that is looked up.

It gives what the pooled allocation gives, and goes on doing so in a workbook when a name is
retyped. That takes a Figure for every line and class, so only a filing asks for it.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, absolute, constant, if_greater, ratio, total
from ratedesk.figures.words import Range, Word, looked_up, total_where
from ratedesk.methods.costing.account_map import Treatment
from ratedesk.methods.costing.allocation import Allocation, Basis
from ratedesk.methods.costing.allocator_menu import BY_THE_MAP, menu
from ratedesk.methods.costing.allocators import Shares, class_names
from ratedesk.methods.costing.books import all_lines
from ratedesk.methods.costing.lines import Line
from ratedesk.methods.costing.pools import Pool, derived_name
from ratedesk.methods.costing.splits import customer_share
from ratedesk.methods.costing.spreads import NO_FUNCTION, Bucket, Spread, gather
from ratedesk.study.allocators import Classification
from ratedesk.study.cost_of_service import COS

_ZERO = constant(0)


@derived
def _names(case: Case, count: int) -> Range:
    return Range(menu(case).words[:count], "Allocator")


@derived
def _titles(case: Case, count: int) -> Range:
    return Range(menu(case).titles(count), "Classifies a line")


@derived
def _directs(case: Case, count: int) -> Range:
    return Range(menu(case).directs(count), "Direct (1) or shared (0)")


class Entry(NamedTuple):
    """A line of the books, or an adjustment, with what is chosen for it."""

    line: Line
    choices: int
    """How many of the first allocators it may take."""
    allocator: Word
    classified: Word | None
    """As its allocator has it, for a line that states no classification of its own."""


@derived
def entries(case: Case) -> dict[Treatment, list[tuple[int, Entry]]]:
    """Each with its place among all lines. An adjustment takes its account's allocator."""
    offered, found = menu(case), defaultdict(list)
    counts = {how: offered.count_for(how) for how in offered.recipes}
    for place, line in enumerate(all_lines(case)):
        how, label = line.treatment, f"Allocator, {line.name}"
        if how not in counts:
            continue
        name, count, classified = Word(how.allocator, label=label), counts[how], None
        if line.account is not None:
            name = case.word(COS, "accounts", line.account, "allocator", like=name)
        if not how.classification:
            label = f"Classified, {line.name}"
            classified = looked_up(name, _names(case, count), _titles(case, count), label)
        assert classified is None or isinstance(classified, Word)
        found[how].append((place, Entry(line, count, name, classified)))
    return dict(found)


def allocator_words(case: Case) -> dict[int | None, Word]:
    """By each account's place. There are none unless the books are allocated line by line."""
    with suppress(InputError, Missing):
        every = entries(case).values() if case.by_line else ()
        return {entry.line.account: entry.allocator for pairs in every for _, entry in pairs}
    return {}


def entries_of(case: Case, among: Sequence[Pool]) -> dict[int, Entry]:
    """By place, in the order of the books."""
    return dict(sorted(pair for pool in among for pair in entries(case).get(pool.treatment, ())))


class _Row(NamedTuple):
    dollars: dict[str, Figure]
    of_customers: dict[str, Figure]
    """The part of them that a wires split classifies as customer cost."""


class Matrix(Allocation):
    """Each line's dollars for each class = its amount x the share beside its allocator's name."""

    def __init__(self, case: Case, swap: str = "", *, bare: bool = False) -> None:
        super().__init__(case, swap, bare=bare)
        self._pooled = Allocation(case, swap, bare=bare)
        self.used, self.classes = self._pooled.used, class_names(case)
        self._columns: dict[int, dict[str, Range]] = {}
        self._rows: dict[int, _Row] = {}
        self._fed: dict[str, tuple[Figure, dict[str, Figure], Shares]] = {}
        self._mixes: dict[str, Spread] = {}

    def dollars(self, pool: Pool) -> Spread:
        """As pooled, so it does not follow a retyped name: `spread` and `by_class` do."""
        return self._pooled.dollars(pool)

    def allocator_shares(self, key: str) -> Shares:
        shares = self._pooled.allocator_shares(key)
        return self._derived_from_lines(key)[2] if key in self.feeders else shares

    def class_shares(self, line: Line) -> Shares:
        return self._pooled.class_shares(line)

    def derived_total(self, key: str) -> Figure:
        return self._derived_from_lines(key)[0]

    def _offered(self, key: str) -> Shares:
        """Without counting as a use. The method matrix may lack loads for one that is unused."""
        if key in self.feeders:
            return self._derived_from_lines(key)[2]
        with suppress(InputError, Missing):
            return self.external_shares(key)
        return {}

    def _derived_from_lines(self, key: str) -> tuple[Figure, dict[str, Figure], Shares]:
        if key not in self._fed:
            name, fed = derived_name(self.case, key), self.feeders[key]
            amounts = (entry.line.amount for entry in entries_of(self.case, fed).values())
            whole = total(amounts).named(f"{name}, all classes", "$")
            dollars = self.by_class(fed, f"Lines that feed {name}")
            shares = {
                of: ratio(amount, whole).named(f"{name} share, {of}{self.under}", "%", 4)
                for of, amount in dollars.items()
            }
            self._fed.setdefault(key, (whole, dollars, shares))
        return self._fed[key]

    def _column(self, count: int) -> dict[str, Range]:
        if count not in self._columns:
            shares = [self._offered(key) for key in menu(self.case).keys[:count]]
            self._columns[count] = {
                of: Range((own.get(of, _ZERO) for own in shares), of) for of in self.classes
            }
        return self._columns[count]

    def _split_of(self, line: Line) -> tuple[Figure, Shares] | None:
        """The customer share of a line of wires, and the shares of its customer allocator."""
        index = self.recipe(line).split
        if index is None:
            return None
        share, offered = customer_share(self.case, index), menu(self.case)
        assert share is not None
        key = self.case.study.cost_of_service.splits[index].customer_allocator.casefold()
        usable = key in offered.keys[: offered.count_for(line.treatment)]
        return share, self._offered(key) if usable else {}

    def row(self, place: int, entry: Entry) -> _Row:
        if place in self._rows:
            return self._rows[place]
        (name, _, amount, *_), count = entry.line, entry.choices
        names, parts = _names(self.case, count), {}
        shares = {
            of: looked_up(entry.allocator, names, column)
            for of, column in self._column(count).items()
        }
        dollars = {of: amount * share for of, share in shares.items()}
        if split := self._split_of(entry.line):
            part, customers = split
            direct = looked_up(entry.allocator, names, _directs(self.case, count))
            direct = direct.named(f"Assigned directly, {name}", "count")
            for of, share in shares.items():
                own = amount * part * if_greater(direct, 0, share, customers.get(of, 0))
                parts[of] = own.named(f"Customer part of {name}, {of}{self.under}", "$")
                dollars[of] = amount * (1 - part) * share + parts[of]
        named = {of: each.named(f"{name}, {of}{self.under}", "$") for of, each in dollars.items()}
        return self._rows.setdefault(place, _Row(named, parts))

    def by_class(self, among: Sequence[Pool], label: str) -> dict[str, Figure]:
        """Each class's dollars of these lines."""
        lines = entries_of(self.case, among)
        if self.swap:
            parts = self._by_allocator(list(lines.items()), label)
        else:
            parts = [self.row(*each).dollars for each in lines.items()]
        return {
            of: total(part[of] for part in parts if of in part).named(
                f"{label}, {of}{self.under}", "$"
            )
            for of in self.classes
        }

    def _by_allocator(self, lines: list[tuple[int, Entry]], label: str) -> list[dict[str, Figure]]:
        """The method matrix shows no line, so each method shares the sum on each allocator."""
        groups = defaultdict(list)
        for place, entry in lines:
            groups[self.recipe(entry.line).split].append((place, entry))
        parts = []
        for index, group in groups.items():
            places, offered = tuple(place for place, _ in group), menu(self.case)
            freest = max((entry for _, entry in group), key=lambda entry: entry.choices).line
            split = self._split_of(freest)
            title = label if index is None else f"{label} of {freest.treatment.classification}"
            amounts = _on_each_allocator(self.case, places, title)
            for key, direct, amount in zip(
                offered.keys, offered.directs(len(amounts)), amounts, strict=False
            ):
                shares = self._offered(key)
                if split and not direct.value:
                    part, customers = split
                    shares = {
                        of: (1 - part) * shares.get(of, 0) + part * customers.get(of, 0)
                        for of in self.classes
                    }
                parts.append({of: amount * share for of, share in shares.items()})
        return parts

    def spread(self, among: Sequence[Pool], label: str) -> Spread:
        """Each class's dollars by function and classification, with room for every choice."""
        for pool in among:
            self.dollars(pool)  # for its refusals
        if self.swap:
            return self.undivided(self.by_class(among, label))
        parts: list[tuple[Bucket, str, Figure]] = []
        for (function, basis), rows in self._by_basis(entries_of(self.case, among), label).items():
            if isinstance(basis, Classification):
                bucket = Bucket(function or NO_FUNCTION, basis)
                parts += [(bucket, of, row[of]) for row in rows for of in self.classes]
                continue
            sums = rows[0]
            if len(rows) > 1:
                title = f"{label} in {function}" if function else label
                title += f", {menu(self.case).title_of(basis)}"
                sums = self._named({of: total(row[of] for row in rows) for of in sums}, title)
            parts += [
                (Bucket(function or bucket.function, bucket.classification), of, sums[of] * share)
                for (bucket, of), share in self._mix(basis).items()
            ]
        return {
            (bucket, of): amount
            if amount.label
            else amount.named(f"{label}, {bucket}, {of}{self.under}", "$")
            for (bucket, of), amount in gather(parts, label, "$", self.under).items()
        }

    def _named(self, dollars: dict[str, Figure], label: str) -> dict[str, Figure]:
        return {of: each.named(f"{label}, {of}{self.under}", "$") for of, each in dollars.items()}

    def _by_basis(
        self, lines: dict[int, Entry], label: str
    ) -> dict[tuple[str, Basis], list[dict[str, Figure]]]:
        """Dollars by class, under their function and the way that they are classified."""
        offered, unstated = menu(self.case), defaultdict(list)
        found: dict[tuple[str, Basis], list[dict[str, Figure]]] = defaultdict(list)
        for place, entry in lines.items():
            how, (dollars, customer) = entry.line.treatment, self.row(place, entry)
            if entry.classified is not None:
                mapped = self.by_the_map(how) if BY_THE_MAP in offered.bases else ""
                if mapped not in offered.keys[: entry.choices] and mapped in self.feeders:
                    mapped = Classification.DEMAND
                unstated[how.function, mapped].append((entry, dollars))
            elif customer:
                demand = {of: dollars[of] - customer[of] for of in dollars}
                found[how.function, Classification.DEMAND].append(demand)
                found[how.function, Classification.CUSTOMER].append(customer)
            else:
                recipe = self.recipe(entry.line)
                found[how.function, recipe.classification or recipe.follows].append(dollars)
        for (function, mapped), group in unstated.items():
            names = Range(entry.classified for entry, _ in group if entry.classified is not None)
            columns = {of: Range(dollars[of] for _, dollars in group) for of in self.classes}
            titles = offered.titles(max(entry.choices for entry, _ in group))
            for title in {word.text: word for word in titles}.values():
                basis = offered.bases[title.text] or mapped
                sums = {of: total_where(title, names, column) for of, column in columns.items()}
                how_so = offered.title_of(basis) + " (by the map)" * (title.text == BY_THE_MAP)
                whose = f"{label} by allocator" + f" in {function}" * bool(function)
                found[function, basis].append(self._named(sums, f"{whose}, {how_so}"))
        return found

    def _mix(self, key: str) -> Spread:
        """How each class's part of a derived allocator divides, or the whole if it has none."""
        if key not in self._mixes:
            name, (whole, classes, _) = derived_name(self.case, key), self._derived_from_lines(key)
            dollars, mix = self.spread(self.feeders[key], f"Lines that feed {name}"), {}
            for bucket in dict.fromkeys(bucket for bucket, _ in dollars):
                overall = ratio(total(dollars[bucket, of] for of in classes), whole)
                for of, own in classes.items():
                    part = if_greater(absolute(own), 0, ratio(dollars[bucket, of], own), overall)
                    mix[bucket, of] = part.named(f"Mix of {name}, {bucket}, {of}{self.under}", "%")
            self._mixes.setdefault(key, mix)
        return self._mixes[key]


@derived
def _on_each_allocator(case: Case, places: tuple[int, ...], label: str) -> list[Figure]:
    """The sum of these lines' amounts on each allocator that any of them may take."""
    every = dict(pair for pairs in entries(case).values() for pair in pairs)
    lines = [every[place] for place in places]
    names, amounts = Range(e.allocator for e in lines), Range(e.line.amount for e in lines)
    return [
        total_where(word, names, amounts).named(f"{label} on an allocator, {word.text}", "$")
        for word in menu(case).words[: max(entry.choices for entry in lines)]
    ]
