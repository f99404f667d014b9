"""A synthetic utility with every kind of rate schedule, small enough to work by hand.

| Meter     | Weight | kWh    | On Flat  | On Timed |
| steady    | 10     | 8,760  | 996.00   | 871.20   |
| afternoon | 5      | 4,380  | 558.00   | 965.40   |
| vacant    | 1      | 0      | 120.00   | 120.00   |
| night     | 4      | 4,380  | 558.00   | 339.00   |
| shop      | 2      | 87,600 | 5,580.00 on Demand  |

Steady and night are in the segment Low income. At present Homes raises 15,102 and Shops 11,160.
"""

from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.study.classes import CustomerClass
from ratedesk.study.impacts import Impacts, TypicalUse
from ratedesk.study.rate_design import ChargeRule, Design, Move, RateDesign, Targets
from ratedesk.study.rate_schedules import (
    Component,
    Discount,
    Fixture,
    RateCode,
    RateCodes,
    RateSchedule,
    Rider,
)
from support.impacts import STUDY, town
from support.topics import outcome

ASSISTED = RateSchedule(name="Assisted", class_name="Homes", tariff="Flat", segment="Low income")
OPTIONAL = RateSchedule(name="Optional", class_name="Homes")
LAMPS = (
    Fixture(name="LED", class_name="Lights", count=10, kwh_per_month=20, price=8),
    Fixture(name="Signal", class_name="Lights", count=2, kwh_per_month=73, price=15, all_day=True),
)
SAME = ChargeRule(rule="ratio", value=1, tied_schedule="Homes")


def utility(folder, *designs, moves=(), revenue=None, **fields):
    """Every class's target is in proportion to its present revenue."""
    design = RateDesign(targets=Targets(basis="present revenue"), designs=designs, moves=moves)
    more = {"assignments": (), "rate_design": design, "revenue_requirement": revenue}
    return town(folder, **more | fields)


def with_everything(folder):
    designs = [Design(class_name=name) for name in ("Homes", "Shops", "Lights")]
    designs += [
        Design(class_name="Assisted", rules={"Line 1": SAME}),
        Design(class_name="Optional", tariff="Timed", revenue="same as the standard rate"),
    ]
    return utility(
        folder,
        *designs,
        moves=(Move(source="Homes", destination="Optional", who="a share", share=0.2),),
        revenue=30_000,
        name="Every kind of schedule (synthetic)",
        synthetic=True,
        classes=(*STUDY["classes"], CustomerClass(name="Lights", customers=1)),
        schedules=(ASSISTED.changed(rate_codes=("LI",), closed=True), OPTIONAL),
        rate_codes=RateCodes(typed=(RateCode(meter="vacant", code="LI", first_month="2018-07"),)),
        fixtures=LAMPS,
        components=(Component(name="Supply"), Component(name="Riders"), Component(name="Tax")),
        riders=(
            Rider(name="Supply", component="Supply", present=0.07, proposed=0.08),
            Rider(name="Storms", schedules=("Homes",), present=0.002, rolls_in=True),
            Rider(name="Sales tax", component="Tax", per="percent", present=0.05),
        ),
        discounts=(
            Discount(
                name="Assistance",
                schedules=("Assisted",),
                present=0.1,
                proposed=0.25,
                recovered_from=("Homes", "Shops"),
            ),
            Discount(name="Primary", schedules=("Shops",), per="kW", present=0.5, share=0.5),
        ),
        impacts=Impacts(typical_uses=(TypicalUse(class_name="Homes", kwh=700),)),
    )


def lines(case, schedule, *, proposed=False):
    """Each charge's quantity, price and revenue."""
    proof = proof_of(case, (filed_rates if proposed else present_rates)(case))
    return {
        x.charge: (round(x.quantity.value, 4), x.price.value, round(x.revenue.value, 2))
        for x in proof.schedules[schedule].lines
    }


def troubles(case, *topics):
    checks = (check for topic in topics for check in outcome(case, topic).checks)
    return {check.name: check.detail for check in checks if check.status != "passed"}
