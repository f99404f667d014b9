"""Studies that releases have saved must open whole, and give the same results.

The files under fixtures/ are synthetic or from published tables. Never edit or replace one: when
the format changes, add a folder for the new version.
"""

import json
import zipfile
from pathlib import Path

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.storage.study_file import FORMAT_VERSION, MIGRATIONS, open_study
from ratedesk.topics.outcomes import all_checks, all_exhibits
from ratedesk.topics.revenue_bar import revenue_bar

FIXTURES = Path(__file__).parents[1] / "fixtures"
SAVED = sorted(FIXTURES.glob("study-format-*/*.ratedesk"))


def lost(saved, reopened, path=()):
    """The places of a saved document that the reopened one lacks or has changed."""
    if isinstance(saved, dict) and isinstance(reopened, dict):
        for key in saved:
            yield from lost(saved[key], reopened.get(key, "absent"), (*path, key))
    elif isinstance(saved, list) and isinstance(reopened, list) and len(saved) == len(reopened):
        for place, pair in enumerate(zip(saved, reopened, strict=True)):
            yield from lost(*pair, (*path, place))
    elif saved != reopened:
        yield path


def test_every_format_version_has_a_fixture():
    versions = range(1, FORMAT_VERSION + 1)
    assert {path.parent.name for path in SAVED} == {f"study-format-{n}" for n in versions}


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_study_opens_whole(path):
    with zipfile.ZipFile(path) as archive:
        envelope = json.loads(archive.read("study.json"))
    saved = envelope["study"]
    for version in range(envelope["format_version"], FORMAT_VERSION):
        saved = MIGRATIONS[version](saved)
    store = Store()
    case = Case(open_study(path, store), store)
    assert list(lost(saved, case.study.model_dump(mode="json"))) == []

    then = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    proposed = revenue_bar(case).proposed
    assert (None if proposed is None else proposed.value) == pytest.approx(
        then["revenue"], abs=0.005
    )
    assert set(then["exhibits"]) <= {exhibit.id for exhibit in all_exhibits(case)}
    assert [check for check in all_checks(case) if check.status == "failed"] == []
