import re
import runpy
from pathlib import Path

from ratedesk.scripting import RateCase

DOCS = Path(__file__).parents[2] / "docs"


def listed_paths():
    """Each path as a reader would join it, from the page's headings and keys."""
    page = (DOCS / "input-paths.md").read_text(encoding="utf-8")
    for section in page.split("\n## ")[1:]:
        heading = re.match(r"`(.*)`", section)
        for key in re.findall(r"^\| `(\w+)`", section, re.MULTILINE):
            yield (heading[1].split(", ") if heading else []), key


def test_the_page_lists_the_fields_as_they_are():
    written = runpy.run_path(str(DOCS / "input_paths.py"))["page_text"]()
    current = (DOCS / "input-paths.md").read_text(encoding="utf-8") == written
    assert current, "Run python docs/input_paths.py"


def test_every_listed_path_leads_to_a_value_of_the_town(town_sample):
    found = 0
    for heading, key in listed_paths():
        record = town_sample.study
        for step in heading:
            if step in ("n", "name"):
                record = next(iter(record.values() if step == "name" else record), None)
            else:
                record = getattr(record, step)
            if record is None:  # the town has no such row
                break
        else:
            getattr(record, key)
            found += 1
    assert found > 300


def test_the_example_on_the_page_changes_the_ledger(vermont):
    page = (DOCS / "input-paths.md").read_text(encoding="utf-8")
    edited = eval(re.search(r"`(case\.with_input.*)`", page)[1], {"case": RateCase(vermont)})
    assert edited._case.study.ledger[12].amount == 1500
