"""Two utilities' filed proofs of revenue, made into studies in the window."""

import csv

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.study.study import Study
from ratedesk.ui.importing.dialog import ImportDialog
from support.window import pick

HEADINGS = "class,schedule,charge,component,unit,quantity,present_price,proposed_price"


def filed(reference, name):
    with (reference / "filed" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def import_proof(user, chosen_files, tmp_path):
    def run(lines):
        with (path := tmp_path / "proof.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([HEADINGS.split(","), *lines])
        user.open(Case(Study(), Store()))
        user.visit("proof")
        chosen_files.append(path)
        user.press("Import a proof…")

    return run


def proofs(user):
    case = Case(user.study)
    return [proof_of(case, rates(case)).schedules for rates in (present_rates, filed_rates)]


def eversource_component(charge):
    named = {"Customer": "", "Distribution": "", "Transmission": "Transmission", "n Serv": "Supply"}
    return next((component for word, component in named.items() if word in charge), "Riders")


@pytest.fixture
def eversource(reference, import_proof):
    rows = [row for row in filed(reference, "clp_2026_residential_proof.csv") if row["unit"]]
    import_proof(
        [
            *("Residential", f"Rate {row['rate']}", row["charge"]),
            eversource_component(row["charge"]),
            *(row[name] for name in ("unit", "quantity", "present_price", "proposed_price")),
        ]
        for row in rows
    )
    return rows


def test_eversources_47_lines_and_its_totals(user, eversource):
    sides = proofs(user)
    assert len(eversource) == 47
    for row in eversource:
        for side, printed in zip(sides, ("present_k", "proposed_k"), strict=True):
            line = next(x for x in side[f"Rate {row['rate']}"].lines if x.charge == row["charge"])
            assert line.revenue.value == pytest.approx(1000 * float(row[printed]), abs=10)
    totals = {
        "Rate 1": (2_274_418.61, 2_602_404.58),
        "Rate 5": (393_370.30, 455_544.37),
        "Rate 7": (2_278.85, 2_624.30),
    }
    for name, printed in totals.items():
        assert [side[name].whole.value / 1000 for side in sides] == pytest.approx(printed, abs=0.02)
    assert sum(line.outside for line in sides[0]["Rate 1"].lines) == 10
    assert "$633,712,750" in user.shown("proof", "Base revenue, Rate 1")


def test_eversources_700_kwh_bill_with_its_gross_earnings_tax(user, eversource):
    document = user.window.document
    study = user.study.edited(
        ("rate_design", "targets", "classes"), {"Residential": {"tax_in_prices": 0.068}}
    ).edited(("impacts", "typical_uses"), ({"class_name": "Rate 1", "kwh": 700},))
    user.open(Case(study, document.store))
    user.visit("typical_bills")
    assert user.shown("typical-bills-s1", "700 kWh")[-4] == "$182.29"
    user.editor("round_each_line").click()
    user.settle()
    assert user.shown("typical-bills-s1", "700 kWh")[-4:] == [
        "$182.28",
        "$215.19",
        "$32.91",
        "18.05%",
    ]


def test_actewagls_18_schedules_and_three_components(user, reference, import_proof):
    rows, lines = filed(reference, "actewagl_2017_proof.csv"), []
    components = {"duos": "Distribution", "tuos": "Transmission", "js": "Jurisdictional schemes"}
    for row in rows:
        unit = next((f"{u}-days" for u in ("kVA", "kW") if f"/{u}/" in row["unit"]), "days")
        unit = "kWh" if row["unit"].endswith("kWh") else unit
        quantity = float(row["quantity"]) * (1 if unit == "kWh" else 366)
        for key, component in components.items():
            price = round(float(row[f"{key}_price"]) / (1 if "$" in row["unit"] else 100), 8)
            lines.append(
                ["Network", row["tariff"], row["charge"], component, unit, quantity, price]
            )
    import_proof(lines)
    case = user.window.document.case()
    present = proof_of(case, present_rates(case)).schedules
    assert not case.study.proposed_rows  # the file proposes nothing
    assert len(present) == 18
    assert "$132,574,611" in user.shown("proof", "Base revenue, all classes")
    energy = [row for row in rows if row["unit"].endswith("kWh")]
    assert len(energy) == 35
    for row in energy:
        name = f"{row['charge']}, Distribution"
        line = next(x for x in present[row["tariff"]].lines if x.charge == name)
        assert line.revenue.value == pytest.approx(float(row["duos_revenue"]), abs=1)


def test_a_rider_in_cents_is_a_choice_in_the_preview(user, import_proof, monkeypatch):
    def answer(dialog):
        assert "may be in cents" in dialog.message.text()
        assert "--" not in dialog.message.text()
        pick(dialog.choices.boxes["“Price of Fuel”"], "cents")
        dialog.confirm.click()
        return dialog.result()

    monkeypatch.setattr(ImportDialog, "exec", answer)
    import_proof(
        ["R", "R", name, "", "kWh", 9000, price, ""]
        for name, price in (("Energy", 0.1), ("Fuel", 1.5))
    )
    assert [charge.price for charge in user.study.tariffs[0].charges] == [0.1, 0.015]
