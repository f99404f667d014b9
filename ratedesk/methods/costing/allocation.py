"""Functionalize, classify and allocate the books, a pool of like lines at a time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from threading import get_ident
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing, some
from ratedesk.figures import Figure, absolute, if_greater, ratio, total
from ratedesk.methods.costing.account_map import Treatment
from ratedesk.methods.costing.allocators import Shares, external_shares, externals, externals_among
from ratedesk.methods.costing.books import require_crosswalk, unmapped_lines
from ratedesk.methods.costing.lines import Line, book_lines
from ratedesk.methods.costing.pools import Pool, derived_name, feeders, pools
from ratedesk.methods.costing.splits import customer_share
from ratedesk.methods.costing.spreads import NO_FUNCTION, Bucket, Spread, by_class, gather
from ratedesk.places import Page
from ratedesk.study.allocators import (
    AllocationMethod,
    Classification,
    SplitMethod,
    direct_allocator,
)
from ratedesk.study.books import AccountKind
from ratedesk.study.ledger import Use
from ratedesk.study.model import refusal_at

_DIRECT = ("direct", "da", "dir", "direct assignment", "directly assigned", "assigned")
CLASSIFICATIONS: dict[str, Classification] = {name: name for name in Classification}
DEEPEST_DERIVATION = 100


_UNDIVIDED = Bucket("", Classification.DEMAND)


Basis = Classification | str
"""A classification, or the folded name of a derived allocator whose mix is followed."""


class Recipe(NamedTuple):
    """How a line is spread. Allocators are held by folded name."""

    function: str
    allocator: str
    classification: Classification | None = None
    split: int | None = None
    follows: str = ""
    """The derived allocator whose mix of functions and classifications it takes."""


class Allocation:
    """The allocated books, with `swap` in place of each demand allocator that the matrix varies."""

    def __init__(self, case: Case, swap: str = "", *, bare: bool = False) -> None:
        """If `bare`, wires whose customer share is not incremental are all demand."""
        require_crosswalk(case)
        if unmapped := unmapped_lines(case):
            more = f", nor have {len(unmapped) - 1:,} more lines" if len(unmapped) > 1 else ""
            line = unmapped[0]
            raise refusal_at(
                line.origin,
                f"{line.name} has no {'allocator' if line.treatment.kind else 'kind'}{more}.",
                "Give each a kind and an allocator, or add its account to the account map.",
            )
        self.case, self.swap, self.bare = case, swap, bare
        self.under = f", under {swap}" if swap else ", without the minimum system" * bare
        self.externals, self.feeders = externals(case), feeders(case)
        self.splits = {
            s.name.casefold(): n for n, s in enumerate(case.study.cost_of_service.splits)
        }
        self.used: set[str] = set()
        """The allocators that the books have called on."""
        self.last_used = ""
        self._shares: dict[Recipe, Spread] = {}
        self._dollars: dict[Treatment, Spread] = {}
        self._derived: dict[str, tuple[Figure, dict[str, Figure], Spread]] = {}
        self._trails: dict[int, list[tuple[str, Line]]] = {}

    @property
    def _deriving(self) -> list[tuple[str, Line]]:
        """This thread's own: the window works on two pages at once, and that is no cycle."""
        return self._trails.setdefault(get_ident(), [])

    def recipe(self, line: Line) -> Recipe:
        how = line.treatment
        key, wanted = self._known(how.allocator, line), how.classification.casefold()
        wanted = "demand" if wanted == "capacity" else wanted
        if wanted in CLASSIFICATIONS:
            return Recipe(how.function, key, CLASSIFICATIONS[wanted])
        if wanted in self.splits:
            split = self.splits[wanted]
            left_out = self.bare and how.use is Use.DEMAND_TOO
            if left_out or customer_share(self.case, split) is None:
                return Recipe(how.function, key, Classification.DEMAND)
            return Recipe(how.function, key, split=split)
        if wanted in self.feeders:
            return Recipe(how.function, key, follows=wanted)
        if wanted:
            raise refusal_at(
                line.origin,
                f"{line.name} has the classification {how.classification}, which is not known.",
                "Use demand, energy, customer, a split or a derived allocator.",
            )
        if key in self.feeders:
            return Recipe(how.function, key, follows=key)
        if own := self.externals[key].classification:
            return Recipe(how.function, key, own)
        basis = self.by_the_map(how)
        if isinstance(basis, Classification):
            return Recipe(how.function, key, basis)
        return Recipe(how.function, key, follows=basis)

    def by_the_map(self, how: Treatment) -> Basis:
        """For a line that neither it nor its allocator classifies."""
        mapped = _mapped(how)
        if mapped in self.feeders and not self._rests_on(mapped, how.feeds):
            return mapped
        usual = self.externals[mapped].classification if mapped in self.externals else ""
        return usual or Classification.DEMAND

    def _rests_on(self, key: str, names: Iterable[str]) -> bool:
        """Whether a derived allocator is, or may be made from, one of these."""
        return any(leads_to({key}, name.casefold(), self._needs) for name in names)

    @cached_property
    def _needs(self) -> dict[str, set[str]]:
        def of(how: Treatment) -> set[str]:
            own = self.externals.get(key := how.allocator.casefold())
            by_the_map = own and not (own.classification or how.classification)
            by_the_map = by_the_map and _mapped(how) not in map(str.casefold, how.feeds)
            return {key, _mapped(how) if by_the_map else how.classification.casefold()}

        return {
            key: {need for pool in pools for need in of(pool.treatment)}
            for key, pools in self.feeders.items()
        }

    def _known(self, name: str, line: Line) -> str:
        key = name.casefold()
        if key not in self.feeders and key not in self.externals:
            if name.startswith(direct := direct_allocator("")):
                raise refusal_at(
                    line.origin,
                    f"{line.name} is assigned to {name.removeprefix(direct)}, which is no class.",
                    f"Assign it to another under {Page.BOOKS}, or add the class.",
                    "assigned_to",
                )
            if key in _DIRECT:
                raise refusal_at(
                    line.origin,
                    f"{line.name} is assigned directly, but to no class.",
                    f"Give its class in the Assigned to column, under {Page.BOOKS}.",
                    "allocator",
                )
            names = [external.allocator.name for external in self.externals.values()]
            near = get_close_matches(
                name, names + [derived_name(self.case, k) for k in self.feeders]
            )
            seen = {key, *self.feeders, *self.externals, *_DIRECT}
            wanted = (one.treatment.allocator for one in book_lines(self.case))
            others = [one for one in dict.fromkeys(wanted) if one and one.casefold() not in seen]
            raise refusal_at(
                line.origin,
                f"{line.name} is allocated on {name}, but no allocator has that name "
                "and no line feeds it." + f" Also unknown: {some(others)}." * bool(others),
                f"Did you mean {near[0]}?" if near else "Add the allocator, or choose another.",
                "allocator",
            )
        return key

    def allocator_shares(self, key: str) -> Shares:
        self.used.add(key)
        if key in self.feeders:
            return self._derived_shares(key)[1]
        return self.external_shares(key)

    def external_shares(self, key: str) -> Shares:
        if self.swap and key in varied(self.case):
            other = self.externals[self.swap.casefold()].allocator
            if other.method != AllocationMethod.TYPED:
                return external_shares(self.case, key, self.swap)
            key = other.name.casefold()
        self.last_used = self.externals[key].allocator.name
        return external_shares(self.case, key)

    def named_shares(self, name: str) -> Shares:
        """The shares of an allocator that a setting names."""
        if name.casefold() not in self.feeders and name.casefold() not in self.externals:
            raise InputError(
                f"There is no allocator named {name}.", f"Add it under {Page.ALLOCATORS}."
            )
        return self.allocator_shares(name.casefold())

    def shares(self, line: Line) -> Spread:
        recipe = self.recipe(line)
        if recipe not in self._shares:
            self._shares[recipe] = self._spread(recipe, line)
        return self._shares[recipe]

    def class_shares(self, line: Line) -> Shares:
        recipe = self.recipe(line)
        if recipe.split is None:
            return self.allocator_shares(recipe.allocator)
        return self._whole_shares(self.shares(line), line)

    def _whole_shares(self, split: Spread, line: Line) -> Shares:
        label = f"{line.treatment.allocator} share with the {line.treatment.classification} split"
        return by_class(split, label, "%", self.under)

    @staticmethod
    def undivided(by_name: Mapping[str, Figure]) -> Spread:
        return {(_UNDIVIDED, name): figure for name, figure in by_name.items()}

    def _spread(self, recipe: Recipe, line: Line) -> Spread:
        shares = self.allocator_shares(recipe.allocator)
        if self.swap:  # the matrix needs each class's total, and not its parts
            if recipe.split is not None:
                shares = self._whole_shares(self._split(recipe.split, recipe, line), line)
            return self.undivided(shares)
        function = recipe.function or NO_FUNCTION
        if recipe.classification:
            bucket = Bucket(function, recipe.classification)
            return {(bucket, name): share for name, share in shares.items()}
        if recipe.split is not None:
            return self._split(recipe.split, recipe, line)
        _, followed, spread = self._derived_shares(recipe.follows)
        if recipe.follows != recipe.allocator:
            spread = self._rescale(spread, followed, shares, line)
        if not recipe.function or all(bucket.function == function for bucket, _ in spread):
            return spread
        moved = ((Bucket(function, b.classification), n, s) for (b, n), s in spread.items())
        return gather(moved, f"{line.treatment.allocator} share", "%", self.under)

    def _split(self, index: int, recipe: Recipe, line: Line) -> Spread:
        split = self.case.study.cost_of_service.splits[index]
        share = customer_share(self.case, index)
        assert share is not None
        external = self.externals.get(recipe.allocator)
        direct = external and external.assigned_to
        customers = recipe.allocator if direct else self._known(split.customer_allocator, line)
        parts: tuple[tuple[Classification, str, Figure], ...] = (
            (Classification.DEMAND, recipe.allocator, 1 - share),
            (Classification.CUSTOMER, customers, share),
        )
        return {
            (Bucket(recipe.function or NO_FUNCTION, classification), name): (part * own).named(
                f"{split.name} {classification} share, {name}{self.under}", "%", 4
            )
            for classification, key, part in parts
            for name, own in self.allocator_shares(key).items()
        }

    def _rescale(self, mix: Spread, followed: Shares, shares: Shares, line: Line) -> Spread:
        """Divide each class's share as the class's own part of `mix` is divided, or as the whole
        of `mix` is where the class has no part in it."""
        parts = defaultdict(list)
        for (bucket, _), share in mix.items():
            parts[bucket].append(share)
        spread = {}
        for bucket, of_all in parts.items():
            overall = total(of_all).named(f"{bucket} part of what {line.name} follows", "%")
            for name, share in shares.items():
                part = overall
                if name in followed:
                    own = ratio(mix.get((bucket, name), 0), followed[name])
                    part = if_greater(absolute(followed[name]), 0, own, overall)
                label = f"{line.treatment.allocator} share, {bucket}, {name}{self.under}"
                spread[bucket, name] = (share * part).named(label, "%", 4)
        return spread

    def dollars(self, pool: Pool) -> Spread:
        if pool.treatment not in self._dollars:
            try:
                shares = self.shares(pool.lines[0])
            except (Missing, _Empty):
                if any(line.amount.value for line in pool.lines):
                    raise
                shares = {}  # an account with nothing in it must not hold up the study
            amount = pool.amount
            self._dollars[pool.treatment] = {
                (bucket, name): (amount * share).named(
                    f"{amount.label}, {bucket}, {name}{self.under}", "$"
                )
                for (bucket, name), share in shares.items()
            }
        return self._dollars[pool.treatment]

    def spread(self, among: Sequence[Pool], label: str) -> Spread:
        """The dollars of these pools together."""
        parts = ((b, n, amount) for pool in among for (b, n), amount in self.dollars(pool).items())
        return gather(parts, label, "$", self.under)

    def derived_total(self, key: str) -> Figure:
        return self._derived_shares(key)[0]

    def _derived_shares(self, key: str) -> tuple[Figure, Shares, Spread]:
        if key in self._derived:
            return self._derived[key]
        self._refuse_cycle(key)
        name, fed = derived_name(self.case, key), self.feeders[key]
        parts = []
        for pool in fed:
            self._deriving.append((key, pool.lines[0]))
            try:
                parts += [(b, n, amount) for (b, n), amount in self.dollars(pool).items()]
            finally:
                self._deriving.pop()
        whole = total(pool.amount for pool in fed).named(f"{name}, all classes", "$")
        if abs(whole.value) < 0.005:
            problem = f"The lines that feed {name} add up to zero, so it cannot share a cost."
            raise _Empty(
                *refusal_at(fed[0].lines[0].origin, problem, "Use another allocator.").args
            )
        dollars = gather(parts, name, "$", self.under)
        spread = {
            (bucket, of): (amount / whole).named(
                f"{name} share, {bucket}, {of}{self.under}", "%", 4
            )
            for (bucket, of), amount in dollars.items()
        }
        shares = {
            of: (amount / whole).named(f"{name} share, {of}{self.under}", "%", 4)
            for of, amount in by_class(dollars, name, "$", self.under).items()
        }
        self._derived[key] = whole, shares, spread
        return self._derived[key]

    def _refuse_cycle(self, key: str) -> None:
        keys = [deriving for deriving, _ in self._deriving]
        if key in keys:
            cycle = self._deriving[keys.index(key) :]
            names = [derived_name(self.case, deriving) for deriving, _ in cycle]
            steps = "; ".join(
                f"{name} is fed by {line.name}, which depends on {following}"
                for name, (_, line), following in zip(
                    names, cycle, names[1:] + names[:1], strict=True
                )
            )
            raise refusal_at(
                cycle[-1][1].origin,
                f"The allocators form a cycle, {' -> '.join([*names, names[0]])}: {steps}.",
                "Change one line's allocator or what it feeds, or type one of the allocators.",
            )
        if len(keys) >= DEEPEST_DERIVATION:
            raise refusal_at(
                self._deriving[0][1].origin,
                f"Allocators are derived from each other more than {DEEPEST_DERIVATION} deep.",
                "Shorten the chain, or type one of the allocators.",
            )


