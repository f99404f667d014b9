"""Topics by their ids, as the layouts name them."""

from ratedesk.places import Page
from ratedesk.topics import outcomes

TOPICS = [page.id for page in Page]


def page_of(topic):
    return Page[topic.upper()]


def outcome(case, topic):
    return outcomes.outcome(case, page_of(topic))
