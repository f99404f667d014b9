"""Lakeside's marginal costs, class targets and proposed rates."""

from ratedesk.arrays import Store
from ratedesk.progress import Progress
from ratedesk.study.marginal_cost import CapacityCost, ChargedOn, MarginalCost, Spread
from ratedesk.study.rate_design import ChargeRule, Design, DesignRevenue, RateDesign, Rule, Targets
from ratedesk.study.study import Study

PROPOSAL = "Proposed"
CAPACITY = (
    CapacityCost(
        name="Generation",
        is_generation=True,
        investment_per_kw=850,
        other_cost_per_kw_year=8,
        reserve_margin=0.15,
        top_hours=250,
    ),
    CapacityCost(
        name="Transmission",
        investment_per_kw=380,
        life_years=50,
        other_cost_per_kw_year=6,
        spread=Spread.THRESHOLD,
        threshold_share=0.8,
    ),
    CapacityCost(
        name="Distribution",
        investment_per_kw=560,
        life_years=40,
        other_cost_per_kw_year=12,
        spread=Spread.THRESHOLD,
        threshold_share=0.6,
        charged_on=ChargedOn.MAXIMUM_DEMAND,
        level="Primary",
    ),
)


def add(study: Study, store: Store, progress: Progress) -> Study:
    designs = (
        _design(
            "Residential",
            13.00,
            {
                "Summer, over 700 kWh": ChargeRule(
                    rule=Rule.RATIO, value=1.15, tied_to="Summer, first 700 kWh"
                )
            },
        ),
        _design("Small Commercial", 24.00, {}),
        _design("Large Commercial", 150.00, {}),
        _design("Industrial", 950.00, {"Energy charge": ChargeRule(rule=Rule.LOCK, value=0.05)}),
        Design(
            proposal="Revenue-neutral time of day",
            class_name="Residential",
            tariff="Residential service, time of day",
            revenue=DesignRevenue.PRESENT_REVENUE,
            compare=True,
            rules={
                "Customer charge": ChargeRule(rule=Rule.LOCK, value=11.00),
                "On-peak energy, summer": ChargeRule(rule=Rule.MARGINAL_COST),
                "On-peak energy, winter": ChargeRule(
                    rule=Rule.RATIO, value=1.5, tied_to="Off-peak energy"
                ),
            },
        ),
    )
    return study.changed(
        marginal_cost=MarginalCost(price_series="Market price", capacity=CAPACITY),
        rate_design=RateDesign(
            targets=Targets(highest_multiple=1.5, lowest_multiple=0.25), designs=designs
        ),
        filed_proposal=PROPOSAL,
    )


def _design(class_name: str, customer_charge: float, rules: dict[str, ChargeRule]) -> Design:
    locked = ChargeRule(rule=Rule.LOCK, value=customer_charge)
    return Design(
        proposal=PROPOSAL, class_name=class_name, rules={"Customer charge": locked, **rules}
    )
