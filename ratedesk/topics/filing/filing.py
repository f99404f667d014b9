"""The Filing page: the list of exhibits, the docket and the data requests."""

from ratedesk.places import Page
from ratedesk.topics.declaration import (
    Beside,
    Command,
    Fields,
    Panel,
    RecordGrid,
    Section,
    Stacked,
    Topic,
)
from ratedesk.topics.filing.summary import exhibits

EXHIBIT_LIST = Panel()
REQUESTS = RecordGrid(("filing", "requests"), "name")
REQUEST_LIST, EXPORT_REQUEST = Panel(REQUESTS), Command("Export the request…")
EXPORT, PREVIEW, PREVIEW_PUBLIC = Command("Export…"), Command("Preview"), Command("Preview public")


TOPIC = Topic(
    Page.FILING,
    "filing",
    "Choose the exhibits, read the PDF and export. Below is the summary for a commissioner.",
    [
        Section(
            "Exhibits",
            Stacked(
                Beside(Fields(("filing",), "word"), Fields(("filing",), "workpapers")), EXHIBIT_LIST
            ),
        ),
        Section(
            "Docket and settings",
            Beside(
                Stacked(
                    Fields((), "name utility"),
                    Fields(("filing",), "commission docket witness exhibit_prefix date"),
                ),
                Fields(
                    ("filing",), "paper summary protects smallest_group largest_share merged_share"
                ),
            ),
        ),
        Section("Notes", Fields(("filing",), "notes", paragraphs=["notes"])),
        Section(
            "Data requests",
            REQUEST_LIST,
            "Sets of exhibits to export apart from the filing, whose own list stays as it is.",
            [EXPORT_REQUEST],
        ),
    ],
    [EXPORT, PREVIEW, PREVIEW_PUBLIC],
    exhibits=exhibits,
    share=0.6,
    if_empty="The summary is of proposed rates, and this kind of study files without them.",
)
