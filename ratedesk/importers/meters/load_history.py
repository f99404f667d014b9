"""A file of system load, with any day-ahead forecasts, as the history of curtailable service."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ratedesk.arrays import Store
from ratedesk.methods.metering.series import Series, stored
from ratedesk.study.names import unused_name
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study

if TYPE_CHECKING:
    from ratedesk.importers.meters.series_file import SeriesFile


def history_series(file: "SeriesFile") -> list[Series]:
    """The system's load, and its forecasts if the file has any."""
    kinds = {series.kind for series in file.series}
    return [
        file.pick(SeriesKind.LOAD),
        *([file.pick(SeriesKind.FORECAST)] if SeriesKind.FORECAST in kinds else []),
    ]


def with_history(study: Study, file: "SeriesFile", store: Store, file_name: str) -> Study:
    """The series go after the study's own, unless it has the very same ones."""
    series, chosen = list(study.series), {"forecast_series": ""}
    fields = ("load_series", "Load"), ("forecast_series", "Forecasts")
    for one, (field, what) in zip(history_series(file), fields, strict=False):
        name = unused_name(f"{what} in {file_name}", (known.name for known in series))
        new = stored(replace(one, name=name), store)
        same = [known for known in series if known.changed(name=name) == new]
        series += [] if same else [new]
        chosen[field] = (*same, new)[0].name
    return study.changed(series=tuple(series), curtailable=study.curtailable.changed(**chosen))
