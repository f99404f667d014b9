"""What a filing says about itself, which exhibits it holds, and what it keeps from the public."""

from typing import Self

from pydantic import model_validator

from ratedesk.errors import InputError, some
from ratedesk.places import Page
from ratedesk.study.model import Model, Option, field
from ratedesk.study.names import refuse_repeats

MOST_EXHIBITS = 5000


class FiledExhibit(Model):
    """The analyst's decisions about one exhibit. The filing follows the order of these."""

    id: str = field("Exhibit id", min_length=1)
    included: bool = field("File", default=True)
    number: str = field(
        "Number", default="", max_length=30, help="Leave empty to number it by its place."
    )
    note: str = field("Note", default="", help="Printed under the exhibit.")
    confidential: bool = field(
        "Confidential", default=False, help="Leave it out of the public version."
    )


class DataRequest(Model):
    """Exhibits that are exported together, apart from the filing."""

    name: str = field("Data request", min_length=1, max_length=60, help="Such as Staff 2-14.")
    exhibits: tuple[str, ...] = field("Exhibits", default=(), max_length=MOST_EXHIBITS)


class Paper(Option):
    LETTER = "Letter"
    A4 = "A4"


class Protection(Option):
    """What the public version does with a class of few customers, or with one dominant."""

    CUSTOMERS = "customers only"
    MERGED = "small classes, merged"
    WITHHELD = "small classes, withheld"


class Filing(Model):
    commission: str = field("Commission", default="")
    docket: str = field("Docket", default="")
    witness: str = field("Witness", default="")
    exhibit_prefix: str = field("Exhibit prefix", default="", help="Often the witness's initials.")
    date: str = field("Filing date", default="")
    notes: str = field("Notes", default="", help="Printed after the contents.")
    layout: str = field(
        "Layout", default="complete", help="Which exhibits are filed unless you choose otherwise."
    )
    whole_topics: bool = field(
        "File whole topics",
        default=False,
        help="The layout files every exhibit of its topics, as it did in the first release.",
    )
    workpapers: bool = field(
        "Append the workpapers",
        default=False,
        help="Every exhibit that is not filed, but for the scenarios, follows as WP-1, WP-2.",
    )
    word: bool = field(
        "Write a Word report too",
        default=False,
        help="The exhibits, after sentences made from their figures, to edit into testimony.",
    )
    paper: Paper = field("Paper", default=Paper.LETTER)
    summary: bool = field(
        "Open with a summary", default=True, help="Two pages for a commissioner, in the PDF."
    )
    exhibits: tuple[FiledExhibit, ...] = field("Exhibits", default=(), max_length=MOST_EXHIBITS)
    # The strictest is the default, so that no earlier study or script publishes more than it did.
    protects: Protection = field(
        "The public version protects",
        default=Protection.WITHHELD,
        help="Customers only: every class's totals are public. Merged: a small class is printed "
        "with others as one. Withheld: so is any figure that depends too closely on it, even a "
        "system total.",
    )
    smallest_group: int = field(
        "Smallest public group",
        "customers",
        default=15,
        ge=1,
        help="The public version withholds the figures of a group with fewer customers.",
    )
    largest_share: float = field(
        "Largest member's share",
        "%",
        default=0.15,
        gt=0,
        le=1,
        help="The public version withholds a group in which one customer has more of the energy.",
    )
    # At 15%, a town's one factory would take every class into its row, even the homes.
    merged_share: float = field(
        "Largest share of a merged row",
        "%",
        default=0.5,
        gt=0,
        le=1,
        help="Classes join the merged row until no customer has more of its energy.",
    )
    tariff_book: str = field("Tariff book", default="", help="Such as P.S.C. No. 12, Electric.")
    effective_date: str = field("Effective date", default="")
    requests: tuple[DataRequest, ...] = field("Data requests", default=(), max_length=2000)

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        refuse_repeats("a data request", (request.name for request in self.requests))
        return self

    def requested(self, name: str) -> tuple[str, ...]:
        """The ids of a data request's exhibits."""
        found = next((r for r in self.requests if r.name.casefold() == name.casefold()), None)
        if found is None:
            names = some([request.name for request in self.requests], 10)
            remedy = f"Choose from {names}." if names else f"Make one under {Page.FILING}."
            raise InputError(f"There is no data request named {name}.", remedy)
        if not found.exhibits:
            raise InputError(f"{found.name} has no exhibits.", f"Check some under {Page.FILING}.")
        return found.exhibits
