"""The revenue that would be lost if prices were set as though nobody answered them."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure
from ratedesk.figures.graph import Stock
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.rates.class_revenue import base_revenue, revenue_lines
from ratedesk.methods.rates.determinants.response import responded, responds, units_before_response
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates


class Ignored(NamedTuple):
    """Base revenue in dollars a year, at the prices that ignore the response."""

    expected: Figure
    raised: Figure
    lost: Figure


@derived
def if_ignored(case: Case) -> dict[str, Ignored]:
    """By schedule. Those prices are the filed ones of this study without its elasticities."""
    rates, found = filed_rates(case), {}
    plain = case.study.normalizing.changed(responses=(), elasticities=())
    others = filed_rates(case.variant(case.study.changed(normalizing=plain)))
    tariffs = {n: t for n, t in (others.tariffs | others.before_tax).items() if responds(case, n)}
    same = Stock([proof_of(case, rates).whole]).graft(
        (figure for tariff in tariffs.values() for figure in tariff.figures.values()),
        " (response ignored)",
        lambda figure: case.adopt(figure, figure.source.path if figure.source else ()),
    )
    for name, theirs in tariffs.items():
        tariff = PricedTariff(theirs.tariff, {t: same[f] for t, f in theirs.figures.items()})
        units = units_before_response(case, rates, name, tariff)
        expected, raised = (
            base_revenue(revenue_lines(case, tariff, own, f"{name}, {word}")).named(
                f"Revenue {word}, {name}", "$"
            )
            for own, word in (
                (units, "expected with no response"),
                (responded(case, name, tariff, units, rates.moves), "raised if it is ignored"),
            )
        )
        lost = (expected - raised).named(f"Lost if the response is ignored, {name}", "$")
        found[name] = Ignored(expected, raised, lost)
    return found
