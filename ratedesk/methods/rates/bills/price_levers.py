"""The prices of a proposal that can be moved, and the edit of the study that moves each."""

from typing import NamedTuple

from ratedesk.case import Case
from ratedesk.methods.rates.bills.impacts import detailed_proposals, shown_classes
from ratedesk.methods.rates.design.solver import is_benchmark_fee
from ratedesk.methods.rates.incremental import incremental_tariff
from ratedesk.methods.rates.incremental.capacity_meters import CAPACITY
from ratedesk.methods.rates.proposals import INCREMENTAL
from ratedesk.methods.rates.schedules import class_of, is_outside
from ratedesk.study.model import Model, Path
from ratedesk.study.rate_design import ChargeRule, Rule
from ratedesk.study.study import Study, schedules_of
from ratedesk.study.tariff import Charge

_OVERRIDES = {
    incremental_tariff.RESERVED: "reserved_override",
    CAPACITY: "capacity_override",
    incremental_tariff.ENERGY: "energy_override",
}


class Lever(NamedTuple):
    class_name: str
    charge: Charge
    effect: str
    path: Path
    record: Model
    """What is put at `path`, with the new price in its `field`."""
    field: str

    @property
    def name(self) -> str:
        return f"{self.class_name}: {self.charge.name}"

    def moved(self, study: Study, price: float) -> Study:
        if isinstance(self.record, Charge):  # edited in place, so that an imported price says so
            return study.edited((*self.path, self.field), price)
        return study.edited(self.path, self.record.changed(**{self.field: price}))


def levers(case: Case) -> list[Lever]:
    """Those of the proposal and the classes on view. Present rates have none."""
    rates = detailed_proposals(case)[0]
    found = (
        _lever(case.study, rates.name, name, charge)
        for name, priced in rates.tariffs.items()
        if class_of(case, name) in shown_classes(case)
        for charge in priced.tariff.charges
        if not is_outside(case, charge.component) and name not in rates.before_tax
    )
    return [lever for lever in found if lever]


def _lever(study: Study, proposal: str, name: str, charge: Charge) -> Lever | None:
    for place, design in enumerate(study.rate_design.designs):
        if (design.proposal, design.class_name) == (proposal, name):
            if is_benchmark_fee(charge):
                return None
            rule = design.rules.get(charge.name, ChargeRule()).changed(
                rule=Rule.LOCK, tied_to="", tied_schedule=""
            )
            path: Path = ("rate_design", "designs", place, "rules", charge.name)
            effect = "Locks this price. The solved prices keep the class's revenue."
            return Lever(name, charge, effect, path, rule, "value")
    assigned = [a for a in study.assignments if (a.proposal, a.class_name) == (proposal, name)]
    if tariff := next((row.tariff for row in reversed(assigned) if row.tariff), ""):
        if any(one.tariff == tariff for one in schedules_of(study).values()):
            return None
        place = [one.name for one in study.tariffs].index(tariff)
        if charge not in study.tariffs[place].charges:  # it is shared with other schedules
            return None
        path = ("tariffs", place, "charges", study.tariffs[place].charges.index(charge))
        return Lever(name, charge, "Changes the tariff, and so the revenue.", path, charge, "price")
    if proposal == INCREMENTAL and charge.name in _OVERRIDES:
        terms = study.incremental.terms_of(name)
        effect = "Overrides the adopted charge. Customer charges keep the revenue."
        path = ("incremental", "terms", name)
        return Lever(name, charge, effect, path, terms, _OVERRIDES[charge.name])
    return None
