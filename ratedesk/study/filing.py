"""What a filing says about itself, which exhibits it holds, and what it keeps from the public."""

from ratedesk.study.model import Model, Option, field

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


class Paper(Option):
    LETTER = "Letter"
    A4 = "A4"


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
    paper: Paper = field("Paper", default=Paper.LETTER)
    summary: bool = field(
        "Open with a summary", default=True, help="Two pages for a commissioner, in the PDF."
    )
    exhibits: tuple[FiledExhibit, ...] = field("Exhibits", default=(), max_length=MOST_EXHIBITS)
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
    tariff_book: str = field("Tariff book", default="", help="Such as P.S.C. No. 12, Electric.")
    effective_date: str = field("Effective date", default="")
