"""What a topic declares, once and without Qt.

Its page, its import buttons, the recognition of dropped files and the way from a trace to an
input's editor are all made from this.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Check, Exhibit
from ratedesk.places import Page, Place, Tab
from ratedesk.study.model import Model, Path, record_at
from ratedesk.study.study import Study

if TYPE_CHECKING:
    from ratedesk.arrays import Store
    from ratedesk.importers.meters.series_file import SeriesFile
    from ratedesk.importers.tables.records import Change, Format, Imported

Choices = Mapping[str, Callable[[Study], Sequence[str]]]
"""For text fields, by name: the values to offer."""

Blank = Callable[[Study], dict[str, Any]]
"""The field values that a new record starts with."""


@dataclass(frozen=True, eq=False)
class Inputs:
    at: Path
    names: str = ""
    """Of the fields shown, with spaces between. Empty for all of them."""
    choices: Choices = field(default_factory=dict)

    @property
    def model(self) -> type[Model]:
        return record_at(Study, self.at)

    @property
    def fields(self) -> list[str]:
        return self.names.split() or [name for name in self.model.model_fields if name != "origin"]

    def holds(self, path: Path) -> bool:
        place = len(self.at) + (0 if isinstance(self, Fields) else 1)  # past the row or the class
        return path[: len(self.at)] == self.at and len(path) > place and path[place] in self.fields


@dataclass(frozen=True, eq=False)
class Fields(Inputs):
    """A form: a line for each field of one record."""

    paragraphs: Sequence[str] = ()
    """The fields that get a box of several lines."""
    unused: Callable[[Study], Collection[str]] | None = None
    """The fields that the study's other choices leave no use for. They are hidden."""


@dataclass(frozen=True, eq=False)
class RecordGrid(Inputs):
    """A row for each record of a list. A dict field is a column a class."""

    read_only: Sequence[str] = ()
    blank: Blank | None = None
    grows: bool = True
    """False if its rows come only from elsewhere, such as an import."""
    only: Callable[[Any], bool] | None = None
    """Which records it shows, if another grid has them all."""


class ClassGrid(Inputs):
    """A column for each class, and a row for each field. Every field needs a default."""


class Holder:
    def __init__(self, *parts: "Part") -> None:
        self.parts = parts


class Beside(Holder):
    """Its parts in equal columns."""


class Stacked(Holder):
    """Its parts one above another."""


class Panel(Holder):
    """A widget that the topic's module in `ui/pages` supplies, and the inputs that it edits."""


Part = Inputs | Holder


@dataclass(frozen=True, eq=False)
class Action:
    text: str
    """On its button."""


class Command(Action):
    """It needs a dialog of its own, which the topic's module in `ui/pages` supplies."""


@dataclass(frozen=True, eq=False)
class Go(Action):
    page: Place


@dataclass(frozen=True, eq=False)
class Edit(Action):
    """A change to the study, as one undo step."""

    change: Callable[[Case], Study]
    done: str = ""
    unchanged: str = ""
    """What to say if there was nothing to change."""
    question: Callable[[Study], str] | None = None
    """What would be replaced, if anything. She is then asked first."""


@dataclass(frozen=True, eq=False)
class SaveRows(Action):
    """Writes a CSV file with more rows than an exhibit can have."""

    file_name: str
    columns: Callable[[Case], Mapping[str, Sequence[str] | Sequence[float]]]


@dataclass(frozen=True, eq=False)
class Import(Action):
    noun: str
    """Plural, such as "generating units"."""
    contents: str
    """As listed when she is asked what a file holds. Empty if only its own page leads to it."""


class MeterImport(Import):
    """Readings or bills. Files that come together are read as one."""


class RegisterImport(Import):
    """The billing system's bills. Files that come together are read as one."""


class TariffImport(Import):
    """RateDesk's own tariff files, and URDB's."""


