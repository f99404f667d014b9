"""Matching the books' sales accounts to classes, against what the Town sample has by hand."""

import pytest

from ratedesk.errors import Missing
from ratedesk.importers.ledgers.account_map import with_default_map
from ratedesk.methods.costing.class_cost import class_statements
from ratedesk.methods.rates.as_billed.sales_accounts import unassigned_sales, with_sales_matched
from ratedesk.study.books import Account
from ratedesk.study.cost_of_service import COS
from ratedesk.study.register import Holds, Rebilling
from support.register import with_bills


def unmatched(sample, change=lambda account: account):
    books = sample.study.cost_of_service
    books = books.changed(
        accounts=tuple(
            change(a.changed(assigned_to="")) if a.assigned_to else a for a in books.accounts
        ),
        allocators=tuple(
            a.changed(values={}) if a.name == "Revenue" else a for a in books.allocators
        ),
    )
    return sample.variant(sample.study.changed(cost_of_service=books, rebilling=Rebilling()))


def owners(study):
    return [account.assigned_to for account in study.cost_of_service.accounts]


@pytest.mark.parametrize("description", [None, "Electric sales"])
def test_accounts_find_their_classes_by_name_or_by_amount(town_sample, description):
    case = unmatched(town_sample, lambda a: a.changed(description=description or a.description))
    study, by_hand = with_sales_matched(case), town_sample.study
    assert owners(study) == owners(by_hand)
    assert study.rebilling.accounts == by_hand.rebilling.accounts
    typed = next(a.values for a in by_hand.cost_of_service.allocators if a.name == "Revenue")
    assert study.cost_of_service.allocators[-1].values == pytest.approx(typed, abs=0.005)
    assert unassigned_sales(case.variant(study)) == []


def test_an_account_that_no_class_was_billed_is_left_to_her(town_sample):
    case = unmatched(town_sample, lambda a: a.changed(description="Sales", amount=a.amount * 1.05))
    study = with_sales_matched(case)
    assert not any(owners(study))
    assert len(unassigned_sales(case.variant(study))) == 5


def test_class_results_name_the_accounts_that_they_wait_for(town_sample):
    case = unmatched(town_sample)
    with pytest.raises(Missing, match="Press Match sales to classes") as need:
        class_statements(case)
    for place in unassigned_sales(case):
        assert case.study.cost_of_service.accounts[place].name in str(need.value)


def test_an_adjustment_that_is_booked_with_sales_counts_in_the_match(tmp_path):
    rows = [f"{n},{n},2018-{m:02},1000,{100 * n},{8 * n}" for n in (1, 2) for m in range(1, 13)]
    (tmp_path / "bills.csv").write_text("\n".join(["account,rate,month,kwh,amount,PCA", *rows]))
    case = with_bills(tmp_path / "bills.csv", tmp_path)
    books = [Account(account=f"44{n}", description="Sales", amount=12 * 108 * n) for n in (1, 2)]
    study = with_default_map(case.study).edited((COS, "accounts"), tuple(books))
    study = with_sales_matched(case.variant(study))
    assert owners(study) == [one.name for one in study.classes]
    assert {row.holds for row in study.rebilling.accounts} == {Holds.BOTH}
