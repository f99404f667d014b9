import numpy as np
import pytest

from ratedesk.errors import InputError, Missing
from ratedesk.methods.costing.allocators import external_shares, loss_factor
from ratedesk.methods.costing.cost_by_function import bucket_costs
from ratedesk.methods.costing.splits import customer_share
from ratedesk.study.allocators import Allocator, ClassService, PlantUnit, Split, VoltageLevel
from ratedesk.study.classes import CustomerClass
from support.books import books_case, exhibit, failures, line, typed, values
from support.topics import details

LOADS = {"A": (50, 120, 110, 900), "B": (30, 60, 45, 90), "C": (40, 50, 45, 10)}
CLASSES = [
    CustomerClass(name=name, kwh=average * 8760, coincident_kw=cp, customers=customers)
    for name, (average, _, cp, customers) in LOADS.items()
]
SERVICE = {name: ClassService(ncp_kw=loads[1]) for name, loads in LOADS.items()}
LEVELS = (
    VoltageLevel(name="High", demand_loss=0.02, energy_loss=0.01),
    VoltageLevel(name="Low", demand_loss=0.05, energy_loss=0.04),
)


def shares(allocator, service=SERVICE, **inputs):
    case = books_case((), (allocator,), CLASSES, service=service, **inputs)
    return list(values(external_shares(case, allocator.name.casefold())).values())


@pytest.mark.parametrize(
    ("method", "percentages"),
    [
        ("average and excess", (50.45, 25.91, 23.64)),
        ("peak and average", (47, 24, 29)),
        ("1CP", (55, 22.5, 22.5)),
        ("NCP", (52.17, 26.09, 21.74)),
        ("energy", (41.67, 25, 33.33)),
        ("customers", (90, 9, 1)),
    ],
)
def test_worked_example(method, percentages):
    found = shares(Allocator(name="X", method=method))
    assert [100 * share for share in found] == pytest.approx(percentages, abs=0.005)


def test_weighted_customers():
    allocator = Allocator(name="Meters", method="customers", values={"B": 2, "C": 12})
    assert shares(allocator) == pytest.approx([900 / 1200, 180 / 1200, 120 / 1200])


def test_losses_compound_and_a_level_leaves_out_the_classes_above_it():
    service = SERVICE | {"C": ClassService(level="high", ncp_kw=50)}
    case = books_case((), (), CLASSES, service=service, voltage_levels=LEVELS)
    assert loss_factor(case, "A", "demand").value == pytest.approx(1 / 0.98 / 0.95)
    assert loss_factor(case, "A", "energy").value == pytest.approx(1 / 0.99 / 0.96)
    assert loss_factor(case, "C", "demand").value == pytest.approx(1 / 0.98)
    high = shares(Allocator(name="X", method="NCP"), service, voltage_levels=LEVELS)
    assert high[2] == pytest.approx(50 / (50 + 180 / 0.95))
    low = shares(Allocator(name="X", method="NCP", level="Low"), service, voltage_levels=LEVELS)
    assert low == pytest.approx([2 / 3, 1 / 3])


def test_what_is_lacking_is_named():
    with pytest.raises(Missing, match="4CP of A"):
        shares(Allocator(name="X", method="4CP"))
    with pytest.raises(InputError, match="voltage level Middle"):
        shares(Allocator(name="X", method="NCP", level="Middle"), voltage_levels=LEVELS)
    with pytest.raises(InputError, match="zero for every class"):
        shares(typed("X", 0, 0))
    with pytest.raises(InputError, match="Z, which is not a class"):
        shares(Allocator(name="X", values={"A": 1, "Z": 1}))


def poles(method, rows, **split):
    return books_case(
        (line("364", "expense", 1000, "Peak", classification="Poles", function="Wires"),),
        (typed("Peak", 1, 1), typed("Customers", 9, 1)),
        splits=(Split(name="Poles", method=method, **split),),
        plant_units=[PlantUnit(split="poles", size=s, quantity=n, unit_cost=c) for s, n, c in rows],
    )


POLES = [(40, 300, 700), (30, 100, 500), (50, 100, 1000)]


def test_minimum_system():
    assert customer_share(poles("minimum system", POLES), 0).value == pytest.approx(250 / 360)
    case = poles("minimum system", POLES, account_cost=1_000_000)
    costs = {(b.classification, name): c.value for (b, name), c in bucket_costs(case).items()}
    assert costs == pytest.approx(
        {("demand", "A"): 375, ("demand", "B"): 375, ("customer", "A"): 225, ("customer", "B"): 25}
    )


def test_basic_customer_calls_wires_demand():
    assert {b.classification for b, _ in bucket_costs(poles("basic customer", POLES))} == {"demand"}


def test_zero_intercept_agrees_with_weighted_least_squares():
    rows = [(10, 690, 980), (25, 1780, 1490), (50, 1160, 2380), (300, 115, 11200)]
    size, count, cost = np.array(rows).T
    _, intercept = np.polyfit(size, cost, 1, w=np.sqrt(count))
    case = poles("zero intercept", rows)
    assert customer_share(case, 0).value == pytest.approx(intercept * count.sum() / (count @ cost))
    assert not failures(case)


def test_a_negative_intercept_is_flagged_and_taken_as_zero():
    case = poles("zero intercept", POLES)
    assert customer_share(case, 0).value == 0
    assert "($280.00)" in failures(case)[0]


def test_the_matrix_agrees_with_choosing_each_method():
    def study(method):
        accounts = (
            line("310", "plant", 1000, "Production", "Plant"),
            line("370", "plant", 200, "customers", "Plant"),
            line("403", "depreciation", 50, "Plant"),
            line("440", "revenue", 200, "energy"),
        )
        allocators = (Allocator(name="Production", method=method, varied=True),)
        return books_case(accounts, allocators, CLASSES, service=SERVICE)

    matrix = exhibit(study("1CP"), "method_matrix", "matrix-requirement")
    rows = {row.label: [cell.value for cell in row.cells] for row in matrix.rows}
    for method, label in [("NCP", "NCP"), ("average and excess", "Average and excess")]:
        chosen = exhibit(study(method), "method_matrix", "matrix-requirement").rows[0]
        assert rows[label] == pytest.approx([cell.value for cell in chosen.cells])
    assert rows["NCP"] != rows["1CP"] == rows["As studied"]
    assert "4CP, 12CP" in matrix.notes[1]
    verdicts = exhibit(study("1CP"), "method_matrix", "matrix-parity").rows[-1].cells
    assert verdicts == ["Always below", "Always above", "Always above"]


@pytest.mark.parametrize(
    ("split", "words"), [("Pole", "There is no split named 'Pole'"), ("", "names no split")]
)
def test_a_plant_unit_of_no_split_fails(split, words):
    units = [PlantUnit(split="poles", size=30), PlantUnit(split=split, size=40)]
    accounts = [line("364", "plant", 100, "energy")]
    case = books_case(accounts, (), CLASSES, splits=[Split(name="Poles")], plant_units=units)
    assert words in details(case, "allocators")["Every plant unit belongs to a split"]
