"""What a plan rests on and where it is out of range, in words for its exhibits."""

from ratedesk.case import Case
from ratedesk.figures import (
    Figure,
)
from ratedesk.methods.curtailment.calibration import (
    calibration,
)
from ratedesk.methods.curtailment.costs import SLACK_MW
from ratedesk.methods.curtailment.rule import (
    FITS_END,
)
from ratedesk.study.curtailable import Peaks


def limit_notes(case: Case) -> list[str]:
    inputs = case.study.curtailable
    limit_mw, blocks_mw = inputs.enrollment_limit_mw, sum(b.load_mw for b in inputs.blocks)
    typed_mw = max(inputs.load_mw or 0, blocks_mw)
    if limit_mw is None or typed_mw <= limit_mw + SLACK_MW:
        return []
    return [
        f"The enrollment limit holds the {typed_mw:,g} MW entered to {limit_mw:,g} MW. "
        "The load that would be cut last gives way."
    ]


def basis_notes(case: Case) -> list[str]:
    """What a result rests on, wherever that is not the user's own measured data."""
    inputs, measured = case.study.curtailable, calibration(case)
    if measured is None:
        return [
            "No load history is given, so this uses typed errors and Oren and Smith's fits to "
            "New England Electric's 1986-88 peaks (A.22 and A.23). Another system's will differ."
        ]
    years = ", ".join(map(str, measured.years))
    if inputs.peaks != Peaks.ANNUAL:
        return [f"Calls that are not agreed rest on replays of {inputs.load_series} in {years}."]
    notes = [f"The share of days called rests on the peak days of {inputs.load_series} in {years}."]
    for name, typed, value, lack in (
        ("annual", inputs.annual_error_mw, measured.annual_error, "fewer than three full years"),
        ("day-ahead", inputs.day_ahead_error_mw, measured.day_ahead_error, "no past forecasts"),
    ):
        if typed is not None:
            notes.append(f"The {name} forecast error is typed, not measured.")
        elif value is None:
            notes.append(f"With {lack}, the {name} error is the paper's, scaled to the peak.")
    return notes


def range_notes(case: Case, margin: Figure | None) -> list[str]:
    if margin is None or case.study.curtailable.peaks != Peaks.ANNUAL:
        return []
    if margin.value < 0:
        return ["The margin is below zero, so the calls are those of a threshold at the peak."]
    if margin.value > FITS_END and calibration(case) is None:
        return [
            f"The margin y = {margin.value:,.1f} is beyond the paper's fits, which call every peak "
            f"day at y = {FITS_END:.1f}. The calls are overstated: calibrate from a load history."
        ]
    return []
