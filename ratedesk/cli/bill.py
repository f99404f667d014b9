"""`ratedesk bill`: every meter's bills under one tariff."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from json import JSONEncoder
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratedesk.cli.flags import JsonFlag, PricesOption, SystemLoadOption
from ratedesk.cli.output import print_table, progress_bar, warned
from ratedesk.cli.reading import OTHER_KINDS, OtherFile, interval_flags, with_flags
from ratedesk.errors import InputError
from ratedesk.study.charge_kinds import Group

if TYPE_CHECKING:
    from ratedesk.importers.meters.options import ReadOptions
    from ratedesk.methods.billing.engine import Bills


@with_flags(interval_flags, "prices", "system_load")
def bill(
    tariff: Annotated[Path, typer.Argument(help="A RateDesk tariff file, or URDB JSON or CSV.")],
    meters: Annotated[Path, typer.Argument(help="Interval readings or monthly billing records.")],
    record: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="Which of several URDB records: a name, label or number."
        ),
    ] = "",
    read_day: Annotated[
        int | None,
        typer.Option(
            metavar="DAY", min=1, max=28, help="Start each bill on this day of the month."
        ),
    ] = None,
    prices: PricesOption = None,
    system_load: SystemLoadOption = None,
    lines: Annotated[bool, typer.Option("--lines", help="Show every line of each bill.")] = False,
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
    others: "dict[str, OtherFile]",
) -> None:
    """Bill each meter for each month."""
    from ratedesk.importers.meters.meter_file import read_meters
    from ratedesk.importers.tariffs.files import read_tariff
    from ratedesk.methods.billing.determinants import measure, with_series
    from ratedesk.methods.billing.engine import price
    from ratedesk.methods.billing.meter_warnings import billing_warnings

    file = read_tariff(tariff, record)
    rates, series, warnings = file.tariff, file.series, file.warnings
    if read_day:
        rates = rates.changed(read_day=read_day, read_dates=())
    with ExitStack() as bar, TemporaryFile("w+", encoding="ascii") as spool:
        progress = bar.enter_context(progress_bar())
        for name, other in others.items():
            with other.read(progress) as found:
                rates, named = with_series(rates, found.pick(OTHER_KINDS[name]))
            series, warnings = series | named, warnings + other.warnings(found)
        readings = read_meters(meters, options, progress)
        rows: list[dict[str, Any]] = []
        # JSON waits on disk, so that a refusal of the last meter still leaves the output empty.
        lead, encode = "\n    ", JSONEncoder(allow_nan=False).encode
        for block in readings.blocks:
            for row in _rows(price(rates, measure(rates, block, series)), block.ids, lines):
                if as_json:
                    spool.write(lead + encode(row))
                    lead = ",\n    "
                else:
                    rows.append(row)
            warnings += billing_warnings(rates, block, series)
        bar.close()
        if not rows and not spool.tell():
            raise InputError("It has no readings to bill.", "Choose another file.", meters.name)
        warnings = warned([*readings.warnings, *warnings])
        if as_json:
            print(f'{{\n  "tariff": {encode(rates.name)},\n  "bills": [', end="")
            spool.seek(0)
            copyfileobj(spool, sys.stdout)
            print(f'\n  ],\n  "warnings": {encode(warnings)}\n}}')
            return
    (_print_lines if lines else _print_bills)(rows)


def _rows(bills: "Bills", ids: tuple[str, ...], lines: bool) -> Iterator[dict[str, Any]]:
    groups = {str(group): bills.group(group) for group in Group}
    columns = {"days": bills.days, "kwh": bills.kwh, **groups, "total": bills.total}
    for meter, name in enumerate(ids):
        own = {key: values[:, meter].tolist() for key, values in columns.items()}
        for month in bills.billed[:, meter].nonzero()[0].tolist():
            row = {"meter": name, "period": bills.periods[month]}
            row |= {key: values[month] for key, values in own.items()}
            yield row | {"lines": _lines(bills, month, meter)} if lines else row


def _lines(bills: "Bills", month: int, meter: int) -> list[dict[str, Any]]:
    return [
        {
            "charge": charge.name,
            "quantity": quantity,
            "unit": charge.quantity_unit,
            "price": 1.0 if charge.group == Group.MINIMUM else charge.price,
            "amount": bills.amounts[charge.name][month, meter].item(),
        }
        for charge in bills.tariff.charges
        if (quantity := bills.quantities[charge.name][month, meter].item())
    ]


def _print_bills(rows: list[dict[str, Any]]) -> None:

    optional = (Group.RIDERS, Group.TAXES)
    money = [*(g.value for g in Group if g not in optional or any(r[g] for r in rows)), "total"]
    sums = {name: sum(row[name] for row in rows) for name in ("kwh", *money)}
    print_table(
        ["Meter", "Period", "kWh", *(f"{name.capitalize()} $" for name in money)],
        [
            [row["meter"], row["period"], f"{row['kwh']:,.1f}", *(f"{row[m]:,.2f}" for m in money)]
            for row in (*rows, {"meter": "All", "period": "", **sums})
        ],
        left=2,
    )


def _print_lines(rows: list[dict[str, Any]]) -> None:
    table = []
    for row in rows:
        whose = [row["meter"], row["period"]]
        for line in row["lines"]:
            numbers = f"{line['quantity']:,.3f} {line['unit']}", f"{line['price']:,.10g}"
            table.append([*whose, line["charge"], *numbers, f"{line['amount']:,.2f}"])
        table.append([*whose, "Total", "", "", f"{row['total']:,.2f}"])
    print_table(["Meter", "Period", "Charge", "Quantity", "Price", "Amount $"], table, left=3)
