"""The names that the cost of service grids offer in their drop-downs."""

from ratedesk.methods.costing.wholesale_margins import DEMAND, ENERGY
from ratedesk.study.allocators import Classification
from ratedesk.study.books import NO_FEEDS, Account, MapRule
from ratedesk.study.cost_of_service import COS
from ratedesk.study.references import names_at
from ratedesk.study.study import Study

split_names, level_names = names_at(COS, "splits"), names_at(COS, "voltage_levels")


def _treated(study: Study) -> tuple[Account | MapRule, ...]:
    return *study.cost_of_service.account_map, *study.cost_of_service.accounts


def allocator_names(study: Study) -> list[str]:
    feeds = {record.feeds for record in _treated(study)}
    fed = {name.strip() for names in feeds for name in names.split("+")} - {"", NO_FEEDS}
    wholesale = [ENERGY, DEMAND] * bool(study.power_supply.tariff)
    return [*(one.name for one in study.cost_of_service.allocators), *sorted(fed), *wholesale]


TREATMENT_CHOICES = {
    "function": lambda study: sorted({record.function for record in _treated(study)}),
    "classification": lambda study: [*Classification, *split_names(study)],
    "allocator": allocator_names,
}
