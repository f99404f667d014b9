"""Bower-Rohr charges straight from a ledger file."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratedesk.cli.flags import JsonFlag, SaveOption, setting, share
from ratedesk.cli.output import print_json, print_table, warned
from ratedesk.cli.reading import ledger_flags, with_flags
from ratedesk.errors import InputError
from ratedesk.figures.text import format_number

if TYPE_CHECKING:
    from ratedesk.case import Case
    from ratedesk.importers.tables.header import Options
    from ratedesk.study.study import Study

_COLUMNS = {
    "customer_per_month": ("Customer $/month", "$", 4),
    "capacity_per_kw_month": ("Capacity $/kW-month", "$", 3),
    "energy_per_kwh": ("Energy $/kWh", "$", 6),
    "diversity_factor": ("Diversity factor", "factor", 4),
    "reconciled_customer_per_month": ("Reconciled customer $/month", "$", 4),
}


@with_flags(ledger_flags)
def charges(
    ledger: Annotated[Path, typer.Argument(metavar="LEDGER", help="A CSV or xlsx class ledger.")],
    classes: Annotated[Path, typer.Option(metavar="FILE", help="Customers, peaks and sales.")],
    rate_of_return: Annotated[str, typer.Option("--return", metavar="R", help="8.5% or 0.085.")],
    production_cost: Annotated[str, typer.Option(metavar="USD_PER_KW_YEAR")],
    revenue: Annotated[str, typer.Option(metavar="USD", help="The revenue requirement.")],
    save: SaveOption = None,
    as_json: JsonFlag = False,
    *,
    options: "Options",
) -> None:
    """Compute incremental charges, and reconcile them through the customer charge."""
    from ratedesk.case import Case
    from ratedesk.storage.study_file import save_study
    from ratedesk.study.incremental import Incremental, Plant
    from ratedesk.study.study import Study
    from ratedesk.topics.charges.reconciliation import checks

    rate = share(rate_of_return, "--return")
    cost = setting(Plant, "cost_per_kw_year", "--production-cost", production_cost, name="Plant")
    plant = Plant.checked(name="Plant mix", cost_per_kw_year=cost)
    settings = Incremental.checked(embedded_return=rate, incremental_return=rate, plants=(plant,))
    requirement = setting(Study, "revenue_requirement", "--revenue", revenue)
    study, warnings = _imported(ledger, classes, options)
    case = Case(study.changed(incremental=settings, revenue_requirement=requirement))
    document = _results(case)
    if save:
        save_study(case.study, case.store, save)
    if as_json:
        print_json(document | {"warnings": warnings})
    else:
        _print(document)
    failed = [check for check in checks(case) if check.status == "failed"]
    for check in failed:
        print(f"Check failed: {check.name}. {check.detail}", file=sys.stderr)
    raise typer.Exit(1 if failed else 0)


def _imported(ledger: Path, classes: Path, options: "Options") -> tuple["Study", list[str]]:
    """Both files, which must name the same classes and give every total."""
    from ratedesk.importers.ledgers.classes import read_classes
    from ratedesk.importers.ledgers.ledger import read_ledger
    from ratedesk.importers.tables.header import Options
    from ratedesk.methods.metering.class_totals import ClassTotals
    from ratedesk.study.study import Study

    listed = read_classes(classes, Options(decimal=options.decimal))
    names = [record.name for record in listed.records]
    lines = read_ledger(ledger, names, options)
    costed = {line.class_name for line in lines.records}
    for line in lines.records:
        if line.class_name not in names:
            problem = f"The class {line.class_name} is not in {classes.name}."
            remedy = f"Use one of {', '.join(names[:12])}, or add it there."
            row = line.origin.row if line.origin else None
            raise InputError(problem, remedy, str(ledger), row, "class")
    for record in listed.records:
        place = str(classes), record.origin.row if record.origin else None
        if record.name not in costed:
            problem = f"{ledger.name} has no lines for {record.name}."
            raise InputError(problem, "Add its costs there, or remove this row.", *place, "class")
        for quantity in ClassTotals._fields:
            if getattr(record, quantity) is None:
                raise InputError(f"{record.name} has no value here.", "Enter it.", *place, quantity)
    study = Study.checked(
        name=ledger.stem, classes=tuple(listed.records), ledger=tuple(lines.records)
    )
    return study, warned((*listed.notes, *listed.warnings, *lines.notes, *lines.warnings))


def _results(case: "Case") -> dict[str, Any]:
    from ratedesk.methods.costing.capacity_billing import capacity_basis
    from ratedesk.methods.costing.unit_costs import unit_costs
    from ratedesk.methods.rates.incremental.reconciliation import reconcile

    result = reconcile(case)
    by_class = {}
    for name, costs in unit_costs(case, "incremental").items():
        figures = (*costs, capacity_basis(case, name).diversity_factor, result.charges[name])
        by_class[name] = {key: figure.value for key, figure in zip(_COLUMNS, figures, strict=True)}
    return {
        "classes": by_class,
        "incremental_revenue": result.incremental_revenue.value,
        "deficiency": result.deficiency.value,
    }


def _print(document: dict[str, Any]) -> None:
    rows = [
        [
            name,
            *(
                format_number(values[key], unit, places)
                for key, (_, unit, places) in _COLUMNS.items()
            ),
        ]
        for name, values in document["classes"].items()
    ]
    print_table(["Class", *(title for title, _, _ in _COLUMNS.values())], rows)
    print(f"\nRevenue at incremental cost: {format_number(document['incremental_revenue'], '$')}")
    print(f"Deficiency (surplus): {format_number(document['deficiency'], '$')}")
