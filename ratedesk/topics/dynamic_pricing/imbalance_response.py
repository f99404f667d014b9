"""How control areas respond to the imbalance price."""

from collections.abc import Iterator

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Check, Column, Exhibit, Plot, Row, Table, check
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import Figure, computed
from ratedesk.methods.dynamic.imbalance.control_areas import response

_METHOD = "Simulated response of the control areas to the price"


def exhibits(case: Case) -> Iterator[Exhibit]:
    inputs, run = case.study.imbalance, response(case)
    names = [area.name for area in inputs.areas]

    def simulated(value: float, label: str, unit: str, decimals: int | None = None) -> Figure:
        return computed(value, label, unit, _METHOD, decimals)

    price, rows = simulated(run.price[-1], "Final price", "$/MWh"), []
    for n, name in enumerate(names):
        cost, supply = (
            case.input("imbalance", "areas", n, field, of=name)
            for field in ("marginal_cost_per_mwh", "mw_per_dollar")
        )
        moved = simulated(run.generation_mw[n, -1], f"Change in generation, {name}", "MW")
        cells = [
            cost,
            moved,
            (cost + moved / supply).named(f"Final marginal cost, {name}", "$/MWh"),
            price,
            simulated(run.delivery_mw[n, -1], f"Final delivery, {name}", "MW"),
            simulated(run.payment[n], f"Payment, {name}", "$"),
        ]
        rows.append(Row(name, cells))
    titles = ("Starting marginal cost", "Change in generation", "Final marginal cost")
    columns = [Column(title) for title in (*titles, "Final price", "Final delivery", "Payment")]
    yield Table(
        "imbalance-response",
        f"Control areas after {inputs.simulated_minutes:,g} minutes on the price",
        columns,
        [*rows, total_row("Total", rows, columns, (1, 4, 5))],
        "Area",
        notes=[
            f"Frequency ends {run.error_hz[-1] * 1000:+,.2f} mHz from nominal, and time error at "
            f"{run.time_error[-1]:+,.2f} s. An illustration: marginal costs are straight lines, "
            "and frequency follows the imbalance at once."
        ],
    )

    def chart(id: str, title: str, y_label: str, lines: list[tuple[str, Array]]) -> Chart:
        plots = [Plot(name, run.minutes, values) for name, values in lines]
        return Chart(f"imbalance-response-{id}", title, "Minutes", y_label, plots)

    costs = [(f"Marginal cost, {n}", c) for n, c in zip(names, run.marginal_cost, strict=True)]
    yield chart(
        "price", "Marginal costs meet the price", "Price ($/MWh)", [("Price", run.price), *costs]
    )
    error = [("Frequency error", run.error_hz * 1000)]
    yield chart("frequency", "Frequency as the areas respond", "Frequency error (mHz)", error)


def settling_check(case: Case) -> Check:
    """Over the last tenth of the run the price is steady, and no area has far to move."""
    run = response(case)
    last = len(run.minutes) // 10
    swing = float(np.ptp(run.price[-last:]) / max(run.price[-1], 0.01))
    unmet = float(np.abs(run.unmet_mw[:, -1]).max())
    return check(
        "The control areas settle",
        swing <= 0.01 and unmet <= 0.01 * max(np.abs(run.generation_mw).max(), 100),
        f"In the last tenth of the run the price moves by {swing:.1%}, and generation ends "
        f"within {unmet:,.1f} MW of its aim.",
        "Simulate for longer, or widen the time-error tolerances.",
    )
