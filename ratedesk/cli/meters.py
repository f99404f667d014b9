"""`ratedesk meters`: what a meter file or a system file holds, as read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratedesk.cli.flags import JsonFlag, check_layout_name
from ratedesk.cli.output import print_json, print_table, progress_bar, warned
from ratedesk.cli.reading import interval_flags, with_flags

if TYPE_CHECKING:
    from ratedesk.importers.meters.options import ReadOptions
    from ratedesk.methods.metering.series import Series

_METERS = {
    "id": ("Meter", ""),
    "first_start": ("First start", ""),
    "interval_minutes": ("Minutes", "g"),
    "intervals": ("Readings", ","),
    "import_kwh": ("Import kWh", ",.3f"),
    "export_kwh": ("Export kWh", ",.3f"),
    "peak_kw": ("Peak kW", ",.3f"),
    "missing": ("Missing", ","),
    "duplicates": ("Repeated", ","),
    "spikes": ("Spikes", ","),
}
_SERIES = {
    "name": ("Series", ""),
    "kind": ("Kind", ""),
    "unit": ("Unit", ""),
    "first_start": ("First start", ""),
    "interval_minutes": ("Minutes", "g"),
    "intervals": ("Values", ","),
    "mean": ("Mean", ",.4f"),
    "peak": ("Peak", ",.4f"),
    "missing": ("Missing", ","),
}


@with_flags(interval_flags)
def meters(
    file: Annotated[Path, typer.Argument(help="A table, Green Button, NEM12 or CMEP.")],
    series: Annotated[bool, typer.Option("--series", help="Read system load or prices.")] = False,
    save_layout: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save these flags for --layout-file.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
) -> None:
    """Show what a meter file holds, before any gap is filled."""
    from ratedesk.importers.meters import formats
    from ratedesk.importers.meters.meter_file import read_meters
    from ratedesk.importers.meters.series_file import read_series
    from ratedesk.methods.metering.quality import meter_summaries

    check_layout_name(save_layout)
    with progress_bar() as progress:
        if series:
            system = read_series(file, options, progress)
            findings, rows = system.findings, [_series_row(one) for one in system.series]
        else:
            read = read_meters(file, options, progress)
            findings, rows = read.findings, [row for b in read.blocks for row in meter_summaries(b)]
    if save_layout:
        formats.save_layout(options, save_layout)
    warned(findings.warnings)
    if as_json:
        key = "series" if series else "meters"
        print_json({key: rows, "read_as": findings.read_as, "warnings": findings.warnings})
        return
    columns = _SERIES if series else _METERS
    cells = [
        ["" if row[key] is None else format(row[key], spec) for key, (_, spec) in columns.items()]
        for row in rows
    ]
    print_table([title for title, _ in columns.values()], cells, left=4 if series else 2)
    print(f"\n{'; '.join(findings.read_as)}.")


def _series_row(series: "Series") -> dict[str, Any]:
    from ratedesk.methods.metering.series_quality import series_quality

    seconds = series.clock.interval_seconds
    minutes = seconds / 60 if seconds % 60 else seconds // 60
    row = {"name": series.name, "kind": series.kind, "unit": series.unit}
    return row | {"interval_minutes": minutes} | series_quality(series)._asdict()
