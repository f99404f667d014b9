"""Which exhibits may be in a public filing at all. One that nobody has cleared may not."""

import re
import tomllib
from fnmatch import translate
from functools import cache

from ratedesk.exhibits.exhibit import Exhibit, Table
from ratedesk.export.public.identifiers import Identifiers
from ratedesk.export.report import plotted_names
from ratedesk.paths import bundled


@cache
def _listed(key: str) -> re.Pattern[str]:
    text = (bundled("resources") / "public_exhibits.toml").read_text(encoding="utf-8")
    return re.compile("|".join(map(translate, tomllib.loads(text)[key])))


def is_cleared(exhibit: Exhibit) -> bool:
    return bool(_listed("ids").match(exhibit.id)) or is_of_one_class(exhibit)


def is_of_one_class(exhibit: Exhibit) -> bool:
    return bool(_listed("of_one_class").match(exhibit.id))


def is_of_the_chosen_class(exhibit: Exhibit) -> bool:
    return bool(_listed("of_the_chosen_class").match(exhibit.id))


def has_class_totals(exhibit: Exhibit) -> bool:
    return bool(_listed("class_totals").match(exhibit.id))


def has_yearly_bills(exhibit: Exhibit) -> bool:
    return bool(_listed("yearly_bills").match(exhibit.id))


def has_whole_bills(exhibit: Exhibit) -> bool:
    return bool(_listed("whole_bills").match(exhibit.id))


def has_prices(exhibit: Exhibit) -> bool:
    return bool(_listed("prices").match(exhibit.id))


def has_bills_at_sizes(exhibit: Exhibit) -> bool:
    return bool(_listed("bills_at_sizes").match(exhibit.id))


def has_accounts(exhibit: Exhibit) -> bool:
    return bool(_listed("accounts").match(exhibit.id))


def is_of_the_utility(exhibit: Exhibit) -> bool:
    return bool(_listed("of_the_utility").match(exhibit.id))


def has_system_totals(exhibit: Exhibit) -> bool:
    return bool(_listed("system_totals").match(exhibit.id))


def is_confidential(exhibit: Exhibit, identifiers: Identifiers) -> bool:
    """It is marked so, is not cleared, or names a customer anywhere but in its notes."""
    if exhibit.confidential or (identifiers.of_customers and not is_cleared(exhibit)):
        return True
    texts = [exhibit.title, *plotted_names(exhibit)]
    if isinstance(exhibit, Table):
        texts += [*exhibit.caption, *(column.title for column in exhibit.columns)]
        for row in exhibit.rows:
            texts += [row.label, *(cell for cell in row.cells if isinstance(cell, str))]
    return any(map(identifiers.found_in, texts))
