"""`ratedesk imbalance`: unscheduled energy settled at prices set by frequency."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratedesk.cli.flags import JsonFlag, check_target, option, setting
from ratedesk.cli.output import print_json, print_table, progress_bar, warned
from ratedesk.cli.reading import OtherFile, interval_flags, with_flags
from ratedesk.errors import InputError
from ratedesk.figures.text import format_number

if TYPE_CHECKING:
    from ratedesk.importers.meters.options import ReadOptions


@with_flags(interval_flags, "frequency")
def imbalance(
    file: Annotated[Path, typer.Argument(help="timestamp, frequency_hz, unscheduled_mwh.")],
    frequency: Annotated[Path | None, option("FILE", "The frequency, if kept apart.")] = None,
    nominal_hz: Annotated[str, option("HZ", "60, or 50 for a record near 50.")] = "",
    base_price: Annotated[str, option("USD_PER_MWH", "At nominal frequency: 20.")] = "",
    tolerance_hz: Annotated[str, option("HZ", "The error for a tenfold price: 0.02.")] = "",
    time_tolerance: Annotated[str, option("SECONDS", "Time error for a tenfold price.")] = "",
    price_cap: Annotated[str, option("USD_PER_MWH", "None unless given.")] = "",
    skip_gaps: Annotated[
        bool, typer.Option("--skip-gaps", help="Leave out energy that has no frequency reading.")
    ] = False,
    out: Annotated[Path | None, option("FILE", "Write every interval as CSV.")] = None,
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
    others: "dict[str, OtherFile]",
) -> None:
    """Settle unscheduled energy at Lively's WOLF prices. A delivery is positive, and is paid."""
    import numpy as np

    from ratedesk.arrays import Store
    from ratedesk.case import Case
    from ratedesk.export.csv_file import write_columns
    from ratedesk.importers.meters.interchange import with_interchange
    from ratedesk.importers.meters.series_file import read_series
    from ratedesk.methods.dynamic.imbalance import interchange, settlement
    from ratedesk.methods.dynamic.imbalance.accounts import comparison
    from ratedesk.study.imbalance import Imbalance
    from ratedesk.study.study import Study
    from ratedesk.topics.dynamic_pricing.imbalance import price_check
    from ratedesk.topics.dynamic_pricing.imbalance_record import interval_columns

    flags = (
        ("nominal_hz", "--nominal-hz", nominal_hz),
        ("base_price_per_mwh", "--base-price", base_price),
        ("tolerance_hz", "--tolerance-hz", tolerance_hz),
        ("time_tolerance_seconds", "--time-tolerance", time_tolerance),
        ("price_cap_per_mwh", "--price-cap", price_cap),
    )
    terms = {name: setting(Imbalance, name, flag, text) for name, flag, text in flags if text}
    study, store, warnings = Study(imbalance=Imbalance.checked(**terms)), Store(), []
    check_target("--out", out, file, frequency)
    with progress_bar() as progress:
        read = read_series(file, options, progress)
        study = with_interchange(study, read, store, file.name)
        warnings += read.warnings
        for other in others.values():
            with other.read(progress) as read:
                study = with_interchange(study, read, store, other.path.name)
            warnings += other.warnings(read)
    if not study.imbalance.frequency_series:
        remedy = "Add a column frequency_hz, or give its file with --frequency."
        raise InputError("There is no column of frequency.", remedy, (frequency or file).name)

    case = Case(study, store)
    recorded = settlement.settled_record(case)
    assert recorded
    clock, prices = recorded[0].clock, recorded[1].price
    payment = averaged = net_mwh = helping = harming = None
    if study.imbalance.ties:
        mwh, first = settlement.unsettled(case)
        if first is not None:
            at = interchange.when(clock, first)
            problem = f"{mwh:,.3f} MWh has no frequency reading, first at {at}."
            if not skip_gaps:
                remedy = "Fill in the frequency, or leave that energy out with --skip-gaps."
                raise InputError(problem, remedy, file.name)
            warnings.append(f"{problem} It is left out.")
        payment, averaged, _ = (figure.value for figure in comparison(case))
        own = settlement.position(case)
        net_mwh = float(own.mwh.sum())
        helping, harming = (int((own.helps == sign).sum()) for sign in (1, -1))
    else:
        warnings.append("There is no unscheduled energy, so there are prices but no payment.")
    if not nominal_hz and interchange.nominal_hz(case) == 50:
        warnings.append("The record is near 50 Hz, which was taken as nominal (--nominal-hz).")
    if (believable := price_check(case)).status == "failed":
        warnings.append(believable.detail)
    if out:
        write_columns(out, interval_columns(case))
    warned(warnings)

    results = (
        ("payment", "Payment, interval by interval", payment, "$", 2),
        ("payment_at_average_price", "Payment at each hour's average price", averaged, "$", 2),
        ("net_mwh", "Net delivery, MWh", net_mwh, "MWh", 3),
        ("intervals", "Intervals priced", int(np.isfinite(prices).sum()), "count", 0),
        ("helping", "Intervals that help frequency", helping, "count", 0),
        ("harming", "Intervals that harm frequency", harming, "count", 0),
        ("mean_price", "Mean price, $/MWh", float(np.nanmean(prices)), "$", 2),
        ("highest_price", "Highest price, $/MWh", float(np.nanmax(prices)), "$", 2),
    )
    if as_json:
        print_json({**{key: value for key, _, value, *_ in results}, "warnings": warnings})
    else:
        rows = [
            (label, format_number(value, unit, decimals))
            for _, label, value, unit, decimals in results
            if value is not None
        ]
        print_table(("Measure", "Value"), rows)
