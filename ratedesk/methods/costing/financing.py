"""The accounts that count on the cash basis or TIER, and lie below the line under a return."""

from ratedesk.study.cost_of_service import AccountKind, MapRule

FINANCING_ALLOCATOR = "Plant"

# A bond's or a project's balance has the same number as the year's payment, so words tell.
FINANCING_RULES = tuple(
    MapRule(first=first, last=last, kind=kind, allocator=FINANCING_ALLOCATOR, words=words)
    for first, last, kind, words in (
        ("427", "", AccountKind.INTEREST, ""),
        ("221", "226", AccountKind.PRINCIPAL, "principal, repayment, redemption"),
        ("433", "439", AccountKind.TRANSFER, "transfer, in lieu, general fund, city, town"),
        ("107", "", AccountKind.CASH_CAPITAL, "outlay, expenditure, purchase"),
        ("419", "", AccountKind.OTHER_REVENUE, "interest, invest, dividend"),
    )
)
INTEREST_INCOME = FINANCING_RULES[-1]
