"""A tariff's sample bill: one month of the use that was typed beside it."""

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed
from ratedesk.methods.billing.needs import bills_demand
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.billing.traced import Bill
from ratedesk.methods.billing.typical import typical_bill
from ratedesk.study.model import field_info
from ratedesk.study.sample_use import SampleUse
from ratedesk.study.seasons import months_of
from ratedesk.study.study import Study
from ratedesk.study.tariff import Tariff


def sample_use(study: Study, tariff: Tariff) -> SampleUse:
    """As typed, or else a home's use, or a business's where demand must be read."""
    if tariff.name in study.sample_uses:
        return study.sample_uses[tariff.name]
    if bills_demand(tariff) and not tariff.load_factor:
        return SampleUse(kwh=36_500, kw=100)
    return SampleUse()


def sample_bill(case: Case, tariff: Tariff) -> tuple[Figure, Bill]:
    """The kWh, and their bill."""
    use, place = sample_use(case.study, tariff), ("sample_uses", tariff.name)
    of = f"sample of {tariff.name}"

    def figure(name: str) -> Figure | None:
        if tariff.name in case.study.sample_uses:
            return case.optional(*place, name, of=of)
        label, unit, *_ = field_info(SampleUse, name)
        value = getattr(use, name)
        return (
            None
            if value is None
            else computed(value, f"{label}, {of}", unit, "Default use for a sample bill")
        )

    for schedule in tariff.schedules:
        if (stated := sum(use.shares.get(period, 0) for period in schedule.periods)) > 1 + 1e-9:
            raise InputError(
                f"The sample's shares of use add up to {stated:.1%}.", "Keep them within 100%."
            )
    shares = {
        period: case.input(*place, "shares", period, of=f"{period}, {of}")
        for period in tariff.periods
        if period in use.shares
    }
    kwh = figure("kwh")
    assert kwh is not None
    return kwh, typical_bill(
        priced(case, tariff.name),
        kwh,
        figure("kw"),
        month=min(months_of(use.month)),
        shares=shares,
        export_kwh=figure("export_kwh"),
        power_factor=figure("power_factor"),
        of=of,
    )
