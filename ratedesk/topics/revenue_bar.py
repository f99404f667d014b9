"""The three figures that are always in view."""

from typing import NamedTuple

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure
from ratedesk.methods.rates.proof import proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates, proposal_names
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.places import Directions, Page
from ratedesk.study.study import pages_of


class RevenueBar(NamedTuple):
    required: Figure | None = None
    proposed: Figure | None = None
    difference: Figure | None = None
    needs: Directions = Directions()
    """Why a figure is absent."""
    proposal: str = ""


def revenue_bar(case: Case) -> RevenueBar:
    figures: dict[str, Figure] = {}
    needs, proposal = Directions(), ""
    for name, work in (
        ("required", requirement_for_rates),
        ("proposed", lambda case: proof_of(case, filed_rates(case)).revenue),
        ("difference", residue),
    ):
        try:
            figures[name] = work(case)
        except Missing as missing:
            needs = needs or missing.directions
        except InputError as error:
            needs = needs or Directions(str(error))
    if "proposed" in figures:
        proposal = filed_rates(case).name
    return RevenueBar(**figures, needs=needs, proposal=proposal)


def why_unproved(case: Case) -> str:
    """What a study that proposes rates still lacks for their proof."""
    if Page.PROOF not in pages_of(case.study):  # a bill comparison has no revenue to prove
        return ""
    bar = revenue_bar(case)
    return bar.needs if proposal_names(case.study) and bar.proposed is None else ""
