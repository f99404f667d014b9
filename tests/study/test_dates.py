import pytest

from ratedesk.errors import InputError
from ratedesk.study.normalizing import MonthlySales
from ratedesk.study.power_supply import Invoice
from ratedesk.study.rate_schedules import RateCode

FIELDS = [(MonthlySales, "month"), (RateCode, "first_month"), (Invoice, "month")]


@pytest.mark.parametrize(("model", "field"), FIELDS)
def test_every_month_is_read_as_a_spreadsheet_saves_it(model, field):
    for text in ("2025-7", "202507", "Jul-25", "7/1/25", "7/1/2025", "2025-07-01 00:00:00"):
        assert getattr(model.checked(**{field: text}), field) == "2025-07"
    for text in ("July", "2025", "20257"):
        with pytest.raises(InputError, match="not a month with its year"):
            model.checked(**{field: text})


def test_only_an_invoice_takes_a_day_that_could_be_the_month():
    assert Invoice(month="1/7/2025").month == "2025-01"
    with pytest.raises(InputError, match="not a month"):
        MonthlySales.checked(month="1/7/2025")
