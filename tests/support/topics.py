"""Topics by their ids, as the layouts name them."""

from ratedesk.places import Page
from ratedesk.topics import outcomes

TOPICS = [page.id for page in Page]


def page_of(topic):
    return Page[topic.upper()]


def outcome(case, topic):
    return outcomes.outcome(case, page_of(topic))


def details(case, topic, status="failed"):
    """Of the topic's checks that have this status, by their names."""
    return {c.name: c.detail for c in outcome(case, topic).checks if c.status == status}
