"""A file of system frequency, unscheduled flows at ties, or both, for the imbalance tariff."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ratedesk.arrays import Store
from ratedesk.errors import InputError, some
from ratedesk.figures.text import parse_number
from ratedesk.importers.meters.headings import says
from ratedesk.importers.tables.cells import text_of
from ratedesk.methods.metering.clock import start_text
from ratedesk.methods.metering.series import Series, stored
from ratedesk.study.imbalance import MOST_TIES, LimitedPath, Tie
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study

if TYPE_CHECKING:  # slow to import
    from ratedesk.importers.meters.series_file import SeriesFile

_FLOW = frozenset({"unscheduled", "inadvertent", "imbalance", "uninstructed"})
_NOT_UNSCHEDULED = frozenset({"scheduled", "schedule", "actual", "metered", "load", "demand"})
_PATH = frozenset({"path", "flowgate"})
_ROLE_WORDS = re.compile(
    r"\b(unscheduled|inadvertent|imbalance|uninstructed|interchange|deviation|energy|flow|net"
    r"|delivery|reactive|power|voltage|[kmg]wh?|mvarh?|kv|pu)\b",
    re.I,
)


def with_interchange(study: Study, file: "SeriesFile", store: Store, file_name: str) -> Study:
    """Each column of flow becomes a tie, or the new record of the tie that has its name."""
    frequency, roles = _contents(file)
    inputs, added = study.imbalance, {}

    def keep(series: Series) -> str:
        name = f"{series.name} in {file_name}"
        added[name.casefold()] = stored(replace(series, name=name), store)
        return name

    ties, paths = {tie.name: tie for tie in inputs.ties}, {p.name: p for p in inputs.paths}
    for (role, name), series in roles.items():
        if role == "path":
            known = paths.get(name) or LimitedPath(name=name, limit_mw=_highest(series))
            if name not in paths:
                file.findings.warn(f"Give the limit of {name}, and the ties on each side of it.")
            paths[name] = known.changed(flow_series=keep(series))
            continue
        if not name:
            named = {other for kind, other in roles if other and kind == "flow_series"}
            alone = named if role != "flow_series" and named else ties
            name = next(iter(alone)) if len(alone) == 1 else "Tie"
        values: dict[str, Any] = {role: keep(series)}
        if name not in ties and len(ties) >= MOST_TIES:
            raise InputError(f"There are over {MOST_TIES} ties.", "Combine some.", file_name)
        tie = ties.get(name) or Tie(name=name)
        if role == "voltage_series" and series.unit == "kV" and tie.nominal_voltage == 1:
            values["nominal_voltage"] = median = max(round(np.nanmedian(series.values)), 1)
            file.findings.warn(f"The nominal voltage at {name} was taken as {median:,} kV.")
        ties[name] = tie.changed(**values)
    inputs = inputs.changed(ties=tuple(ties.values()), paths=tuple(paths.values()))
    if frequency:
        inputs = inputs.changed(frequency_series=keep(frequency), shown_interval=None)
    kept = (series for series in study.series if series.name.casefold() not in added)
    return study.changed(series=(*kept, *added.values()), imbalance=inputs)


def _contents(file: "SeriesFile") -> tuple[Series | None, dict[tuple[str, str], Series]]:
    frequency, roles = _frequency(file), _roles(file)
    if frequency is None and not roles:
        problem = "There is no column of frequency or of unscheduled flow."
        raise file.layout.body.refusal(problem, "Head them frequency_hz and unscheduled_mwh.")
    return frequency, roles


def _highest(series: Series) -> float:
    """A limit that moves no price, until the real one is typed."""
    per_hour = 3600 / series.clock.interval_seconds if series.unit.endswith("h") else 1
    return float(np.ceil(max(np.nanmax(series.values) * per_hour, 0)))


def _roles(file: "SeriesFile") -> dict[tuple[str, str], Series]:
    """Series by the field that they fill and by the tie or path that their heading names."""
    roles: dict[tuple[str, str], Series] = {}
    unused = []
    others = [series for series in file.series if series.kind != SeriesKind.FREQUENCY]
    marked = any(says(series.name, _FLOW) for series in others)
    for series in others:
        if "var" in series.unit:
            role = "reactive_series"
        elif series.unit in ("kV", "pu"):
            role = "voltage_series"
        elif says(series.name, _PATH):
            role = "path"
        elif says(series.name, _FLOW) or (
            not marked
            and series.kind == SeriesKind.LOAD
            and not says(series.name, _NOT_UNSCHEDULED)
        ):
            role = "flow_series"
            if not marked:
                file.findings.warn(f"Column {series.name} was read as an unscheduled delivery.")
            if not series.unit:
                problem = "The heading gives no unit."
                remedy = "Add MWh (energy in the interval) or MW (its mean)."
                raise _refusal(file, series, problem, remedy, file.layout.body.header_row)
        else:
            unused.append(series.name)
            continue
        bare = _ROLE_WORDS.sub(" ", series.name.replace("_", " "))
        name = " ".join(re.sub(r"[(\[]\W*[)\]]", " ", bare).split()).strip(" ,:-")
        if roles.setdefault((role, name), series) is not series:
            problem = f"{roles[role, name].name} and {series.name} seem to give the same thing."
            raise _refusal(file, series, problem, "Keep one, or put each one's tie in its heading.")
    if unused:
        file.findings.warn(f"Columns not used: {some(unused)}.")
    return roles


def _frequency(file: "SeriesFile") -> Series | None:
    """A file with a row for each tie repeats the frequency, and those copies are merged."""
    found = [series for series in file.series if series.kind == SeriesKind.FREQUENCY]
    if not found:
        return None
    first = found[0]
    column = first.origin.column if first.origin else ""
    copies = [s for s in found if s.origin and s.origin.column == column]
    if len(copies) < len(found):
        raise _refusal(file, first, "There are several columns of frequency.", "Keep one.")
    hertz = np.array([series.values for series in copies])
    if zeros := int((hertz == 0).sum()):
        file.findings.warn(f"Frequency readings of zero, taken as missing: {zeros:,}.")
        hertz[hertz == 0] = np.nan
    odd = (hertz < 45) | (hertz > 66)
    if odd.any() or np.isnan(hertz).all():
        value = hertz[odd][0] if odd.any() else 0
        problem = f"A frequency of {value:g} Hz is not that of a 50 or 60 Hz system."
        remedy = "Give the whole frequency in Hz, or leave the cell empty."
        raise _refusal(file, first, problem, remedy, _row_holding(file, column, value))
    highest = np.fmax.reduce(hertz)
    if (apart := highest > np.fmin.reduce(hertz)).any():
        problem = f"The ties' frequencies differ at {start_text(first.clock, int(apart.argmax()))}."
        raise _refusal(file, first, problem, "Give one system frequency for each time.")
    return replace(first, name="Frequency", values=highest)


def _row_holding(file: "SeriesFile", heading: str, value: float) -> int | None:
    body = file.layout.body
    place = body.headings.index(heading) if heading else file.layout.values[0].place
    for row in body.rows:
        try:
            if parse_number(text_of(row.cells[place]), file.layout.decimal) == value:
                return row.number
        except ValueError:
            continue
    return None


def _refusal(
    file: "SeriesFile", series: Series, problem: str, remedy: str, row: int | None = None
) -> InputError:
    column = series.origin.column if series.origin else ""
    return InputError(problem, remedy, file.layout.body.file, row, column)
