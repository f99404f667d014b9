"""Bill impacts on all metered customers."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.methods.rates.bills.customer_columns import customer_columns
from ratedesk.methods.rates.bills.impacts import detailed_proposals, shown_classes
from ratedesk.methods.rates.determinants.measuring import billed_schedules
from ratedesk.places import Page
from ratedesk.topics.bill_impacts import changes, revenue, tie_out, winners
from ratedesk.topics.bill_impacts.shown import shown
from ratedesk.topics.declaration import Command, Panel, SaveRows, Section, Topic

SCALES = (changes.PERCENT, changes.DOLLARS)


def exhibits(case: Case) -> Iterator[Exhibit]:
    classes = shown_classes(case)
    for number, rates in enumerate(detailed_proposals(case), 1):
        suffix = f"-{number}" if number > 1 else ""
        for scale in SCALES:
            yield changes.histogram(case, rates, scale, suffix)
        if number == 1:
            yield winners.by_class(case)
            if bridge := tie_out.table(case):
                yield bridge
        if case.study.schedules:
            yield winners.by_schedule(case, rates, suffix)
        yield revenue.by_charge(case, rates, suffix)
        for scale in SCALES:
            yield changes.distribution(case, rates, scale, suffix)
        yield changes.percentiles(case, rates, suffix)
        yield winners.by_usage(case, rates, suffix)
        yield winners.by_load_factor(case, rates, suffix)
        if (segments := winners.by_segment(case, rates, suffix)).rows:
            yield segments
        yield changes.scatter(case, rates, suffix)
        for scale in SCALES:
            yield changes.worst_hit(case, rates, scale, suffix)
    yield winners.cheapest_tariffs(case, detailed_proposals(case)[0])
    for name in (one for each in classes for one in billed_schedules(case, each)):
        yield revenue.frequency_table(case, name)


CONTROLS = Panel(shown("proposal class_name"), shown("worst_count cap_year every_proposal"))
BILL_FILE = Command("Bill a large file…")


TOPIC = Topic(
    Page.POPULATION,
    "bill-impacts",
    "Every metered customer under present and proposed rates. Drag a price to see who pays "
    "more; click a worst-hit meter for its load and bills.",
    [Section("Compare", CONTROLS)],
    [SaveRows("Save every customer's bills…", "Customer bills.csv", customer_columns), BILL_FILE],
    exhibits=exhibits,
    checks=tie_out.checks,
)
