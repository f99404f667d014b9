"""The menu of curtailable contracts, the best menu, and the credits in the rate case."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Check, Column, Exhibit, Plot, Row, Table, check
from ratedesk.exhibits.tables import summed
from ratedesk.figures import Figure, ratio
from ratedesk.importers.interruption_costs import COST_CURVE, CUSTOMER_LIST
from ratedesk.methods.curtailment.costs import by_list, has_costs, stack
from ratedesk.methods.curtailment.menu import as_one_block, choices, enrollment, menu, menu_terms
from ratedesk.methods.curtailment.notes import basis_notes, limit_notes, range_notes
from ratedesk.methods.curtailment.optimum import best_blocks, has_menu
from ratedesk.methods.curtailment.plan import calls_curve, has_errors
from ratedesk.places import VALUE_OF_A_KW, Page
from ratedesk.study.curtailable import MenuKind
from ratedesk.study.study import Study
from ratedesk.topics.curtailable import best_menu
from ratedesk.topics.curtailable import riders as curtailable_riders
from ratedesk.topics.curtailable.curtail_plan import AT
from ratedesk.topics.curtailable.small_loads import mw_decimals, small_loads_in_full
from ratedesk.topics.declaration import (
    Beside,
    Choices,
    Edit,
    Fields,
    RecordGrid,
    Section,
    TableImport,
    Topic,
)

_AS_AGREED = (
    "The calls are as agreed. With no forecast errors or load history, the menu is priced but "
    "its reduction of the peak is not valued."
)


@small_loads_in_full
def exhibits(case: Case) -> Iterator[Exhibit]:
    if has_menu(case) or not has_costs(case):
        yield menu_table(case)
        yield savings_table(case)
        yield _choices(case)
        yield _schedule(case)
        if has_errors(case):
            yield _staircase(case)
        yield _cost_curve(case)
        yield from curtailable_riders.exhibits(case)
    if has_errors(case) or not has_menu(case):
        yield from best_menu.exhibits(case)


def checks(case: Case) -> Iterator[Check]:
    yield self_selection(case)
    yield from curtailable_riders.checks(case)


def self_selection(case: Case) -> Check:
    tempted = [
        f"A unit of {block.name} that loses ${choice.cost.value:,.2f} a call gains "
        f"${choice.own_gain.value:,.2f} a kW-year on its own contract and "
        f"${choice.rival_gain.value:,.2f} on {choice.rival}."
        for block, choice in zip(menu_terms(case), choices(case), strict=True)
        if not choice.holds
    ]
    joining, booked = enrollment(case).joining.value, menu(case).load.value
    remedy = "Change or clear the credits agreed."
    if joining > booked + 1e-6:
        n = mw_decimals(case)
        tempted.insert(0, f"{joining:,.{n}f} MW would join, where {booked:,.{n}f} MW are booked.")
        remedy = f"Change or clear the credits agreed, or limit enrollment to {booked:,g} MW."
    return check(
        "Every unit of curtailable load prefers its own contract",
        not tempted,
        " ".join(tempted[:3]) or "No unit gains more on another contract, or on firm service.",
        remedy,
    )


def _of_calls_used(case: Case) -> str:
    used = case.study.curtailable.expected_use
    return "" if used == 1 else f" × {used * 100:g}%"


def menu_table(case: Case) -> Table:
    priced = menu(case)
    margins = (contract.terms.margin for contract in priced.contracts)
    rows = [
        Row(
            c.terms.name.capitalize(),
            (c.terms.load, c.terms.calls, c.dearest_cost, c.credit, c.payments, c.losses),
        )
        for c in priced.contracts
    ]
    return Table(
        "curtailable-menu",
        "Menu of curtailable contracts",
        [
            Column("Load"),
            Column("Calls a year"),
            Column("Costliest unit's cost a call", confidential=by_list(case)),
            Column("Credit"),
            Column("Credits paid", "1,000 × (a) × (d)"),
            Column("Customers' losses", confidential=by_list(case)),
        ],
        [
            *rows,
            Row("Total", (priced.load, None, None, None, priced.payments, priced.losses), "total"),
        ],
        "Contract",
        notes=[
            "Block 1 is cut first. Loads are those offered, and the dollars are at full "
            "subscription.",
            *_credit_notes(case),
            _use_note(case),
            *_kind_notes(case),
            *limit_notes(case),
            *(basis_notes(case) if has_errors(case) else [_AS_AGREED]),
            *range_notes(case, next((m for m in margins if m is not None), None)),
        ],
    )


def _credit_notes(case: Case) -> Iterator[str]:
    agreed, share = [b.agreed_credit is not None for b in menu_terms(case)], _of_calls_used(case)
    if any(agreed):
        numbers = ", ".join(str(n) for n, is_agreed in enumerate(agreed, 1) if is_agreed)
        yield f"The credit is as agreed for block{'s' * (sum(agreed) > 1)} {numbers}."
    if not all(agreed):
        yield (
            f"{'Otherwise the' if any(agreed) else 'The'} last block's credit is (b) × (c){share}. "
            f"Each block before it earns the next one's credit, plus its own (c){share} for each "
            "further call."
        )


def _use_note(case: Case) -> str:
    used = case.study.curtailable.expected_use
    if used == 1:
        return "Customers' losses assume that every call is used."
    return f"Credits and losses count only the {used * 100:g}% of calls that customers expect used."


def _kind_notes(case: Case) -> list[str]:
    inputs = case.study.curtailable
    notes = ["A continuous menu has a contract for each number of calls."]
    notes *= inputs.menu == MenuKind.CONTINUOUS
    if inputs.blocks and inputs.menu != MenuKind.SEVERAL_BLOCKS:
        notes.append(f"The blocks that are typed are not offered, as the menu is {inputs.menu}.")
    return notes


def savings_table(case: Case) -> Table:
    blocked, single = menu(case), as_one_block(case)

    def compared(label: str, one: Figure, many: Figure) -> Row:
        saving = (one - many).named(f"Saving from blocking, {label.lower()}", "$")
        share = ratio(saving, one).named(f"Share saved, {label.lower()}", "%", 1)
        return Row(label, (one, many, saving, share))

    return Table(
        "curtailable-saving",
        "Saving from a menu of blocks over one contract",
        [
            Column("As one block"),
            Column("This menu"),
            Column("Saving", "(a) − (b)"),
            Column("Share saved", "(c) ÷ (a)"),
        ],
        [
            compared("Credits paid", single.payments, blocked.payments),
            compared("Customers' losses", single.losses, blocked.losses),
            compared("Overpayment", single.overpayment, blocked.overpayment)._replace(
                style="total"
            ),
        ],
        notes=["As one block, all the load takes block 1's calls at the costliest unit's cost."],
        confidential=by_list(case),
    )


def _choices(case: Case) -> Table:
    rows = []
    for block, c in zip(menu_terms(case), choices(case), strict=True):
        cells = (c.cost, c.own_gain, c.rival.capitalize(), c.rival_gain, "Yes" if c.holds else "No")
        rows.append(Row(block.name.capitalize(), (*cells, block.load)))
    (willing, joining), blank = enrollment(case), [None] * 5
    drawn = (willing - menu(case).load).named("Load not booked that would join", "MW")
    rows.append(Row("Not booked, but would join", (*blank, drawn)))
    if joining is not willing:
        refused = (joining - willing).named("Load beyond the enrollment limit", "MW")
        rows.append(Row("Beyond the enrollment limit", (*blank, refused)))
    loads = (load for row in rows if isinstance(load := row.cells[-1], Figure))
    rows.append(Row("Would subscribe", (*blank, summed(loads, joining.label)), "total"))
    return Table(
        "curtailable-self-selection",
        "Whether each block prefers its own contract",
        [
            Column("Its cost a call"),
            Column("Gain on its own contract"),
            Column("Best other choice"),
            Column("Gain there"),
            Column("Stays"),
            Column("Load"),
        ],
        rows,
        "Contract",
        notes=[
            f"A gain is the credit less the calls{_of_calls_used(case)} × the cost of each. At the "
            "least credits, a block's costliest unit gains exactly as much on the next contract.",
        ],
    )


def _schedule(case: Case) -> Chart:
    contracts = menu(case).contracts[::-1]
    calls = [contract.terms.calls.value for contract in contracts]
    credits = [contract.credit.value for contract in contracts]
    single = as_one_block(case).contracts[0]
    return Chart(
        "curtailable-credit-schedule",
        "Curtailable credit by number of calls",
        "Calls a year",
        "Credit ($/kW-year)",
        [
            Plot("Schedule", [0, *calls], [0, *credits]),
            Plot("Contracts", calls, credits, "points"),
            Plot("As one block", [0, single.terms.calls.value], [0, single.credit.value]),
        ],
        notes=["Each further call earns less, because cheaper load takes it."],
        confidential=by_list(case),
    )


def _staircase(case: Case) -> Chart:
    contracts, load = menu(case).contracts, menu(case).load.value
    cut = np.linspace(0, load, 61)
    calls = [contract.terms.calls.value for contract in contracts]
    edges = [0, *(contract.through.value for contract in contracts)]
    return Chart(
        "curtailable-blocks",
        "Calls needed and calls contracted",
        "Load cut before it (MW)",
        "Calls a year",
        [
            Plot("Contracted", edges, [*calls, calls[-1]], "step"),
            Plot("Needed", cut, calls_curve(case, load - cut)),
        ],
    )


def _cost_curve(case: Case) -> Chart:
    costs, contracts = stack(case), menu(case).contracts
    return Chart(
        "curtailable-costs",
        "Interruption costs, cheapest load first",
        "Cumulative load (MW)",
        "Cost of one interruption ($/kW)",
        [
            Plot("Cost", costs.ends.repeat(2)[1:-1], np.c_[costs.low, costs.high].ravel()),
            Plot(
                "Ends of the blocks",
                [contract.through.value for contract in contracts],
                [contract.dearest_cost.value for contract in contracts],
                "points",
            ),
        ],
        confidential=by_list(case),
    )


def _with_best_blocks(case: Case) -> Study:
    blocks, inputs = best_blocks(case), case.study.curtailable
    best = inputs.changed(menu=MenuKind.SEVERAL_BLOCKS, blocks=blocks, load_mw=None, calls=None)
    return case.study.edited(AT, best)


_METERS: Choices = {"shown_meter": lambda study: [one.meter for one in study.curtailable.customers]}
_CURVE = TableImport(
    "Import cost curve…",
    "cost curve points",
    "Interruption cost curve",
    (*AT, "cost_curve"),
    lambda _: COST_CURVE,
    {"cumulative_mw", "cost_per_kw"},
)
_LIST = TableImport(
    "Import customers…",
    "curtailable customers",
    "Curtailable customers",
    (*AT, "customers"),
    lambda _: CUSTOMER_LIST,
    {"name", "load_kw", "cost_per_kw"},
)


TOPIC = Topic(
    Page.CURTAIL_MENU,
    "curtailable",
    "Contracts whose credits lead each customer to pick the one that is meant for it.",
    [
        Section(
            "Blocks",
            RecordGrid((*AT, "blocks"), "load_mw calls credit_per_kw_year"),
            "The first is cut first. Leave calls and credits empty to have them worked out.",
            [Edit("Use the best blocks", _with_best_blocks)],
        ),
        Section(
            "Kind of menu",
            Beside(
                Fields(AT, "menu load_mw miss_probability"),
                Fields(AT, "expected_use enrollment_limit_mw"),
            ),
            "The curtailable load serves a menu of one block, or a continuous one.",
        ),
        Section(
            "Cost curve",
            RecordGrid(_CURVE.at, "cumulative_mw cost_per_kw"),
            "Cheapest load first. Leave empty to price the menu from the list of customers.",
        ),
        Section(
            "Customers",
            RecordGrid(_LIST.at, "name load_kw cost_per_kw class_name meter contract firm_kw"),
        ),
        Section(
            VALUE_OF_A_KW,
            Beside(
                Fields(AT, "demand_price_per_kw_month avoided_cost_per_kw_year"),
                Fields(AT, "capacity_share share_is_of_load"),
            ),
            "It prices the menu's benefit, the backtest and any saving in the requirement.",
        ),
        Section("Best menu", Fields(AT, "objective most_blocks")),
        Section(
            "Rate case",
            Beside(
                Fields(AT, "in_rate_case saving_in_requirement credit_class shown_meter", _METERS),
                Fields(AT, "notice_hours longest_call_hours penalty_per_kw"),
            ),
        ),
        Section(
            "Penalties",
            RecordGrid(
                (*AT, "overruns"),
                "meter day from_hour to_hour demand_kw",
                blank=lambda study: {"day": study.curtailable.next_day()},
            ),
            "Demand above the firm level in a call is billed. Type it only for a meter that has no "
            "interval readings.",
        ),
    ],
    [_CURVE, _LIST],
    exhibits=exhibits,
    checks=checks,
    before_bar=True,
)
