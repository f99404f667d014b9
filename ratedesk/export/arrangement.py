"""Which exhibits a filing holds, in what order and under what numbers."""

import tomllib
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache
from itertools import count
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.paths import bundled
from ratedesk.places import Page
from ratedesk.study.filing import FiledExhibit, Filing
from ratedesk.study.variants import files_comparison
from ratedesk.topics.outcomes import Outcome, checked, outcome

Offered = dict[Page, list[Exhibit]]
"""The study's exhibits, by topic."""


class FilingLayout(NamedTuple):
    name: str
    pages: list[Page]
    workpapers: Sequence[str] = ()
    """Patterns of the ids that its pages offer and it does not file."""
    first_release: Sequence[Page] = ()
    """Its pages in a study that chose it when it filed them whole."""

    def files(self, page: Page, exhibit: Exhibit) -> bool:
        is_workpaper = any(fnmatchcase(exhibit.id, pattern) for pattern in self.workpapers)
        is_workpaper |= exhibit.alternative and bool(self.workpapers)
        return page in self.pages and not (is_workpaper or exhibit.superseded)


class Listed(NamedTuple):
    """An exhibit that the study has. Only an included one has a number."""

    exhibit: Exhibit
    page: Page
    choice: FiledExhibit
    number: str = ""

    @property
    def section(self) -> str:
        return self.page.title if self.page is Page.TARIFF_SHEETS else self.page.step.value


@cache
def layouts() -> dict[str, FilingLayout]:
    """The files of resources/layouts, by their stems."""
    found = {}
    for path in sorted((bundled("resources") / "layouts").glob("*.toml")):
        data = tomllib.loads(path.read_text(encoding="utf-8"))
        others = [page.id for page in Page if page.id not in data["topics"]]
        ids = [t for name in data["topics"] for t in (others if name == "*" else [name])]
        pages, before = (
            [Page[id.upper()] for id in each] for each in (ids, data.get("first_release", ()))
        )
        found[path.stem] = FilingLayout(data["name"], pages, data.get("workpapers", ()), before)
    return found


@derived
def outcomes(case: Case) -> dict[Page, Outcome]:
    """Of every topic. One that files nothing only makes its checks, and makes them in pools."""
    filing, pooled = case.study.filing, case.pooled or case
    filed = [*layout_of(filing, files_comparison(case.study)).pages, Page.FILING]
    sought, found = {choice.id for choice in filing.exhibits if choice.included}, {}
    for done, page in enumerate(dict.fromkeys([*filed, *Page])):
        case.progress(done / len(Page), f"Working out: {page.title}")
        if page in filed or (
            sought and any(e.id in sought for e in outcome(pooled, page).exhibits)
        ):
            found[page] = outcome(case, page)
            sought -= {exhibit.id for exhibit in found[page].exhibits}
        else:
            found[page] = checked(pooled, page)
    return {page: found[page] for page in Page}


@derived
def filed_exhibits(case: Case) -> list[Listed]:
    offered = {page: own.exhibits for page, own in outcomes(case).items()}
    listed = arranged(offered, case.study.filing, files_comparison(case.study))
    return [item for item in listed if item.number]


@derived
def arrangement(case: Case) -> list[Listed]:
    """Every exhibit but the summary's: by the analyst's choices, and otherwise by the layout."""
    return arranged(_offered(case), case.study.filing, files_comparison(case.study))


def _offered(case: Case) -> Offered:
    offered: Offered = {}
    for done, page in enumerate(Page):
        case.progress(done / len(Page), f"Working out: {page.title}")
        offered[page] = outcome(case, page).exhibits
    return offered


def _layout(name: str) -> FilingLayout:
    if name not in layouts():
        remedy = f"Choose one under {Page.FILING}: {', '.join(layouts())}."
        raise InputError(f"There is no layout named {name}.", remedy)
    return layouts()[name]


def layout_of(filing: Filing, compares: bool = False) -> FilingLayout:
    """A scenario that `compares` itself with the base files that after its first page."""
    layout = _layout(filing.layout)
    if filing.whole_topics and layout.first_release:
        layout = FilingLayout(layout.name, list(layout.first_release))
    if compares and Page.SCENARIOS not in layout.pages:
        return layout._replace(pages=[layout.pages[0], Page.SCENARIOS, *layout.pages[1:]])
    return layout


def unfiled_workpapers(case: Case) -> list[Listed]:
    """All that is not filed, numbered WP-1, WP-2. Scenarios may be privileged, and are not here."""
    rest = (
        item
        for item in arrangement(case)
        if not (item.number or item.exhibit.superseded or item.page is Page.SCENARIOS)
    )
    taken = {item.number for item in filed_exhibits(case)}
    free = (f"WP-{n}" for n in count(1) if f"WP-{n}" not in taken)
    return [item._replace(number=number) for item, number in zip(rest, free, strict=False)]


def under_layout(case: Case, layout: str) -> Case:
    """The study as if this layout had been chosen for it."""
    _layout(layout)
    filing = case.study.filing
    offered = _offered(case) if filing.exhibits else {}
    return case.variant(case.study.changed(filing=with_layout(filing, layout, offered)))


def arranged(offered: Offered, filing: Filing, compares: bool = False) -> list[Listed]:
    """An exhibit with no choice yet goes behind the one that it follows in the layout."""
    layout = layout_of(filing, compares)
    chosen = {choice.id: (place, choice) for place, choice in enumerate(filing.exhibits)}
    placed, place = [], -1
    for page in dict.fromkeys([*layout.pages, *Page]):
        for exhibit in offered.get(page, ()) if page is not Page.FILING else ():
            usual = FiledExhibit(id=exhibit.id, included=layout.files(page, exhibit))
            place, choice = chosen.get(exhibit.id, (place, usual))
            placed.append((place, Listed(exhibit, page, choice)))
    return _numbered([item for _, item in sorted(placed, key=lambda pair: pair[0])], filing)


def with_layout(filing: Filing, layout: str, offered: Offered) -> Filing:
    """Chosen, ordered and numbered anew by a layout. Notes and confidential marks are kept."""
    fresh = filing.changed(layout=layout, whole_topics=False, exhibits=())
    kept = {choice.id: choice for choice in filing.exhibits if choice.note or choice.confidential}
    if not kept:
        return fresh
    choices = [
        kept.pop(item.choice.id, item.choice).changed(included=item.choice.included, number="")
        for item in arranged(offered, fresh)
    ]
    return fresh.changed(exhibits=(*choices, *kept.values()))


def _numbered(items: Sequence[Listed], filing: Filing) -> list[Listed]:
    """1, 2, 3 after the prefix, stepping over the numbers that were typed."""
    prefix = filing.exhibit_prefix
    prefix += "-" if prefix[-1:].isalnum() else ""

    def typed(choice: FiledExhibit) -> str:
        return prefix + choice.number if choice.number[:1].isdigit() else choice.number

    taken = {typed(item.choice) for item in items if item.choice.included}
    free = (f"{prefix}{n}" for n in range(1, 2 * len(items) + 1) if f"{prefix}{n}" not in taken)
    return [
        item._replace(number=(typed(item.choice) or next(free)) if item.choice.included else "")
        for item in items
    ]


def repeated_numbers(items: Sequence[Listed]) -> list[str]:
    counts = Counter(item.number for item in items if item.number)
    return [number for number, times in counts.items() if times > 1]
