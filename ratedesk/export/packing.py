"""Packing a study for another computer."""

from contextlib import suppress
from pathlib import Path

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.metering.store import meters_away
from ratedesk.storage.study_file import pack_study
from ratedesk.study.variants import opened, scenario_names
from ratedesk.topics.outcomes import all_checks


def pack_case(case: Case, path: Path, *, with_meters: bool) -> None:
    """Without the meters, it carries every result that stands in for them, in every scenario."""
    study, store = case.study, case.store
    if not with_meters and study.meters:
        store = store.fork(cold=True)
        base = Case(study, store, case.progress)
        for name in scenario_names(study):
            with suppress(InputError):  # a scenario that is astray has no results
                all_checks(variant := base.variant(opened(study, name)))
                variant.forget()
        if not meters_away(study, store):
            store.keep_only(base.needed)
    pack_study(study, store, path, with_meters=with_meters, progress=case.progress)
