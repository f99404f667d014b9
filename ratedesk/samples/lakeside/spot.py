"""Lakeside's synthetic fleet, and its Industrial class on spot prices."""

from ratedesk.arrays import Store
from ratedesk.progress import Progress
from ratedesk.samples.parts import SYNTHETIC
from ratedesk.study.spot import SpotStudy, Unit
from ratedesk.study.study import Study

_FIELDS = (
    "capacity_mw",
    "forced_outage_rate",
    "maintenance_weeks",
    "fuel",
    "fuel_cost_per_mmbtu",
    "heat_rate",
    "heat_rate_2",
    "variable_om_per_mwh",
    "fixed_om_per_kw_year",
    "capital_cost_per_kw",
)
# Their fuel and purchases come to about what the books have.
_PLANTS = {
    ("Cedar Falls", 2): (68, 0.02, 2, "Contract", 0, 0, None, 41.0, 0, None),
    ("North Shore", 2): (140, 0.08, 5, "Coal", 3.05, 9_900, 10_900, 4.5, 48, None),
    ("Harbor", 3): (130, 0.04, 3, "Gas", 6.0, 6_900, 7_900, 2.8, 16, 1_250),
    ("Millbrook", 5): (48, 0.05, 1, "Gas", 6.0, 10_300, 11_400, 5.0, 8, 850),
    ("Depot Street", 3): (17, 0.09, 1, "Oil", 16.0, 11_800, None, 7.0, 12, None),
    ("Emergency tie", 2): (50, 0.03, 0, "Purchase", 0, 0, None, 240.0, 0, None),
}


def add(study: Study, store: Store, progress: Progress) -> Study:
    units = []
    for (plant, count), row in _PLANTS.items():
        values = dict(zip(_FIELDS, row, strict=True))
        values["block_end_1"] = 0.7 if values["heat_rate_2"] else None
        units += [
            Unit.checked(name=f"{plant} {n + 1}", origin=SYNTHETIC, **values) for n in range(count)
        ]
    spot = SpotStudy(
        units=tuple(units),
        system_series="System load",
        simulated_years=10,
        class_name="Industrial",
        marginal_losses=0.06,
        delivery_charge_per_mwh=30,
        metering_cost_per_year=1_500,
    )
    return study.changed(spot=spot)
