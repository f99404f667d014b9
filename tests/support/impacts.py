"""Five meters whose bills can be worked out by hand. 2018 has 1,566 on-peak hours.

| Meter     | Weight | kWh    | Present  | Timed    | Fixed  |
| steady    | 10     | 8,760  | 996.00   | 871.20   | 775.20 |
| afternoon | 5      | 4,380  | 558.00   | 965.40   | 687.60 |
| vacant    | 1      | 0      | 120.00   | 120.00   | 600.00 |
| night     | 4      | 4,380  | 558.00   | 339.00   | 687.60 |
| shop      | 2      | 87,600 | 5,580.00 | the same | the same
"""

import numpy as np

from ratedesk.figures import Figure
from ratedesk.study.classes import CustomerClass
from ratedesk.study.study import Assignment
from support.billing import charge, tariff
from support.meter_files import FLAT, TIMED
from support.population import block_of, metered_case
from support.topics import outcome

HOUR = np.arange(8760) % 24
LOADS = {
    "steady": 1,
    "afternoon": 2 * ((HOUR >= 12) & (HOUR < 18)),
    "vacant": 0,
    "night": 3 * (HOUR < 4),
    "shop": 10,
}
CUSTOMERS = [
    ("steady", "Homes", 10, "Low income"),
    ("afternoon", "Homes", 5),
    ("vacant", "Homes", 1),
    ("night", "Homes", 4, "Low income; Electric vehicle"),
    ("shop", "Shops", 2),
]
FIXED = tariff(charge("fixed", 50), charge("energy", 0.02), name="Fixed")
DEMAND = tariff(charge("demand", 10), charge("energy", 0.05), name="Demand")
STUDY = {
    "classes": (
        CustomerClass(name="Homes", present_tariff="Flat"),
        CustomerClass(name="Shops", present_tariff="Demand"),
    ),
    "tariffs": (FLAT, TIMED, FIXED, DEMAND),
    "assignments": tuple(
        Assignment(proposal=name, class_name="Homes", tariff=name) for name in ("Timed", "Fixed")
    ),
}


def town(folder, blocks=None, customers=CUSTOMERS, **fields):
    return metered_case(folder, blocks or [block_of(LOADS)], customers, **STUDY | fields)


def shown(case, exhibit_id, topic="population"):
    result = outcome(case, topic)
    found = [exhibit for exhibit in result.exhibits if exhibit.id == exhibit_id]
    assert found, (result.needs, result.checks)
    return found[0]


def rows(case, exhibit_id, topic="population"):
    """Each row's values by its label. Where a label recurs, the first row's."""
    return {
        row.label: [round(c.value, 6) if isinstance(c, Figure) else c for c in row.cells]
        for row in reversed(shown(case, exhibit_id, topic).rows)
        if row.style != "heading"
    }
