"""What the menu is worth, and the menus that would be worth more."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Group, Plot, Row, Table
from ratedesk.figures import Figure
from ratedesk.methods.curtailment.costs import by_list, stack
from ratedesk.methods.curtailment.menu import menu
from ratedesk.methods.curtailment.optimum import best_menus, has_menu, search
from ratedesk.methods.curtailment.value import (
    benefit,
    capacity_value,
    follows_wholesale,
    saved_cost_name,
)
from ratedesk.methods.curtailment.yields import can_replay


def _blocks(count: int) -> str:
    return f"{count} block{'s' * (count > 1)}"


def exhibits(case: Case) -> Iterator[Exhibit]:
    capacity_value(case)  # a missing price is asked for before any long work
    rows = []
    if has_menu(case):
        rows.append(Row("This menu", (menu(case).load, *benefit(case, menu(case), "this menu"))))
    menus = best_menus(case)
    # A search ends its blocks where a customer's load ends, at that customer's cost.
    group = Group(1) if by_list(case) else None
    rows += [
        Row(f"Best with {_blocks(len(m.menu.contracts))}", (m.menu.load, *m.benefit), group=group)
        for m in menus
    ]
    yield Table(
        "curtailable-net-benefit",
        "Net benefit of curtailable service",
        [
            Column("Load"),
            Column(f"Avoided {saved_cost_name(case)}", key="Avoided capacity cost"),
            Column(case.study.curtailable.objective.capitalize()),
            Column("Net benefit", "(b) − (c)"),
            Column("Expected reduction"),
        ],
        rows,
        "Menu",
        notes=[*_value_notes(case), *_search_notes(case, rows[0] if has_menu(case) else None)],
    )
    if menus:
        best = menus[-1].menu
        rows = [
            Row(f"Block {n}", (c.terms.load, c.terms.calls, c.credit, c.payments))
            for n, c in enumerate(best.contracts, 1)
        ]
        yield Table(
            "curtailable-best-menu",
            "The menu with the greatest net benefit",
            [Column("Load"), Column("Calls a year"), Column("Credit"), Column("Credits paid")],
            [*rows, Row("Total", (best.load, None, None, best.payments), "total")],
            "Contract",
            notes=["These are the loads and calls of the study's own menu."] * menus[-1].is_own,
            confidential=by_list(case),
        )
    found = search(case)
    yield Chart(
        "curtailable-benefit-curve",
        "Greatest net benefit at each total load, on the plan's calls",
        "Curtailable load (MW)",
        "Net benefit ($ thousands a year)",
        [
            Plot(f"Up to {n} blocks" if n > 1 else "One block", found.loads, row / 1000)
            for n, row in enumerate(found.benefits, 1)
        ],
        notes=["These are the search's estimates. The menus in the tables are replayed exactly."]
        * can_replay(case),
        confidential=by_list(case),
    )


def _value_notes(case: Case) -> Iterator[str]:
    inputs = case.study.curtailable
    source = "plant mix" if inputs.avoided_cost_per_kw_year is None else "avoided cost entered"
    if inputs.demand_price_per_kw_month is not None:
        source = "wholesale demand price"
    elif follows_wholesale(case):
        source = "wholesale tariff"
    yield (
        "The expected reduction is the mean of the backtest's replays, each block on its own calls."
        if can_replay(case)
        else "With no two years to replay, the expected reduction is by the paper's miss "
        "probabilities, which flatter a few calls."
    )
    if inputs.share_is_of_load:
        yield f"It is held to {inputs.capacity_share * 100:g}% of the load."
    value = capacity_value(case).value
    yield f"A kW off the peak is worth ${value:,.2f} a year, from the {source}."


def _search_notes(case: Case, own: Row | None) -> Iterator[str]:
    menus, most = best_menus(case), case.study.curtailable.most_blocks
    yield (
        f"The search varies the total load and its split, in steps of {search(case).step_mw:g} MW "
        "and at the corners of the cost curve. It does not vary the calls, which are the plan's."
        + " This menu's own loads and calls are tried too." * (own is not None)
        + " Each is priced at the least credits that hold its load."
    )
    net = own.cells[3] if own else None
    if isinstance(net, Figure) and net.value > (menus[-1].benefit.net.value if menus else 0) + 0.01:
        yield "This menu nets more only because its agreed credits are too low to hold its load."
    if not menus:
        yield "No load is worth its cost at that value."
        return
    shown = {len(found.menu.contracts) for found in menus}
    if absent := [str(count) for count in range(1, most + 1) if count not in shown]:
        yield (
            f"There is no row for {' or '.join(absent)} block{'s' * (absent != ['1'])}: no such "
            "menu that was tried both pays and beats those with fewer."
        )
    if menus[-1].menu.load.value >= stack(case).ends[-1] - 1e-6:
        yield "The best menu takes all the load that has a cost, so more might pay too."
