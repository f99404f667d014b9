"""What the topics declare, and what the methods read, is in the Study."""

import ast
from importlib import import_module
from pathlib import Path
from typing import get_args, get_origin

import pytest

import ratedesk
from ratedesk import places
from ratedesk.errors import Missing
from ratedesk.places import Directions, Page, Tab
from ratedesk.study.model import Model, field_info, record_in
from ratedesk.study.study import Study
from ratedesk.topics.declaration import ClassGrid, Fields, Inputs, TableImport, topic_of

ONE, SEVERAL = object(), object()
"""In a path: a step, or any number of steps, that only a run would know."""


def every_path(model=Study, path=()):
    for name, spec in model.model_fields.items():
        here, kind = (*path, name), spec.annotation
        yield here
        while get_origin(kind) in (tuple, dict):
            here, kind = (*here, ONE), get_args(kind)[get_origin(kind) is dict]
            yield here
        if inner := record_in(kind):
            yield from every_path(inner, here)


PATHS = list(every_path())


def fits(pattern, path):
    if pattern and pattern[0] is SEVERAL:
        return any(fits(pattern[1:], path[n:]) for n in range(len(path) + 1))
    if not pattern or not path:
        return not pattern and not path
    known = pattern[0] in (ONE, path[0]) or (path[0] is ONE and isinstance(pattern[0], int))
    return known and fits(pattern[1:], path[1:])


def exists(*pattern):
    return any(fits(pattern, path) for path in PATHS)


@pytest.mark.parametrize("page", Page, ids=lambda page: page.id)
def test_every_declared_path_is_in_the_study(page):
    topic = topic_of(page)
    assert topic.page is page
    for part in (part for part in topic.every_part if isinstance(part, Inputs)):
        held = Study().at(part.at)
        assert isinstance(held, Model if isinstance(part, Fields) else tuple | dict)
        assert isinstance(held, dict) or not isinstance(part, ClassGrid)
        row = () if isinstance(part, Fields) else (0,)
        assert [name for name in part.fields if not exists(*part.at, *row, name)] == []
    for kind in (action for action in topic.every_action if isinstance(action, TableImport)):
        assert exists(*kind.at)
        assert kind.telling <= {column.name for column in kind.form(Study()).columns}


def inputs_read(source, names):
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and getattr(call.func, "attr", "") in ("input", "optional"):
            yield call.lineno, [step for node in call.args for step in steps_of(node, names)]


def steps_of(node, names):
    if isinstance(node, ast.Starred):
        known = names.get(getattr(node.value, "id", ""))
        return known if isinstance(known, tuple) else [SEVERAL]
    known = node.value if isinstance(node, ast.Constant) else names.get(getattr(node, "id", ""))
    return [known if isinstance(known, str) else ONE]


def test_every_input_that_a_method_reads_is_in_the_study():
    root, count = Path(ratedesk.__file__).parent, 0
    for file in (*root.glob("methods/**/*.py"), *root.glob("topics/**/*.py")):
        module = import_module(".".join(file.relative_to(root.parent).with_suffix("").parts))
        for line, pattern in inputs_read(file.read_text("utf-8"), vars(module)):
            assert exists(*pattern), f"{file}:{line}"
            count += 1
    assert count > 50


def test_a_misspelled_input_would_be_found():
    source = "case.input(*AT, n, 'cost')\ncase.input(*AT, n, 'costs')\ncase.input(*at, 'kw_')"
    found = inputs_read(source, {"AT": ("cost_of_service", "capital")})
    assert [exists(*pattern) for _, pattern in found] == [True, False, False]


def test_every_tab_that_a_message_can_name_is_on_its_page():
    tabs = [value for value in vars(places).values() if isinstance(value, Tab)]
    assert tabs
    assert all(tab in [section.title for section in topic_of(tab.page).sections] for tab in tabs)


def test_a_need_keeps_its_places_and_leaves_out_the_page_in_view():
    need = Missing("Propose rates", Page.RATE_DESIGN, ", or type them", places.TYPED_DETERMINANTS)
    assert need.directions.places == [Page.RATE_DESIGN, places.TYPED_DETERMINANTS]
    assert str(need) == (
        "Propose rates under Rates, Rate design, or type them under Rates, Proof of revenue, "
        "Typed determinants."
    )
    assert need.directions.seen_from(Page.PROOF).endswith("type them under Typed determinants.")
    assert Directions("Words that say under Rates, Tariffs.").places == []


@pytest.mark.parametrize("page", Page, ids=lambda page: page.id)
def test_a_field_that_names_a_series_says_which_kinds_it_offers(page):
    for part in (part for part in topic_of(page).every_part if isinstance(part, Inputs)):
        named = [name for name in part.fields if field_info(part.model, name).refers == "series"]
        assert [name for name in named if name not in part.choices] == []