@dataclass(frozen=True, eq=False)
class SeriesImport(Import):
    apply: "Callable[[Study, SeriesFile, Store, str], Study] | None" = None
    """The topic's own use for the series that she ticks. The text is the file's name."""
    then: Callable[[Study, Study], Study] | None = None
    """A further edit, given the study before and after a plain import."""


@dataclass(frozen=True, eq=False)
class TableImport(Import):
    at: Path
    form: "Callable[[Study], Format[Any]]"
    telling: set[str]
    """The columns that together give such a file away."""
    apply: "Callable[[Case, Imported[Any], bool], Study] | None" = None
    """Given whether to append. Without it, the records are simply put at `at`."""
    totals: Callable[[Sequence[Any]], Any] | None = None
    """Sums by class, for the preview."""
    first: bool = False
    """Other tables are read against it, so among files dropped together it is taken first."""
    changes: "Callable[[Study, Imported[Any]], Sequence[Change]] | None" = None
    """If `apply` updates the records that the study has: what it would do, for the preview."""
    adds: bool = False
    """Such tables come in several files, so the preview offers to add and not to replace."""
    charted: bool = False
    """Whether she may have to say what chart of accounts it uses."""


class Guess(NamedTuple):
    """What a file seems to be."""

    kind: Import | None
    sure: bool


STUDY = Import("Open…", "studies", "")


class Section(NamedTuple):
    """A tab of inputs. Give it a `Tab` for a title if messages send her to it."""

    title: str | Tab
    part: Part
    note: str = ""
    actions: Sequence[Action] = ()

    @property
    def heading(self) -> str:
        return self.title if isinstance(self.title, str) else self.title.title


class Topic(NamedTuple):
    page: Page
    """Its step and its title."""
    manual: str
    """Its page under docs/."""
    intro: str
    """One sentence on what the page is for."""
    sections: Sequence[Section] = ()
    actions: Sequence[Action] = ()
    """Buttons by the title. An empty page offers them too, unless its need is on another page."""
    exhibits: Callable[[Case], Iterable[Exhibit]] = lambda case: ()
    checks: Callable[[Case], Iterable[Check]] = lambda case: ()
    inputs: Literal["beside", "above", "alone", "none"] = "above"
    """Above the results: full-width tabs. Beside them: a narrow column. Alone: no results."""
    share: float = 0.5
    """The inputs' part of the page. Above the results they take less if they need less."""
    before_bar: bool = False
    """It is painted before the revenue bar starts, whose thread would hold that up. For a page
    whose edits set all the rates anew."""
    if_empty: str = "Results appear here once the inputs are filled in."

    @property
    def every_action(self) -> list[Action]:
        return [*self.actions, *(action for section in self.sections for action in section.actions)]

    @property
    def every_part(self) -> list[Part]:
        return [part for section in self.sections for part in _within(section.part)]

    @property
    def imports(self) -> list[Import]:
        return [action for action in self.every_action if isinstance(action, Import)]

    def holds(self, path: Path) -> bool:
        """Whether the input at this path is entered here."""
        return any(isinstance(part, Inputs) and part.holds(path) for part in self.every_part)


def _within(part: Part) -> Iterator[Part]:
    yield part
    for inner in part.parts if isinstance(part, Holder) else ():
        yield from _within(inner)


def topic_of(page: Page) -> Topic:
    """Loaded on first use, to keep start-up quick."""
    return import_module(f"ratedesk.topics.{page.step.name.lower()}.{page.id}").TOPIC


def place_of(kind: Import) -> Place:
    """Where what it brings is shown: its page, or the tab that has its button."""
    page = declared_imports()[kind]
    tabs = (Tab(page, one.heading) for one in topic_of(page).sections if kind in one.actions)
    return next(tabs, page)


@cache
def declared_imports() -> dict[Import, Page]:
    """What a dropped file may be, and the page that shows it, in the order files are taken."""
    found = [(kind, page) for page in Page for kind in topic_of(page).imports if kind.contents]
    return dict(sorted(found, key=lambda pair: not getattr(pair[0], "first", False)))
