"""The billing register's page: rate codes, earlier rates, revenue accounts and rules."""

from ratedesk.methods.costing.allocators import MATCH_SALES_TEXT
from ratedesk.methods.rates.as_billed.sales_accounts import with_sales_matched
from ratedesk.places import EARLIER_RATES, REGISTER_CODES, REVENUE_ACCOUNTS, Page
from ratedesk.study.references import names_at
from ratedesk.topics.declaration import (
    Beside,
    Edit,
    Fields,
    RecordGrid,
    RegisterImport,
    SaveRows,
    Section,
    Stacked,
    Topic,
)
from ratedesk.topics.loads.register_checks import checks
from ratedesk.topics.loads.register_exhibits import every_difference, exhibits

REGISTER_IMPORT = RegisterImport(
    "Import register…", "a billing register", "Billing register: bills with their rate codes"
)
MATCH_SALES = Edit(
    MATCH_SALES_TEXT,
    with_sales_matched,
    "Sales accounts now have their classes, under Assigned to in the books.",
    "No more could be matched. Give the rest a class under Assigned to in the books.",
)
_AT = ("rebilling",)
TOPIC = Topic(
    Page.REGISTER,
    "billing-register",
    "The billing system's bills give the determinants, and are billed again to prove the tariffs.",
    [
        Section(
            REGISTER_CODES,
            Beside(
                RecordGrid(("classes",), "name rate_codes present_tariff", grows=False),
                RecordGrid(("schedules",), "name class_name rate_codes tariff"),
            ),
            "Give each rate code to a class, on the left, or to a further schedule within a class. "
            "Type over a name to change it everywhere.",
        ),
        Section(
            EARLIER_RATES,
            Beside(
                RecordGrid(("rate_history", "tariffs")),
                RecordGrid(("rate_history", "riders"), choices={"rider": names_at("riders")}),
            ),
            "Each was in force until the day on which it was replaced. Present rates follow.",
        ),
        Section(
            REVENUE_ACCOUNTS,
            RecordGrid(
                (*_AT, "accounts"), choices={"account": names_at("cost_of_service", "accounts")}
            ),
            "The lines of the books that bills are posted to. With none, classes are compared.",
            [MATCH_SALES],
        ),
        Section(
            "Rules",
            Beside(
                Stacked(Fields(("rate_history",), "change_by"), Fields(_AT, "tolerance left_out")),
                Fields(_AT, "apart amount_is_whole"),
            ),
        ),
    ],
    [
        REGISTER_IMPORT,
        SaveRows("Save the bills that differ…", "differences.csv", every_difference),
    ],
    exhibits=exhibits,
    checks=checks,
)
