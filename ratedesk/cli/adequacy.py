"""`ratedesk adequacy`: loss of load for a fleet and a load, by exact convolution."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratedesk.cli.flags import JsonFlag
from ratedesk.cli.output import print_measures, progress_bar, warned
from ratedesk.cli.reading import interval_flags, with_flags
from ratedesk.errors import InputError
from ratedesk.methods.metering.series import for_use
from ratedesk.study.series import SeriesKind

if TYPE_CHECKING:
    from ratedesk.importers.meters.options import ReadOptions


@with_flags(interval_flags)
def adequacy(
    fleet: Annotated[Path, typer.Argument(help="Units: unit, capacity_mw, forced_outage_rate.")],
    load: Annotated[Path, typer.Argument(help="The system's load: timestamp, load_mw.")],
    fleet_name: Annotated[
        str, typer.Option("--fleet", metavar="NAME", help="Which, if the file holds several.")
    ] = "",
    no_maintenance: Annotated[
        bool, typer.Option("--no-maintenance", help="Ignore the fleet's maintenance weeks.")
    ] = False,
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
) -> None:
    """Expected loss-of-load hours and unserved energy, over all the hours of the load."""
    from ratedesk.importers.fleet import FLEET
    from ratedesk.importers.meters.series_file import read_series
    from ratedesk.importers.tables.records import read_file
    from ratedesk.methods.costing.adequacy import convolve
    from ratedesk.methods.costing.fleet import system_of
    from ratedesk.methods.metering.hours import on_hours

    imported = read_file(fleet, FLEET)
    names = list(dict.fromkeys(unit.fleet for unit in imported.records))
    if fleet_name not in names and (fleet_name or len(names) > 1):
        listed = ", ".join(filter(None, names)) or "it names none"
        problem = (
            f"There is no fleet named {fleet_name}." if fleet_name else "It has several fleets."
        )
        raise InputError(problem, f"Choose one of the file's with --fleet ({listed}).", fleet.name)
    units = [
        unit.changed(maintenance_weeks=0) if no_maintenance else unit
        for unit in imported.records
        if unit.fleet == (fleet_name or names[0])
    ]
    with progress_bar() as progress:
        file = read_series(load, options, progress)
        hours = on_hours(for_use(file.pick(SeriesKind.LOAD)))
        result = convolve(system_of(units, hours), progress)

    capacity_mw, peak_mw = sum(unit.firm_mw for unit in units), float(hours.values.max())
    warnings = [*imported.warnings, *file.warnings]
    if hours.filled:
        warnings.append(hours.gap_note)
    if result.rounded_to_mw:
        warnings.append(f"Capacities were rounded to {result.rounded_to_mw:g} MW.")
    if peak_mw > capacity_mw:
        warnings.append("The peak is above the whole fleet's capacity. Check that both are in MW.")
    warned(warnings)

    in_maintenance = sum(unit.maintenance_weeks > 0 for unit in units)
    results = (
        ("loss_of_load_hours", "Loss-of-load hours", float(result.probability.sum()), ",.5f"),
        ("unserved_mwh", "Unserved energy, MWh", float(result.unserved_mwh.sum()), ",.1f"),
        ("hours", "Hours of load", hours.clock.count, ","),
        ("peak_mw", "Peak load, MW", peak_mw, ",.1f"),
        ("capacity_mw", "Firm capacity, MW", capacity_mw, ",.1f"),
        ("units", "Units", len(units), ","),
        ("units_with_maintenance", "Units with maintenance", in_maintenance, ","),
    )
    print_measures(results, as_json, warnings=warnings)
