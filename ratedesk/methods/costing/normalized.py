"""The adjustments that carry the books from the test year's sales to the rate year's."""

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.costing.lines import Line, book_lines
from ratedesk.places import BOOK_EFFECTS
from ratedesk.study.allocators import direct_allocator
from ratedesk.study.books import EXPENSES, AccountKind, Adjustment
from ratedesk.study.study import adjusts_books


def normalizing_lines(case: Case) -> list[tuple[Adjustment, Line]]:
    """Each step toward the rate year: its revenue, assigned to its class, and its energy's cost."""
    study, lines = case.study, []
    if not (study.cost_of_service.accounts and adjusts_books(study)):
        return []
    # Present revenue needs no books, so this one import against the layers makes no circle.
    from ratedesk.methods.rates.as_billed.revenue_effect import added_energy_costs, class_effects

    booked = sorted(book_lines(case), key=lambda line: -abs(line.amount.value))
    sales = [
        x.treatment for x in booked if x.treatment.kind is AccountKind.REVENUE and x.amount.value
    ]
    for name in (each.name for each in study.classes if sales):
        direct = direct_allocator(name)
        how = next((t for t in sales if t.allocator == direct), sales[0])._replace(allocator=direct)
        for title, dollars in class_effects(case, name).items():
            lines.append((Adjustment(name=title), Line(dollars.label, how, dollars, None)))
    for title, dollars in added_energy_costs(case).items():
        wanted = study.normalizing.energy_cost_account
        named = zip(study.cost_of_service.accounts, book_lines(case), strict=True)
        own = [
            x for a, x in named if wanted and wanted in (a.account, a.description, a.name, x.ferc)
        ]
        if len({line.treatment for line in own}) != 1 or own[0].treatment.kind not in EXPENSES:
            raise InputError(
                f"The cost of added sales needs one expense line: {wanted} is none, or several.",
                f"Choose its account under {BOOK_EFFECTS}.",
            )
        line = own[0]._replace(name=dollars.label, amount=dollars, adjusts=own[0])
        lines.append((Adjustment(name=title), line))
    return lines
