"""`ratedesk curtail`: plan, price and backtest curtailable service."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratedesk.cli.flags import JsonFlag, option, setting
from ratedesk.cli.output import print_json, progress_bar, warned
from ratedesk.cli.reading import interval_flags, with_flags
from ratedesk.errors import InputError

if TYPE_CHECKING:
    from ratedesk.case import Case
    from ratedesk.exhibits.exhibit import Table
    from ratedesk.importers.meters.options import ReadOptions

app = typer.Typer(help="Plan, price and backtest curtailable service.", rich_markup_mode=None)

PEAKS = {
    "annual": "annual",
    "monthly": "monthly",
    "4cp": "four summer months",
    "5cp": "five summer days",
}


Load = Annotated[str, option("L", "The curtailable load.", "--load-mw")]
Miss = Annotated[str, option("R", "The chance of missing a peak, as 10% or 0.1.", "--miss")]
PeakDays = Annotated[str, option("W", "Peak days a year. A backtest takes 60.", "--peak-days")]
Sigma = Annotated[str, option("S", "Total forecast error, a standard deviation.", "--sigma-mw")]


@app.command()
def plan(
    load_mw: Load,
    miss: Miss,
    peak_days: PeakDays,
    sigma_mw: Sigma,
    calls: Annotated[str | None, option("K", "Also show what K calls cover.", "--calls")] = None,
    as_json: JsonFlag = False,
) -> None:
    """The calls that a load needs, by the paper's fits."""
    from ratedesk.methods.curtailment import plan as planning
    from ratedesk.methods.curtailment.notes import basis_notes, range_notes
    from ratedesk.topics.curtailable.curtail_plan import plan_table, reach_table

    inputs = _forecasting(miss, peak_days, sigma_mw) | _flag("load_mw", "--load-mw", load_mw)
    case = _case(inputs if calls is None else inputs | _flag("calls", "--calls", calls))
    planned = planning.plan(case)
    if not as_json:
        _print([plan_table(case), reach_table(case)])
        return
    document = {
        "y": planned.margin.value,
        "interruptions": planned.need.calls.value,
        "whole_interruptions": int(planned.whole_calls.value),
        "basis": basis_notes(case),
    }
    if calls is not None:
        reach = planning.reach(case, planning.one_block_calls(case), "the calls given")
        document |= {"miss_with_calls": reach.miss.value, "load_covered_mw": reach.load.value}
    print_json(document | {"warnings": warned(range_notes(case, planned.margin))})


@app.command()
def menu(
    blocks_mw: Annotated[str, option("L1,L2", "Block sizes, first cut first.", "--blocks-mw")],
    costs: Annotated[Path, option("FILE", "A cost curve or a customer list.", "--costs")],
    miss: Miss,
    peak_days: PeakDays,
    sigma_mw: Sigma,
    as_json: JsonFlag = False,
) -> None:
    """Each block's calls and credit, by the paper's fits."""
    from ratedesk.importers.interruption_costs import read_costs
    from ratedesk.methods.curtailment import menu as pricing
    from ratedesk.methods.curtailment.notes import basis_notes, range_notes
    from ratedesk.study.curtailable import MOST_CONTRACTS, Block, CostPoint
    from ratedesk.topics.curtailable.curtail_menu import menu_table, savings_table, self_selection

    inputs = _forecasting(miss, peak_days, sigma_mw)
    sizes = blocks_mw.split(",")
    if len(sizes) > MOST_CONTRACTS:
        raise InputError(
            f"--blocks-mw has {len(sizes)} blocks.", f"Give {MOST_CONTRACTS} or fewer."
        )
    blocks = tuple(Block(**_flag("load_mw", "--blocks-mw", size)) for size in sizes)
    read = read_costs(costs)
    warnings = warned(read.warnings)
    kind = "cost_curve" if isinstance(read.records[0], CostPoint) else "customers"
    case = _case(inputs | {"blocks": blocks, kind: read.records})
    priced, single = pricing.menu(case), pricing.as_one_block(case)
    if not as_json:
        _print([menu_table(case), savings_table(case)])
        print(self_selection(case).detail)
        return
    warnings += warned(range_notes(case, priced.contracts[0].terms.margin))
    contracts = [
        {
            "load_mw": contract.terms.load.value,
            "interruptions": int(contract.terms.calls.value),
            "credit_per_kw": contract.credit.value,
        }
        for contract in priced.contracts
    ]
    print_json(
        {
            "contracts": contracts,
            "credits": priced.payments.value,
            "single_block_credits": single.payments.value,
            "customer_losses": priced.losses.value,
            "single_block_customer_losses": single.losses.value,
            "self_selecting": self_selection(case).status == "passed",
            "basis": basis_notes(case),
            "warnings": warnings,
        }
    )


