import json
import random
import tracemalloc
import zipfile
from contextlib import suppress

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.export.packing import pack_case
from ratedesk.storage import study_file
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.topics.outcomes import all_checks
from ratedesk.topics.revenue_bar import revenue_bar


@pytest.fixture
def saved(vermont, tmp_path):
    path = tmp_path / "case.ratedesk"
    save_study(vermont.study, Store(), path)
    return path


def envelope_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("study.json"))


def rewrite(path, text):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study.json", text)


@pytest.mark.parametrize("name", ["vermont", "lakeside", "wisconsin", "town_sample"])
def test_a_study_reopens_equal_and_saves_to_the_same_bytes(name, request, tmp_path):
    case, store = request.getfixturevalue(name), Store()
    first, second = tmp_path / "first.ratedesk", tmp_path / "second.ratedesk"
    save_study(case.study, case.store, first)
    assert open_study(first, store) == case.study
    save_study(open_study(first, store), store, second)
    assert first.read_bytes() == second.read_bytes()


def test_packed_without_meters_it_gives_the_same_revenue_and_passes(lakeside, tmp_path):
    pack_case(lakeside.variant(lakeside.study), tmp_path / "packed.ratedesk", with_meters=False)
    store = Store()
    packed = Case(open_study(tmp_path / "packed.ratedesk", store), store)
    assert store.whole_file(packed.study.meters[0].blocks[0].imports) is None
    assert revenue_bar(packed).proposed.value == revenue_bar(lakeside).proposed.value
    assert [check for check in all_checks(packed) if check.status == "failed"] == []


def test_a_newer_format_is_refused_and_left_alone(saved):
    rewrite(saved, json.dumps(envelope_of(saved) | {"format_version": 99}))
    before = saved.read_bytes()
    with pytest.raises(InputError, match=r"A newer RateDesk.*Update RateDesk"):
        open_study(saved, Store())
    assert saved.read_bytes() == before


def test_migrations_run_in_turn(saved, monkeypatch):
    now = study_file.FORMAT_VERSION
    monkeypatch.setattr(study_file, "FORMAT_VERSION", now + 2)
    monkeypatch.setitem(study_file.MIGRATIONS, now, lambda study: study | {"name": "a"})
    monkeypatch.setitem(study_file.MIGRATIONS, now + 1, lambda s: s | {"name": s["name"] + "b"})
    assert open_study(saved, Store()).name == "ab"


def test_a_damaged_study_points_to_its_backup(vermont, saved):
    save_study(vermont.study, Store(), saved)
    saved.write_bytes(saved.read_bytes()[:500])
    with pytest.raises(InputError, match=r"damaged.*Open the backup case\.ratedesk\.bak"):
        open_study(saved, Store())


def test_damaged_bytes_never_read_as_another_study(vermont, saved):
    draw, whole = random.Random(1), saved.read_bytes()
    for _ in range(300):
        damaged = bytearray(whole)
        at = draw.choice([draw.randrange(len(whole)), draw.randrange(60), -draw.randrange(2, 90)])
        damaged[at : at + draw.randrange(2)] = draw.randbytes(draw.randrange(3))
        saved.write_bytes(damaged)
        with suppress(InputError):
            assert open_study(saved, Store()) == vermont.study


def places(node):
    for key in node if isinstance(node, dict) else range(min(len(node), 2)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def test_any_value_anywhere_gives_a_study_or_a_refusal(saved):
    draw, envelope, opened = random.Random(2), envelope_of(saved), 0
    odd = [None, "", "=1+1", -1, 0, 1e308, float("nan"), 10**30, True, [], [[]], {}, {"a": 1}]
    everywhere = list(places(envelope))
    for _ in range(250):
        node, key = draw.choice(everywhere)
        before, node[key] = node[key], draw.choice(odd)
        rewrite(saved, json.dumps(envelope))
        node[key] = before
        try:
            study = open_study(saved, Store())
        except InputError as refusal:
            assert refusal.remedy  # noqa: PT017
        else:
            opened += 1
            all_checks(Case(study))
    assert 20 < opened < 200


@pytest.mark.parametrize("text", ["[" * 200_000, " " * 60_000_000], ids=["nesting", "expansion"])
def test_deep_nesting_and_oversized_archives_are_refused_in_little_memory(saved, text):
    rewrite(saved, text)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="damaged"):
            open_study(saved, Store())
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("field", "version", "called"),
    [
        ({"a_later_field": 1}, "1.0.0", "A newer RateDesk.*a_later_field.*Update"),
        ({"paper": "Legal"}, "99.0.0", "A newer RateDesk.*filing.paper.*Update"),
        ({"paper": "Legal"}, "1.0.0", "A newer RateDesk.*filing.paper.*Update"),
        ({"smallest_group": "many"}, "1.0.0", "damaged"),
    ],
)
def test_a_later_versions_field_or_choice_is_called_newer(saved, field, version, called):
    envelope = envelope_of(saved) | {"program_version": version}
    envelope["study"]["filing"] |= field
    rewrite(saved, json.dumps(envelope))
    with pytest.raises(InputError, match=called):
        open_study(saved, Store())
