"""`ratedesk plan`: the least equal yearly increase that keeps coverage and cash."""

from pathlib import Path
from typing import Annotated

import typer

from ratedesk.cli.flags import JsonFlag, SaveOption, setting
from ratedesk.cli.output import print_json, warned
from ratedesk.errors import InputError


def plan(
    file: Annotated[
        Path,
        typer.Argument(
            help="A year a row: year, rate_revenue, other_revenue, operating_expense, "
            "debt_service, transfer, cash_capital."
        ),
    ],
    opening_cash: Annotated[str, typer.Option(metavar="USD", help="As the first year starts.")],
    coverage: Annotated[str, typer.Option(metavar="RATIO", help="The least debt coverage.")],
    days_cash: Annotated[str, typer.Option(metavar="DAYS", help="The least days of cash.")],
    cap: Annotated[str, typer.Option(metavar="RATE", help="The highest yearly increase.")] = "",
    after_transfers: Annotated[
        bool, typer.Option("--after-transfers", help="Coverage counts transfers as expenses.")
    ] = False,
    save: SaveOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The least equal yearly increase that meets debt coverage and days of cash in every year."""
    from ratedesk.case import Case
    from ratedesk.cli.exhibit_text import print_exhibit
    from ratedesk.importers.plan import FORECAST
    from ratedesk.importers.tables.files import read_table
    from ratedesk.methods.planning.increases import increases, planned, standings
    from ratedesk.methods.planning.statements import Measure
    from ratedesk.storage.study_file import save_study
    from ratedesk.study.model import refusal_at
    from ratedesk.study.plan import MOST_YEARS, Plan
    from ratedesk.study.study import Study
    from ratedesk.topics.cost_of_service.plan_checks import checks
    from ratedesk.topics.cost_of_service.plan_exhibits import summary

    terms = Plan(
        opening_cash=setting(Plan, "opening_cash", "--opening-cash", opening_cash),
        coverage=setting(Plan, "coverage", "--coverage", coverage),
        days_of_cash=setting(Plan, "days_of_cash", "--days-cash", days_cash),
        cap=setting(Plan, "cap", "--cap", cap) if cap else None,
        transfer_is_expense=after_transfers,
    )
    table = read_table(file)
    imported, layout = FORECAST.read(table), FORECAST.layout(table)
    rows = sorted(imported.records, key=lambda row: row.year)
    if len(rows) > MOST_YEARS:
        raise InputError(f"It has {len(rows)} years.", f"Keep {MOST_YEARS} or fewer.", file.name)
    for year, row in enumerate(rows, rows[0].year):
        if row.year != year:
            raise refusal_at(row.origin, f"There is no row for {year}.", "Add it.")
        for column in ("rate_revenue", "operating_expense"):
            if getattr(row, column) is None:
                raise refusal_at(row.origin, f"{year} has no {column}.", "Fill it in.", column)
    absent = [column for column in FORECAST.columns if column.name not in layout.places]
    unused = [h for at, h in enumerate(layout.headings) if h and at not in layout.places.values()]
    if absent and unused:
        problem = f"There is no column for {absent[0].label}, and {unused[0]} is not understood."
        raise layout.refusal(problem, f"Head a column '{absent[0].name}'.", layout.header)
    terms = terms.changed(first_year=rows[0].year, years=len(rows), forecast=rows)
    case = Case(Study(name=file.stem, plan=terms))
    faults = [c for c in checks(case) if c.status in ("failed", "warning")]
    if save:
        save_study(case.study, case.store, save)
    zeros = [f"There is no column for {column.label}, so it is taken as 0." for column in absent]
    zeros += [f"Column {heading} was not used." for heading in unused]
    warnings = warned([*imported.warnings, *zeros, *(c.detail for c in faults)])
    met = all(c.status != "failed" for c in faults)
    if as_json:
        years = [
            {
                "year": year,
                "rate_revenue": own.rate_revenue.value,
                "closing_cash": own.ratios[Measure.DAYS_OF_CASH].has.value,
                **{
                    m.name.lower(): r.value.value if r.over.value else None
                    for m, r in own.ratios.items()
                },
                "binds": [
                    s.measure.name.lower() for s in standings(case) if s.binds and s.year == year
                ],
            }
            for year, own in planned(case).items()
        ]
        increase = increases(case)[rows[0].year].value
        print_json({"increase": increase, "years": years, "met": met, "warnings": warnings})
    else:
        print_exhibit(summary(case))
    if not met:
        raise typer.Exit(1)