@app.command()
@with_flags(interval_flags)
def backtest(
    load: Annotated[Path, typer.Argument(help="Hourly or daily load, with day-ahead forecasts.")],
    load_mw: Load,
    calls: Annotated[str, option("K", "Calls allowed each year.", "--calls")],
    peak_days: PeakDays = "60",
    rule: Annotated[
        str | None,
        option("paper|best", "The paper's (the default), or the dynamic program.", "--rule"),
    ] = None,
    peaks: Annotated[
        str, option("|".join(PEAKS), "Annual unless given. The others take best.", "--peaks")
    ] = "annual",
    demand_price: Annotated[
        str | None, option("USD", "Value the reduction at this a kW-month.", "--demand-price")
    ] = None,
    as_json: JsonFlag = False,
    *,
    options: ReadOptions,
) -> None:
    """Replay each full year day by day, calibrated on the other years."""
    from ratedesk.arrays import Store
    from ratedesk.case import Case
    from ratedesk.importers.meters.load_history import with_history
    from ratedesk.importers.meters.series_file import read_series
    from ratedesk.methods.curtailment import backtest as replaying
    from ratedesk.methods.curtailment.history import history
    from ratedesk.topics.curtailable.backtest import results_table

    inputs = _flag("load_mw", "--load-mw", load_mw) | _flag("calls", "--calls", calls)
    inputs |= _dispatching(rule, peaks)
    if demand_price is not None:
        inputs |= _flag("demand_price_per_kw_month", "--demand-price", demand_price)
    study = _case(inputs | _flag("peak_days", "--peak-days", peak_days)).study
    store = Store()
    with progress_bar() as progress:
        read = read_series(load, options, progress)
        case = Case(with_history(study, read, store, load.name), store, progress)
        run = replaying.backtest(case)
    flags = history(case).flags
    spikes = [f"{f.day}, {f.mw:,.0f} MW: {f.finding}." for f in flags if f.mw is not None]
    warnings = warned([*read.warnings, *spikes[:20]])
    if gaps := len(flags) - len(spikes):
        note = f"Days with gaps: {gaps:,}. Those missing over a quarter of the day were set aside."
        warnings += warned([note])
    if not as_json:
        _print([results_table(case)])
        return
    warnings += warned(replaying.backtest_notes(case))
    years = [
        {
            "year": result.replay.setup.year.year,
            "calls_used": int(result.calls_used.value),
            "peak_mw": result.peak.value,
            "curtailed_peak_mw": result.curtailed_peak.value,
            "best_possible_mw": result.best_possible.value,
            "peaks_missed": int(result.peaks_missed.value),
            "captured": result.captured.value,
            "saving": None if (saved := replaying.saving(case, result)) is None else saved.value,
            "called_on": list(
                map(str, result.replay.setup.year.calendar.days[result.replay.called])
            ),
        }
        for result in run.years
    ]
    set_aside = [
        {"day": str(f.day), "series": f.series, "finding": f.finding, "mw": f.mw} for f in flags
    ]
    print_json(
        {
            "years": years,
            "mean_captured": run.mean_captured.value,
            "worst_captured": min(result.captured.value for result in run.years),
            "years_with_nothing": replaying.empty_years(run),
            "rule": case.study.curtailable.rule_in_use(),
            "peaks": peaks,
            "flags": set_aside,
            "warnings": warnings,
        }
    )


def _dispatching(rule: str | None, peaks: str) -> dict[str, Any]:
    if rule not in (None, "paper", "best"):
        raise InputError(f"--rule is {rule}.", "Give paper or best.")
    if peaks not in PEAKS:
        raise InputError(f"--peaks is {peaks}.", f"Give one of {', '.join(PEAKS)}.")
    if rule == "paper" and peaks != "annual":
        raise InputError("The paper's rule is for the annual peak only.", "Give --rule best.")
    return {"rule": rule or "paper", "peaks": PEAKS[peaks]}


def _flag(name: str, flag: str, text: str) -> dict[str, Any]:
    from ratedesk.study.curtailable import Curtailable

    return {name: setting(Curtailable, name, flag, text)}


def _forecasting(miss: str, peak_days: str, sigma_mw: str) -> dict[str, Any]:
    return {
        **_flag("miss_probability", "--miss", miss),
        **_flag("peak_days", "--peak-days", peak_days),
        **_flag("day_ahead_error_mw", "--sigma-mw", sigma_mw),
        "annual_error_mw": 0.0,
    }


def _case(inputs: dict[str, Any]) -> Case:
    from ratedesk.case import Case
    from ratedesk.study.curtailable import Curtailable
    from ratedesk.study.study import Study

    return Case(Study(curtailable=Curtailable.checked(**inputs)))


def _print(tables: Iterable[Table]) -> None:
    from ratedesk.cli.exhibit_text import print_exhibit

    for table in tables:
        print_exhibit(table)
