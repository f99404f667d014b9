"""The study's notes. The filing prints them itself, so there is no exhibit here."""

from ratedesk.places import Page
from ratedesk.topics.declaration import Fields, Section, Topic

TOPIC = Topic(
    Page.ABOUT,
    "studies",
    "What this study is, and what a reader should know. The notes are printed in the filing.",
    [Section("Study", Fields((), "name utility synthetic notes", paragraphs=["notes"]))],
    inputs="alone",
)
