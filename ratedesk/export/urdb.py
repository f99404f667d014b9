"""A Tariff as a URDB record, with a note of everything that the format cannot hold."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ratedesk.atomic import replacing
from ratedesk.methods.billing.needs import netted_periods
from ratedesk.storage.tariff_file import readable_json
from ratedesk.study.charge_kinds import ChargeKind, DemandUnit
from ratedesk.study.seasons import months_of
from ratedesk.study.tariff import BlockPer, BlocksFillOn, Charge, Exports, Tariff
from ratedesk.study.urdb_units import BLOCK_UNITS, DEMAND_UNITS

Record = dict[str, Any]
Tiers = list[dict[str, Any]]

_EXPORT_RULES = {
    Exports.NET_METERING: "Net Metering",
    Exports.MONTHLY_NETTING: "Net Metering",
    Exports.NET_BILLING: "Net Billing Instantaneous",
    Exports.HOURLY_NET_BILLING: "Net Billing Hourly",
    # With no sell rate. SAM takes a record with no rule for net metering.
    Exports.NOT_CREDITED: "Net Billing Instantaneous",
}
_MINIMUM_UNITS = {"minimum": "$/month", "daily minimum": "$/day", "annual minimum": "$/year"}
_SETTINGS_LOST = {
    "holidays": "holidays, so they will be billed as ordinary days",
    "demand_decimals": "a rounding of billing demand",
    "load_factor": "a load factor for unmetered customers",
    "power_factor": "a required power factor",
    "lookback_wraps": "a look-back that repeats the year",
    "true_up_month": "a true-up month",
    "read_dates": "meter-read dates",
    "read_day": "a meter-read day",
    "prorate": "a rule for part months",
}


class Converted(NamedTuple):
    record: Record
    notes: list[str]


def save_urdb(tariff: Tariff, path: Path, utility: str = "") -> list[str]:
    """Returns what was not carried over, which the record's comments also list."""
    record, notes = to_urdb(tariff, utility)
    with replacing(path) as file:
        file.write(f"{readable_json({'items': [record]})}\n".encode())
    return notes


def to_urdb(tariff: Tariff, utility: str = "") -> Converted:
    writer = _Writer(tariff)
    record = {"name": tariff.name, "utility": utility, "description": tariff.description}
    for part in (writer.fixed, writer.energy, writer.demand, writer.minimum, writer.settings):
        record |= part()
    notes = [f"{c.name} is left out: URDB cannot express it." for c in writer.left] + writer.notes
    record["basicinformationcomments"] = " ".join(notes)
    return Converted(
        {key: value for key, value in record.items() if value not in ("", None)}, notes
    )


def _sum(prices: Iterable[float]) -> float:
    return round(sum(prices), 12)


def _limits(bounds: Iterable[float | None]) -> list[float | None]:
    """Every tier's ceiling, ending with an open one."""
    return [*sorted({bound for bound in bounds if bound}), None]


def _covers(above: float | None, up_to: float | None, limit: float | None) -> bool:
    """Whether a block includes the tier that ends at `limit`."""
    if limit is None:
        return up_to is None
    return (above or 0) < limit and (up_to is None or limit <= up_to)


def _nests_in_one(charge: Charge, outers: Sequence[float | None]) -> bool:
    """Nested tiers start afresh in each kWh/kW tier, and cannot themselves be per kW."""
    within = sum(_covers(charge.outer_above, charge.outer_up_to, limit) for limit in outers)
    return len(outers) == 1 or (within == 1 and not charge.block_per.by_demand)


def _tiers(charges: Sequence[Charge], limits: Sequence[float | None], **more: Any) -> Tiers:
    return [
        {"rate": _sum(c.price for c in charges if _covers(c.above, c.up_to, limit)), **more}
        | ({} if limit is None else {"max": limit})
        for limit in limits
    ]


def _kw_tiers(charges: Sequence[Charge]) -> Tiers:
    return _tiers(charges, _limits(b for c in charges for b in (c.above, c.up_to)))


def _without_factor(charge: Charge) -> Charge:
    """The same dollars, on the demand as recorded."""
    if charge.diversity_factor is None:
        return charge
    if charge.diversity_factor == 0:
        return charge.changed(diversity_factor=None, price=0.0)
    bounds = {
        k: b / charge.diversity_factor for k in ("above", "up_to") if (b := getattr(charge, k))
    }
    return charge.changed(
        diversity_factor=None, price=charge.price * charge.diversity_factor, **bounds
    )


def _place(structure: list[Any], period: Any) -> int:
    if period not in structure:
        structure.append(period)
    return structure.index(period)


