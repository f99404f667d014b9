"""Billing in one core's processor time, beside SAM's Utilityrate5 and a bare sum."""

import time
from itertools import pairwise

import numpy as np
from measure import report, seconds

from ratedesk.export.urdb import to_urdb
from ratedesk.importers.meters.stacking import BLOCK_READINGS
from ratedesk.methods.billing.determinants import join, measure
from ratedesk.methods.billing.engine import bill_totals
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.study.schedule import Schedule
from ratedesk.study.tariff import Charge, Tariff

METERS_A_BLOCK = BLOCK_READINGS // 8760  # as an import cuts a year of hours
BLOCKS = 10
POPULATION = 100_000


def tariff() -> Tariff:
    """Two seasons of three periods, each in three tiers, with flat and time-of-day demand."""
    schedule = Schedule().painted("Shoulder", range(8, 22)).painted("On-peak", range(14, 19))
    charges = [Charge(name="Customer charge", kind="fixed", price=12.5)]
    for season, level in (("Jun-Sep", 0.0913), ("Oct-May", 0.0742)):
        for step, period in enumerate(schedule.periods):
            for tier, (above, up_to) in enumerate(pairwise((None, 500, 1200, None))):
                name, price = f"{season} {period} {tier}", level + 0.0317 * step + 0.0121 * tier
                terms = {"season": season, "period": period, "above": above, "up_to": up_to}
                charges.append(Charge.checked(name=name, price=price, **terms))
    charges.append(Charge(name="Demand", kind="demand", price=3.17))
    charges.append(Charge(name="On-peak demand", kind="demand", price=7.43, period="On-peak"))
    return Tariff(charges=tuple(charges), schedules=(schedule,))


def blocks() -> list[MeterBlock]:
    rng, clock = np.random.default_rng(0), year_clock(2018)
    ids = tuple(map(str, range(METERS_A_BLOCK)))
    sizes = rng.integers(500, 6000, (BLOCKS, METERS_A_BLOCK))
    shape = (clock.count, METERS_A_BLOCK)
    return [MeterBlock(ids, clock, 3, rng.integers(0, size, shape, np.int32)) for size in sizes]


def sam_model(rates: Tariff):
    from PySAM import Utilityrate5

    record = to_urdb(rates).record
    model = Utilityrate5.new()
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": [0] * 8760, "degradation": [0]})
    model.Load.load_escalation = [0]
    inputs = model.ElectricityRates
    inputs.assign({"en_electricity_rates": 1, "rate_escalation": [0], "ur_dc_enable": 1})
    inputs.ur_monthly_fixed_charge = record["fixedchargefirstmeter"]
    for code, what in (("ec", "energy"), ("dc", "demand")):
        for days in ("weekday", "weekend"):
            grid = np.add(record[f"{what}{days}schedule"], 1).tolist()
            setattr(inputs, f"ur_{code}_sched_{days}", grid)
    inputs.ur_ec_tou_mat = [
        [period, number, tier.get("max", 1e38), 0, tier["rate"], 0]
        for period, tiers in enumerate(record["energyratestructure"], 1)
        for number, tier in enumerate(tiers, 1)
    ]
    periods = enumerate(record["demandratestructure"], 1)
    inputs.ur_dc_tou_mat = [[period, 1, 1e38, tiers[0]["rate"]] for period, tiers in periods]
    flat = record["flatdemandstructure"][0][0]["rate"]
    inputs.ur_dc_flat_mat = [[month, 1, 1e38, flat] for month in range(12)]
    return model


def main() -> None:
    rates, meters = tariff(), blocks()
    customers = BLOCKS * METERS_A_BLOCK

    def bill() -> np.ndarray:
        return bill_totals(rates, join([measure(rates, block) for block in meters]))

    totals = bill()
    model, loads = sam_model(rates), (meters[0].imports[:, :50].T / 1000).tolist()

    def sam_bills() -> list[tuple[float, ...]]:
        bills = []
        for load in loads:
            model.Load.load = load
            model.execute(0)
            bills.append(model.Outputs.year1_monthly_utility_bill_w_sys)
        return bills

    gap = np.abs(np.transpose(sam_bills()) - totals[:, : len(loads)]).max()
    # In turns, so that a change in the computer's pace falls on all three alike.
    rivals = bill, lambda: [np.sum(block.imports) for block in meters], sam_bills
    turns = [[seconds(work, 1, time.process_time) for work in rivals] for _ in range(31)]
    ours, bare, sam = np.median(turns, axis=0)
    rate, sam_rate = customers / ours, len(loads) / sam
    report("Largest gap to SAM's unrounded bill", f"${gap:.3f}", "$0.06 (12 lines)", gap <= 0.06)
    report(
        "Customer-years billed a second, against SAM",
        f"{rate:,.0f} against {sam_rate:,.0f}: {rate / sam_rate:,.0f} times",
        "300 times",
        rate >= 300 * sam_rate,
    )
    report("Billing time against np.sum", f"{ours / bare:.2f} times", "3 times", ours <= 3 * bare)

    measured = [measure(rates, block) for block in meters]
    everyone = join([measured[n % BLOCKS] for n in range(-(-POPULATION // METERS_A_BLOCK))])
    changed = rates.repriced({charge.name: charge.price * 1.03 for charge in rates.charges})
    rebill = seconds(lambda: bill_totals(changed, everyone), 5, time.process_time)
    report(
        f"Rebill {POPULATION:,} at new prices", f"{rebill * 1000:.0f} ms", "200 ms", rebill <= 0.2
    )


if __name__ == "__main__":
    main()
