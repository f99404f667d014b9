"""Where a plan starts: the year after the test year, with the cash that the books close on."""

from datetime import date

from ratedesk.case import Case
from ratedesk.methods.costing.account_map import describes
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.metering.study_period import study_period
from ratedesk.study.study import Study

_CASH = ("131", "135", "136")
"""FERC's cash, working funds and temporary investments."""
_RESTRICTED = "restricted, bond, debt, sinking, deposit, construction"


def with_plan_started(case: Case) -> Study:
    """Only what she has left empty is filled in."""
    plan, accounts = case.study.plan, case.study.cost_of_service.accounts
    if plan.first_year is None and case.study.meters and study_period(case).is_a_year:
        start = date.fromisoformat(str(study_period(case).end + 14))  # the nearest first of a month
        plan = plan.changed(first_year=start.year + (start.month > 1), first_month=start.month)
    if plan.opening_cash is None and accounts:
        cash = [
            account.amount
            for account, line in zip(accounts, book_lines(case), strict=True)
            if line.ferc.startswith(_CASH) and not describes(_RESTRICTED, account.description)
        ]
        plan = plan.changed(opening_cash=sum(cash) if cash else None)
    return case.study.changed(plan=plan)
