import pytest

from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.export.arrangement import arranged, layouts, with_layout
from ratedesk.places import Page
from ratedesk.storage.study_file import MIGRATIONS
from ratedesk.study.filing import FiledExhibit, Filing

OFFERED = {
    Page[topic.upper()]: [Exhibit(id, id) for id in ids]
    for topic, ids in {"ledger": "ab", "proof": "p", "tariff_sheets": "t", "filing": "s"}.items()
}


def numbers(**filing):
    return " ".join(f"{i.exhibit.id}:{i.number}" for i in arranged(OFFERED, Filing(**filing)))


def test_every_layout_names_real_topics():
    assert layouts()["complete"].pages == list(Page)
    with pytest.raises(InputError, match="no layout named gone"):
        numbers(layout="gone")


def test_a_layout_chooses_and_orders():
    assert numbers(exhibit_prefix="JD") == "a:JD-1 b:JD-2 p:JD-3 t:JD-4"
    assert numbers(layout="compliance") == "t:1 p:2 a: b:"


def test_typed_numbers_are_stepped_over_and_a_new_exhibit_follows_its_neighbour():
    choices = [
        FiledExhibit(id="p"),
        FiledExhibit(id="a", number="1"),
        FiledExhibit(id="t", included=False),
    ]
    assert numbers(exhibits=choices) == "p:2 a:1 b:3 t:"
    assert numbers(exhibits=[FiledExhibit(id="a", number="Sch. A")]) == "a:Sch. A b:1 p:2 t:3"


def test_a_new_layout_keeps_notes_and_confidential_marks():
    mine = [
        FiledExhibit(id="a", note="Mine", number="9"),
        FiledExhibit(id="away", confidential=True),
    ]
    filing = with_layout(Filing(exhibits=mine), "compliance", OFFERED)
    assert numbers(**dict(filing)) == "t:1 p:2 a: b:"
    assert [c.id for c in filing.exhibits if c.note or c.confidential] == ["a", "away"]


def test_a_layout_leads_with_the_requirement_and_leaves_its_workpapers_out():
    ids = {
        Page.BOOKS: ["books-totals"],
        Page.POPULATION: ["worst-hit-percent"],
        Page.REQUIREMENT: ["revenue-requirement"],
        Page.SCENARIOS: ["bridge-settlement"],
    }
    offered = {page: [Exhibit(id, id) for id in some] for page, some in ids.items()}

    def filed(filing):
        return [item.exhibit.id for item in arranged(offered, filing) if item.number]

    assert filed(Filing(layout="rate-case")) == ["revenue-requirement", "books-totals"]
    released = Filing(**MIGRATIONS[1]({"filing": {"layout": "rate-case"}})["filing"])
    assert released.layout == "rate-case"
    assert filed(released) == ["books-totals", "revenue-requirement", "worst-hit-percent"]
    assert filed(with_layout(released, "rate-case", offered))[0] == "revenue-requirement"
