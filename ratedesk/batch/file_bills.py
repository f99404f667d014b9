"""Bills for every customer in a meter file, worked out as it is read and never stored."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.figures.text import format_number
from ratedesk.importers.meters.meter_file import read_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.remarks import Tally
from ratedesk.methods.billing.determinants import measure, with_series
from ratedesk.methods.billing.engine import bill_totals
from ratedesk.methods.billing.meter_warnings import billing_warnings
from ratedesk.methods.metering.parallel import in_parallel
from ratedesk.methods.metering.readings import Block
from ratedesk.methods.metering.series import Series
from ratedesk.progress import Progress, part_of, silent
from ratedesk.storage.tariff_file import TariffFile

SHARE_METERS = 1900
"""What a worker of a cluster takes at a time: just under two blocks of hourly years."""


class Headline(NamedTuple):
    customers: int
    present_revenue: float
    proposed_revenue: float
    change: float
    higher: int
    lower: int
    unchanged: int

    def rows(self) -> list[tuple[str, str]]:
        change = format_number(self.change, "$", 2)
        if self.present_revenue > 0:
            change += f", {format_number(self.change / self.present_revenue, '%')}"
        return [
            ("Customers", f"{self.customers:,}"),
            ("Present revenue", format_number(self.present_revenue, "$", 2)),
            ("Proposed revenue", format_number(self.proposed_revenue, "$", 2)),
            ("Change", change),
            ("Paying more", f"{self.higher:,}"),
            ("Paying less", f"{self.lower:,}"),
            ("Paying the same", f"{self.unchanged:,}"),
        ]


class FileBills(NamedTuple):
    ids: list[str]
    cents: Array
    """Present and proposed, by meter. Whole numbers, so that sums are the same in any order."""
    warnings: list[str]

    def headline(self) -> Headline:
        present, proposed = self.cents
        dollars = (int(cents.sum()) / 100 for cents in (present, proposed, proposed - present))
        counts = (proposed > present, proposed < present, proposed == present)
        return Headline._make((len(self.ids), *dollars, *(int(some.sum()) for some in counts)))

    def columns(self) -> dict[str, Sequence[str] | Sequence[float]]:
        """In the order of the ids, which is the same however the work was shared out."""
        order = sorted(range(len(self.ids)), key=self.ids.__getitem__)
        present, proposed = self.cents[:, order]
        return {
            "meter": [self.ids[place] for place in order],
            "present": (present / 100).tolist(),
            "proposed": (proposed / 100).tolist(),
            "change": ((proposed - present) / 100).tolist(),
        }


class Part(NamedTuple):
    """The bills of some of the meters, with what was found wrong in their readings."""

    ids: list[str]
    cents: list[Array]
    tally: Tally


def given_series(rates: Sequence[TariffFile], series: Series) -> list[TariffFile]:
    """With these prices, or this system load, in whichever of the tariffs can use them."""
    given, refusals = [], []
    for file in rates:
        try:
            tariff, named = with_series(file.tariff, series)
        except InputError as refusal:
            refusals.append(refusal)
            tariff, named = file.tariff, {}
        given.append(TariffFile(tariff, file.series | named))
    if len(refusals) == len(rates):
        raise refusals[-1]
    return given


def meter_files(path: Path) -> list[Path]:
    """A file, or the Parquet files of a folder."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.glob("[!._]*") if file.suffix.lower() == ".parquet")
    if not files:
        raise InputError("The folder holds no Parquet file.", "Choose a meter file.", path.name)
    return files


def bill_files(
    rates: Sequence[TariffFile], path: Path, options: ReadOptions, progress: Progress = silent
) -> FileBills:
    """On this computer's cores."""
    files = meter_files(path)
    parts = (
        bill_file(rates, f, options, None, part_of(progress, n, len(files)))
        for n, f in enumerate(files)
    )
    return joined(parts, path)


def bill_file(
    rates: Sequence[TariffFile],
    path: Path,
    options: ReadOptions,
    only: Sequence[str] | None = None,
    progress: Progress = silent,
) -> Part:
    """The blocks are the same whether the file is billed whole or a share at a time."""
    meters = read_meters(path, options, progress, only, share=SHARE_METERS)
    part = Part([], [], meters.tally)
    with closing(meters.blocks):
        for bills in in_parallel(partial(_bill_block, rates), meters.blocks):
            part.ids.extend(bills.ids)
            part.cents.append(bills.cents)
            for warning in bills.warnings:
                meters.findings.warn(warning)
    return part


def joined(parts: Iterable[Part], path: Path) -> FileBills:
    every = list(parts)
    ids = [meter for part in every for meter in part.ids]
    if not ids:
        raise InputError("Every reading is blank.", "Choose a file with readings.", path.name)
    if len(set(ids)) < len(ids):
        raise InputError(
            f"Meter {Counter(ids).most_common(1)[0][0][:60] or 'with no id'} is in several files.",
            "Keep all of a meter's readings in one file, since its bills depend on them all.",
            path.name,
        )
    tally = every[0].tally
    for part in every[1:]:
        tally.absorb(part.tally)
    tally.report()
    cents = np.hstack([block for part in every for block in part.cents])
    return FileBills(ids, cents, sorted(tally.findings.warnings))


def _bill_block(rates: Sequence[TariffFile], block: Block) -> FileBills:
    cents, warnings = [], []
    for tariff, series in rates:
        dollars = bill_totals(tariff, measure(tariff, block, series))
        cents.append(np.rint(dollars * 100).astype(np.int64).sum(axis=0))
        warnings += [f"{tariff.name}: {text}" for text in billing_warnings(tariff, block, series)]
    return FileBills(list(block.ids), np.array(cents), warnings)
