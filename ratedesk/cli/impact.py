"""`ratedesk impact`: every customer of a meter file under two tariffs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratedesk.cli.flags import JsonFlag, PricesOption, SystemLoadOption, check_target
from ratedesk.cli.output import print_json, print_table, progress_bar, warned
from ratedesk.cli.reading import OTHER_KINDS, OtherFile, interval_flags, with_flags

if TYPE_CHECKING:
    from ratedesk.importers.meters.options import ReadOptions


@with_flags(interval_flags, "prices", "system_load")
def impact(
    present: Annotated[Path, typer.Argument(help="The present tariff: RateDesk's file or URDB.")],
    proposed: Annotated[Path, typer.Argument(help="The proposed tariff.")],
    meters: Annotated[Path, typer.Argument(help="A meter file, or a folder of Parquet files.")],
    prices: PricesOption = None,
    system_load: SystemLoadOption = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Bill on the Dask cluster at tcp://HOST:PORT."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each customer's bills as CSV.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
    others: "dict[str, OtherFile]",
) -> None:
    """Bill every customer under two tariffs, and count who pays more and who less."""
    from ratedesk.batch.file_bills import bill_files, given_series
    from ratedesk.importers.tariffs.files import read_tariff

    check_target("--out", out, present, proposed, meters, prices, system_load)
    rates = [read_tariff(path) for path in (present, proposed)]
    warnings = [f"{file.tariff.name}: {warning}" for file in rates for warning in file.warnings]
    with progress_bar() as progress:
        for name, other in others.items():
            with other.read(progress) as found:
                rates = given_series(rates, found.pick(OTHER_KINDS[name]))
            warnings += other.warnings(found)
        if scheduler is None:
            bills = bill_files(rates, meters, options, progress)
        else:
            from ratedesk.batch.cluster import bill_on_cluster

            bills = bill_on_cluster(scheduler, rates, meters, options, progress)
    warnings = warned([*warnings, *bills.warnings])
    if out:
        from ratedesk.export.csv_file import write_columns

        write_columns(out, bills.columns())
    if as_json:
        print_json({**bills.headline()._asdict(), "warnings": warnings})
    else:
        print_table(("Result", "Value"), bills.headline().rows())