def _mapped(how: Treatment) -> str:
    return how.mapped_allocator.casefold() or "plant"


def leads_to(names: set[str], key: str, needs: Mapping[str, set[str]]) -> bool:
    """Whether `key` is one of these allocators, or one that they are made from."""
    seen: set[str] = set()
    while names:
        seen |= names
        names = {need for name in names for need in needs.get(name, ())} - seen
    return key in seen


class _Empty(InputError):
    """A derived allocator with nothing in it."""


@derived
def allocation(case: Case, swap: str, *, bare: bool = False) -> Allocation:
    if case.by_line:
        from ratedesk.methods.costing.matrix import Matrix

        return Matrix(case, swap, bare=bare)
    return Allocation(case, swap, bare=bare)


@derived
def varied(case: Case) -> list[str]:
    """The allocators that the method matrix replaces."""
    return [key for key, external in externals(case).items() if external.allocator.varied]


@derived
def allocators_in_use(case: Case) -> set[str]:
    """By folded name: those that a line, its wires split or a setting names."""
    inputs, treated = case.study.cost_of_service, [pool.treatment for pool in pools(case)]
    split = {how.classification.casefold() for how in treated}
    splits = (s for s in inputs.splits if s.method is not SplitMethod.BASIC_CUSTOMER)
    names = [s.customer_allocator for s in splits if s.name.casefold() in split]
    names += [inputs.increase_allocator, *(how.allocator for how in treated)]
    return {name.casefold() for name in names}


def unknown_allocators(case: Case) -> list[str]:
    """Those that lines of the books name, and that the study neither has nor derives."""
    known = {"", *externals_among(case, [c.name for c in case.study.classes]), *feeders(case)}
    costs = (pool.treatment for pool in pools(case) if pool.treatment.kind != AccountKind.MEMO)
    named = dict.fromkeys(how.allocator for how in costs)
    direct = direct_allocator("")
    return [n for n in named if n.casefold() not in known and not n.startswith(direct)]
