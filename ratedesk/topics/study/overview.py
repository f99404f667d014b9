"""The page that a study opens on. `standing` works it out for the window, and nothing files it."""

from ratedesk.places import Page
from ratedesk.topics.declaration import Topic

TOPIC = Topic(
    Page.OVERVIEW,
    "studies",
    "Where the study stands, and what it needs next. Select any number to trace it.",
    inputs="none",
)
