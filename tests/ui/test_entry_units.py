"""A number that is typed in another unit than its cell's."""

import pytest

from ratedesk.errors import InputError
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.study import Study
from ratedesk.ui.entries import entry_for


@pytest.mark.parametrize(
    ("field", "wrong", "right", "value"),
    [
        ("rise_per_month", "12%", "$12", 12),
        ("under_kwh", "50%", "500", 500),
        ("rise_share", "$12", "12%", 0.12),
    ],
)
def test_it_is_refused(field, wrong, right, value):
    entry = entry_for(BillLimit, field)
    assert entry.read(right, Study()) == value
    with pytest.raises(InputError, match="cannot be"):
        entry.read(wrong, Study())
