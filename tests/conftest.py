import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.progress import silent
from ratedesk.samples import sample_study
from ratedesk.samples.lakeside import one_tariff_a_class, scenarios
from ratedesk.storage.study_file import open_study

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """No test touches the real user's settings."""
    monkeypatch.setenv("RATEDESK_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party data files."""
    folder = os.environ.get("RATEDESK_REFERENCE_DATA")
    if not folder:
        pytest.skip("RATEDESK_REFERENCE_DATA does not name the reference data folder")
    return Path(folder)


def sample_case(name, tmp_path_factory):
    store = Store(tmp_path_factory.mktemp(name))
    return Case(sample_study(name, store), store)


@pytest.fixture(scope="session")
def vermont(tmp_path_factory):
    return sample_case("vermont", tmp_path_factory)


@pytest.fixture(scope="session")
def lakeside(tmp_path_factory):
    """With every exhibit filed, so that tests of a filing meet them all."""
    case = sample_case("lakeside", tmp_path_factory)
    return Case(case.study.edited(("filing", "layout"), "complete"), case.store)


@pytest.fixture(scope="session")
def first_lakeside(tmp_path_factory):
    """As the first release had it: one tariff a class, and its own costs, window and fleet."""
    store = Store(tmp_path_factory.mktemp("first_lakeside"))
    saved = Path(__file__).parent / "fixtures/study-format-1/lakeside-without-meters.ratedesk"
    then = open_study(saved, Store())
    study = one_tariff_a_class(store, silent).changed(
        cost_of_service=then.cost_of_service, incremental=then.incremental, spot=then.spot
    )
    return Case(scenarios.add(study, store, silent), store)


@pytest.fixture(scope="session")
def wisconsin(tmp_path_factory):
    return sample_case("wisconsin", tmp_path_factory)


@pytest.fixture(scope="session")
def town_sample(tmp_path_factory):
    return sample_case("town", tmp_path_factory)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command in this process."""
    from ratedesk.cli.main import main

    def run(*arguments):
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
        return Ran(status, *capsys.readouterr())

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Where everything is installed, as in CI, a skip would hide a test."""
    report = yield
    if report.skipped and os.environ.get("RATEDESK_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"RATEDESK_NO_SKIPS is set, but this was skipped: {report.longrepr}"
    return report
