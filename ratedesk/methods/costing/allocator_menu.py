"""The allocators that a line may choose among in a workbook, in an order that makes no cycle."""

from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, constant
from ratedesk.figures.words import Word
from ratedesk.methods.costing.account_map import Treatment
from ratedesk.methods.costing.allocation import Allocation, Basis, Recipe, leads_to
from ratedesk.methods.costing.allocators import class_names
from ratedesk.methods.costing.pools import derived_name, pools
from ratedesk.study.allocators import Classification, direct_allocator

BY_THE_MAP = "By the account map"
_ZERO, _ONE = constant(0), constant(1)


class Menu:
    """The allocators that can be worked out, each derived one after all that it is made from.

    A line may take any that comes before the first that it feeds, so no choice makes a cycle.
    """

    def __init__(self, case: Case) -> None:
        self.case, self._books = case, Allocation(case)
        books, spelled = self._books, [pool.treatment.allocator for pool in pools(case)]
        declared = [one.name for one in case.study.cost_of_service.allocators]
        direct = map(direct_allocator, class_names(case))
        fed = [derived_name(case, key) for key in books.feeders]
        names: dict[str, str] = {}
        for name in (*declared, *direct, *fed, *spelled):
            with suppress(InputError, Missing):
                books.named_shares(name)
                names.setdefault(name.casefold(), name)
        self.recipes: dict[Treatment, Recipe] = {}
        for pool in pools(case):
            with suppress(InputError, Missing):  # the pooled allocation reports those that count
                if books.dollars(pool):
                    self.recipes[pool.treatment] = books.recipe(pool.lines[0])
        self.external = [key for key in names if key not in books.feeders]
        self.keys = self.external + self._in_order([key for key in names if key in books.feeders])
        self.words = [Word(names[key]) for key in self.keys]
        self.bases: dict[str, Basis | None] = {}
        """By its title: how the allocator classifies a line that states no classification."""
        self._titles = [Word(self._title(key)) for key in self.keys]

    def _in_order(self, keys: list[str]) -> list[str]:
        books, splits = self._books, self.case.study.cost_of_service.splits
        needs: dict[str, set[str]] = {key: set() for key in keys}
        fed = [(k, p.treatment) for k in keys for p in books.feeders[k]]
        for key, how in fed:
            if recipe := self.recipes.get(how):
                needs[key] |= {recipe.allocator, recipe.follows}
                if recipe.split is not None and not self._is_direct(recipe.allocator):
                    needs[key].add(splits[recipe.split].customer_allocator.casefold())
        for key, how in fed:  # what a line would follow under an allocator that classifies nothing
            basis = "" if how.classification else books.by_the_map(how)
            if not leads_to({basis}, key, needs):
                needs[key].add(basis)
        order: list[str] = []
        waiting = sorted(keys, key=lambda key: len(books.feeders[key]))
        while waiting:
            order.append(next(key for key in waiting if needs[key].isdisjoint(waiting)))
            waiting.remove(order[-1])
        return order

    def _is_direct(self, key: str) -> bool:
        return key not in self._books.feeders and bool(self._books.externals[key].assigned_to)

    def _title(self, key: str) -> str:
        basis = key if key in self._books.feeders else self._books.externals[key].classification
        title = self.title_of(basis) if basis else BY_THE_MAP
        self.bases[title] = basis or None
        return title

    def title_of(self, basis: Basis) -> str:
        if isinstance(basis, Classification):
            return basis.capitalize()
        return f"As {derived_name(self.case, basis)}"

    def count_for(self, how: Treatment) -> int:
        """How many of the first allocators a line may choose among."""
        fed = {name.casefold() for name in how.feeds}.intersection(self.keys[len(self.external) :])
        return min(map(self.keys.index, fed), default=len(self.keys))

    def titles(self, count: int) -> list[Word]:
        return self._titles[:count]

    def directs(self, count: int) -> list[Figure]:
        return [_ONE if self._is_direct(key) else _ZERO for key in self.keys[:count]]


@derived
def menu(case: Case) -> Menu:
    return Menu(case)