class _Writer:
    """Each part takes the charges that it can express out of `left`."""

    def __init__(self, tariff: Tariff) -> None:
        self.tariff, self.left = tariff, list(tariff.charges)
        self.notes: list[str] = []
        self.ratcheted: list[Charge] = []

    def take(self, *kinds: str, where: Callable[[Charge], object] = bool) -> list[Charge]:
        whole = (c for c in self.left if c.share is None and not c.segment)
        taken = [c for c in whole if c.kind in kinds and where(c)]
        self.left = [c for c in self.left if c not in taken]
        return taken

    def fixed(self) -> Record:
        for kind, unit in (("fixed", "$/month"), ("daily fixed", "$/day")):
            if charges := self.take(kind, where=lambda c: not c.season):
                price = _sum(c.price for c in charges)
                return {"fixedchargefirstmeter": price, "fixedchargeunits": unit}
        return {}

    def minimum(self) -> Record:
        for kind, unit in _MINIMUM_UNITS.items():
            if charges := self.take(kind, where=lambda c: not c.season):
                if any(c.rider and c not in self.left for c in self.tariff.charges):
                    self.notes.append("Riders are added to the rates, and so count to the minimum.")
                return {"mincharge": max(c.price for c in charges), "minchargeunits": unit}
        return {}

    def energy(self) -> Record:
        kinds = (
            ("energy",)
            if self.tariff.exports == Exports.NOT_CREDITED
            else ("energy", "export credit")
        )
        tiered = [c for c in self.left if c.kind == ChargeKind.ENERGY and (c.above or c.up_to)]
        outers = _limits(bound for c in self.left for bound in (c.outer_above, c.outer_up_to))
        fitting = [c for c in tiered if _nests_in_one(c, outers)]
        per = fitting[0].block_per if fitting else BlockPer.BILL
        # A period has one ladder of tiers, in one unit.
        charges = self.take(
            *kinds, where=lambda c: c not in tiered or (c in fitting and c.block_per == per)
        )
        self.ratcheted += [c for c in charges if c.sized_by_demand]
        if per.demand_unit not in (None, DemandUnit.KW):
            self.notes.append(f"SAM cannot read blocks of {BLOCK_UNITS[per]}.")
        on_total = self.tariff.blocks_fill_on == BlocksFillOn.TOTAL

        def period(month: int, live: list[Charge]) -> Tiers:
            # Readers fill blocks on the total only where all of a month's periods have them.
            sizing = [c for c in charges if month in c.months] if on_total else live
            tiers = _energy_tiers(
                [c for c in live if c.kind == ChargeKind.ENERGY], sizing, BLOCK_UNITS[per]
            )
            if sell := _sum(c.price for c in live if c.kind == ChargeKind.EXPORT_CREDIT):
                tiers = [{**tier, "sell": sell} for tier in tiers]
            return tiers

        if not on_total and any(c.blocked and c.period for c in charges):
            self.notes.append("URDB cannot say that blocks fill on each period's own kWh.")
        schedules = {self.tariff.schedule_of(c.period) for c in charges if c.period}
        netted = {self.tariff.schedule_of(p) for p in netted_periods(self.tariff) if p}
        if netted_periods(self.tariff) and schedules != netted:
            self.notes.append("Exports are now netted within each of the record's own periods.")
        return self._scheduled("energy", charges, period)

    def demand(self) -> Record:
        flat_unit, kinds = self._demand_unit(timed=False)
        flat = self.take(*kinds, where=lambda c: not c.period)
        timed_unit, kinds = self._demand_unit(timed=True)
        timed = self._of_one_schedule(*kinds)
        coincident = self._of_one_schedule("coincident demand")
        self.ratcheted += flat + timed
        for charge in (*self.ratcheted, *coincident):
            if charge.minimum_kw:
                self.notes.append(f"The minimum demand of {charge.name} is left out.")
        for c in timed:
            looks_back = (c.ratchet or c.kind.billed.looks_back) and c.lookback_months > 1
            painted = self.tariff.schedule_of(c.period).months_with(c.period)
            if looks_back and any(o.months != painted for o in timed if o.period == c.period):
                self.notes.append(
                    f"{c.name} is now billed, and looks back, only in the months in which "
                    f"{c.period} has the same prices."
                )
        flat, timed, coincident = ([*map(_without_factor, cs)] for cs in (flat, timed, coincident))
        record = self._scheduled("demand", timed, lambda _, live: _kw_tiers(live))
        record |= {"demandrateunit": timed_unit} if timed else {}
        record |= self._scheduled("coincident", coincident, lambda _, live: _kw_tiers(live))
        if coincident:
            record["coincidentschedule"] = weekdays = record.pop("coincidentweekdayschedule")
            if record.pop("coincidentweekendschedule") != weekdays:
                self.notes.append("The coincident demand's weekday hours now hold on weekends too.")
            if any(charge.ratchet for charge in coincident):
                self.notes.append("The ratchet on coincident demand is left out.")
        if flat:
            structure: list[Tiers] = []
            by_month = ([c for c in flat if month in c.months] for month in range(1, 13))
            record["flatdemandmonths"] = [_place(structure, _kw_tiers(live)) for live in by_month]
            record |= {"flatdemandstructure": structure, "flatdemandunit": flat_unit}
        plain = self.take(
            "reactive demand", where=lambda c: not (c.season or c.period or c.free_kvar_share)
        )
        if plain:
            record["demandreactivepowercharge"] = _sum(c.price for c in plain)
        return record | self._ratchet()

    def _demand_unit(self, *, timed: bool) -> tuple[str, list[ChargeKind]]:
        """A structure has one unit, kW if any charge has it. Also the kinds that are in it."""
        units = DEMAND_UNITS | {ChargeKind.CAPACITY: "kW"}
        found = [units[c.kind] for c in self.left if c.kind in units and bool(c.period) == timed]
        unit = found[0] if found and "kW" not in found else "kW"
        if unit != "kW":
            self.notes.append(f"SAM bills a demand charge in {unit} as if on the month's kW.")
        return unit, [kind for kind in units if units[kind] == unit]

    def _of_one_schedule(self, *kinds: str) -> list[Charge]:
        """Demand periods cannot overlap, since each has its own peak."""
        period = next((c.period for c in self.left if c.kind in kinds), "")
        periods = self.tariff.schedule_of(period).periods if period else ("",)
        return self.take(*kinds, where=lambda c: c.period in periods)

    def _ratchet(self) -> Record:
        """A record has one ratchet for all its charges, though its share may differ by month."""
        terms = [
            (1.0 if c.kind.billed.looks_back else c.ratchet, c.lookback_months, c.ratchet_season)
            for c in self.ratcheted
        ]
        chosen = next((term for term in terms if term[0] and term[1] > 1), None)
        if chosen is None:
            return {}
        share, months, season = chosen
        record: Record = {"lookbackpercent": share}
        by_month = [
            {term[0] or 0 for c, term in zip(self.ratcheted, terms, strict=True) if m in c.months}
            for m in range(1, 13)
        ]
        alike = all(term[1:] == chosen[1:] for term in terms if term[0])
        if set(terms) != {chosen} and alike and all(len(shares) < 2 for shares in by_month):
            record = {"demandratchetpercentage": [max(shares, default=0) for shares in by_month]}
            self.notes.append("SAM does not apply the ratchet by month (demandratchetpercentage).")
        elif set(terms) != {chosen}:
            name = self.ratcheted[terms.index(chosen)].name
            self.notes.append(f"URDB has one ratchet, so that of {name} now holds for all demand.")
        if not season:
            return record | {"lookbackrange": months - 1}
        if months != 12:
            self.notes.append(f"The ratchet on {season} now looks back 12 months, not {months}.")
        counted = [month in months_of(season) for month in range(1, 13)]
        return record | {"lookbackrange": 0, "lookbackmonths": counted}

    def _scheduled(
        self, what: str, charges: list[Charge], period: Callable[[int, list[Charge]], Tiers]
    ) -> Record:
        """A URDB period for each set of charges that apply together."""
        if not charges:
            return {}
        schedules = list({self.tariff.schedule_of(c.period): 0 for c in charges if c.period})
        if any(
            row[slot] != row[slot - slot % (len(row) // 24)]
            for schedule in schedules
            for row in schedule.weekday + schedule.weekend
            for slot in range(len(row))
        ):
            self.notes.append(f"Each hour of the {what} schedule takes the period it starts in.")
        structure: list[tuple[object, Tiers]] = []
        record: Record = {}
        for days in ("weekday", "weekend"):
            record[f"{what}{days}schedule"] = grid = []
            for month in range(1, 13):
                rows = [(s.periods, getattr(s, days)[month - 1]) for s in schedules]
                hours = [
                    ("", *(names[row[hour * len(row) // 24]] for names, row in rows))
                    for hour in range(24)
                ]
                numbers = {}
                for names in dict.fromkeys(hours):
                    live = [c for c in charges if month in c.months and c.period in names]
                    numbers[names] = _place(structure, (names, period(month, live)))
                grid.append([numbers[names] for names in hours])
        return {f"{what}ratestructure": [tiers for _, tiers in structure], **record}

    def settings(self) -> Record:
        tariff = self.tariff
        for name, words in _SETTINGS_LOST.items():
            if getattr(tariff, name) != Tariff.model_fields[name].default:
                self.notes.append(f"URDB has no place for {words}.")
        if tariff.exports == Exports.MONTHLY_NETTING:
            self.notes.append("Monthly netting is written as net metering.")
        return {"demandwindow": tariff.demand_minutes, "dgrules": _EXPORT_RULES[tariff.exports]}


def _energy_tiers(live: list[Charge], sizing: list[Charge], unit: str) -> Tiers:
    outers = _limits(bound for c in sizing for bound in (c.outer_above, c.outer_up_to))
    tiers: Tiers = []
    for outer in outers:
        inside, sizes = (
            [c for c in charges if _covers(c.outer_above, c.outer_up_to, outer)]
            for charges in (live, sizing)
        )
        inner = _tiers(inside, _limits(b for c in sizes for b in (c.above, c.up_to)), unit=unit)
        if len(outers) == 1:
            return inner
        # As in SAM, a kWh/kW tier heads the kWh tiers that are nested in it.
        tiers.append({**inner[-1], "unit": "kWh/kW"} | ({} if outer is None else {"max": outer}))
        tiers += inner if len(inner) > 1 else []
    return tiers
