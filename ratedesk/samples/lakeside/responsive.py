"""Lakeside's responsive homes, its group of businesses and its contracts, all synthetic."""

from ratedesk.arrays import Store
from ratedesk.progress import Progress
from ratedesk.study.responsive import (
    Aggregation,
    Appliance,
    Contract,
    Equipment,
    Mode,
    Responsive,
    Shifting,
)
from ratedesk.study.study import Study


def add(study: Study, store: Store, progress: Progress) -> Study:
    shifting = Shifting(
        class_name="Residential",
        tariff="Residential service, time of day",
        share=0.1,
        equipment=(
            Equipment(name="Air conditioner", season="Jun-Sep", saturation=0.85, set_point_f=72),
            Equipment(
                name="Heat pump",
                mode=Mode.HEATING,
                season="Dec-Feb",
                saturation=0.11,
                set_point_f=68,
                most_kw=6,
            ),
        ),
        appliances=(
            Appliance(name="Water heater", monthly_kwh=90, shifted_share=0.83, made_up_hours=4),
            Appliance(name="Laundry", monthly_kwh=55, peak_share=0.4),
            Appliance(name="Dishwasher", monthly_kwh=12, peak_share=0.6, made_up_hours=3),
        ),
    )
    aggregation = Aggregation(
        group_size=25,
        class_name="Large Commercial",
        candidates=150,
        capacity_price_per_kw_year=95,
        following_price_per_mwh=4,
        balancing_price_per_mwh=9,
    )
    contracts = (
        Contract(
            name="Firm", rate_per_kwh=0.074, customers=30, most_kw=1_500, over_use_fee_per_kwh=0.03
        ),
        *(
            Contract(
                name=f"Capped at ${strike}",
                strike_per_mwh=strike,
                rate_per_kwh=rate,
                customers=customers,
                most_kw=1_500,
                over_use_fee_per_kwh=0.03,
                least_kw=300,
                compensation_per_kwh=paid,
                class_name="Industrial",
            )
            for strike, rate, customers, paid in (
                (400, 0.072, 20, 0.25),
                (150, 0.070, 18, 0.12),
                (48, 0.068, 15, 0.05),
            )
        ),
    )
    return study.changed(
        responsive=Responsive(shifting=shifting, aggregation=aggregation, contracts=contracts)
    )
