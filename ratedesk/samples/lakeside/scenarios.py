"""What became of Lakeside's filing: staff's case, and a settlement."""

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.costing.requirement import computed_requirement
from ratedesk.progress import Progress
from ratedesk.study.books import Adjustment
from ratedesk.study.changes import changes_between
from ratedesk.study.cost_of_service import COS
from ratedesk.study.scenarios import Scenario
from ratedesk.study.study import Study


def add(study: Study, store: Store, progress: Progress) -> Study:
    inputs = study.cost_of_service

    def with_return(on_equity: float) -> Study:
        return study.edited((COS, "capital", len(inputs.capital) - 1, "cost"), on_equity)

    bonuses = Adjustment(name="Remove incentive pay", account="920", amount=-850_000)
    production = [allocator.name for allocator in inputs.allocators].index("Production demand")
    staff = _scenario(
        study,
        "Staff",
        "A lower return, no incentive pay, and production plant shared on twelve peaks.",
        {
            "Return on equity": with_return(0.092),
            "Incentive pay": study.edited((COS, "adjustments"), (*inputs.adjustments, bonuses)),
            "Production on 12CP": study.edited((COS, "allocators", production, "method"), "12CP"),
        },
    )
    settled = with_return(0.095)
    revenue = round(computed_requirement(Case(settled, store)).value - 400_000, -5)
    settlement = _scenario(
        study,
        "Settlement",
        "An agreed return, and a revenue that the commission ordered as one sum.",
        {
            "Return on equity": settled,
            "Ordered revenue": study.changed(revenue_requirement=revenue),
        },
    )
    return study.changed(scenarios=(staff, settlement))


def _scenario(base: Study, name: str, description: str, issues: dict[str, Study]) -> Scenario:
    changes = tuple(
        change.changed(issue=issue)
        for issue, variant in issues.items()
        for change in changes_between(base, variant)
    )
    return Scenario(name=name, description=description, bridge_from=base.base_name, changes=changes)
