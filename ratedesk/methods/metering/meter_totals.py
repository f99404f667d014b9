"""Each meter's energy and peaks in the test year."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.methods.metering.clock import MONTH, wall_time
from ratedesk.methods.metering.customers import meters_digest
from ratedesk.methods.metering.holidays import holiday_dates
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.readings import Block, MeterBlock, MonthlyBlock, months_between_reads
from ratedesk.methods.metering.store import meter_ids
from ratedesk.methods.metering.study_period import study_period
from ratedesk.study.incremental import PeakWindow, WindowDays
from ratedesk.study.seasons import months_of
from ratedesk.study.series import Clock
from ratedesk.study.tariff import Observed


class MeterTotals(NamedTuple):
    """One entry a meter. Demand is on the meter's own interval."""

    kwh: Array
    """Delivered, before any export is netted."""
    export_kwh: Array
    peak_kw: Array
    """NaN where demand is not metered."""
    window_kw: Array
    """The highest demand in the peak window. NaN without an interval meter."""
    hours: Array
    """In service."""

    @property
    def load_factor(self) -> Array:
        """NaN where demand is not metered or there is none."""
        most = self.peak_kw * self.hours
        return np.divide(self.kwh, most, out=np.full_like(most, np.nan), where=most > 0)

    @property
    def has_intervals(self) -> Array:
        return ~np.isnan(self.window_kw) & (self.hours > 0)


@derived
def meter_totals(case: Case) -> MeterTotals:
    """Each meter's kWh and its highest kW, in all hours and in the peak window."""
    period, window = study_period(case), case.study.incremental.window
    # Studies of format 1 saved these under the two hours alone.
    when = window[:2] if window == PeakWindow(*window[:2]) else tuple(window)

    def measure() -> dict[str, Array]:
        columns = np.zeros((len(MeterTotals._fields), len(meter_ids(case.study))))

        def fill(block: Block, place: slice) -> None:
            if isinstance(block, MonthlyBlock):
                columns[:, place] = _of_bills(block)
            else:
                columns[:, place] = _of_intervals(block, window)

        list(over_blocks(case, fill, "Finding customers' peaks"))
        return dict(zip(MeterTotals._fields, columns, strict=True))

    return MeterTotals(**case.kept(("meter totals", meters_digest(case), period, when), measure))


def years_served(case: Case) -> Array:
    """Each meter's share of the test year in service."""
    return np.minimum(meter_totals(case).hours / (24 * study_period(case).days), 1)


def in_window(window: PeakWindow, clock: Clock) -> Array:
    """Whether each interval starts in the peak window."""
    wall = wall_time(clock)
    inside = (window.start_hour <= wall.minute // 60) & (wall.minute // 60 < window.end_hour)
    inside &= np.isin(wall.month, list(months_of(window.season)))
    if window.days is not WindowDays.EVERY_DAY:
        years = range(wall.day[0].item().year - 1, wall.day[-1].item().year + 2)
        holidays = holiday_dates(window.holidays, Observed.SUNDAY_ON_MONDAY, years)
        inside &= (wall.weekday < 5) & ~np.isin(wall.day, holidays)
    return inside


def _of_intervals(block: MeterBlock, window: PeakWindow) -> MeterTotals:
    scale, hours = 10**block.decimals, block.clock.interval_seconds / 3600
    recorded = block.imports[in_window(window, block.clock)]
    first, end = (0, block.clock.count) if block.service is None else block.service
    exports = block.imports[:0] if block.exports is None else block.exports
    return MeterTotals(
        kwh=block.imports.sum(axis=0, dtype=np.int64) / scale,
        export_kwh=exports.sum(axis=0, dtype=np.int64) / scale,
        peak_kw=block.imports.max(axis=0) / (scale * hours),
        window_kw=recorded.max(axis=0, initial=0) / (scale * hours),
        hours=np.full(len(block.ids), hours) * (end - first),
    )


def _of_bills(block: MonthlyBlock) -> MeterTotals:
    unknown = np.full(len(block.ids), np.nan)
    months = np.array(block.months, "datetime64[M]")[:, None]
    month_days = ((months + MONTH).astype("datetime64[D]") - months).astype(float)
    days = np.where(np.isnan(block.days), month_days, block.days)
    if block.of_register:  # twelve bills are a year, whatever days their reads fell on
        days = months_between_reads(days) * month_days
    billed = ~np.isnan(block.kwh)
    return MeterTotals(
        kwh=block.delivered.sum(axis=0),
        export_kwh=block.exported.sum(axis=0),
        peak_kw=unknown if block.kw is None else np.fmax.reduce(np.where(billed, block.kw, np.nan)),
        window_kw=unknown,
        hours=24 * (days * billed).sum(axis=0),
    )
