"""Each class's kWh by month, from the customers who are billed monthly."""

from collections.abc import Callable, Iterator

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.readings import Block, MonthlyBlock
from ratedesk.methods.metering.study_period import study_period

Dated = Iterator[tuple[int, Array]]
"""A month's place among the twelve, and each meter's energy that counts in it."""


def kwh_by_month(case: Case, name: str, dated: Callable[[MonthlyBlock], Dated]) -> Array:
    """Weighted kWh, class x month. The study keeps them under `name`, which stands for `dated`."""
    people = population(case)

    def of_block(block: Block, place: slice) -> Array:
        kwh = np.zeros((len(people.class_names), 12))
        if isinstance(block, MonthlyBlock):
            members = people.classes[place] == np.arange(len(kwh))[:, None]
            weights = members * people.weights[place]
            for month, delivered in dated(block):
                kwh[:, month] += np.einsum("cm,m", weights, delivered)
        return kwh

    key = (name, meters_digest(case), study_period(case), people.classes)
    return case.kept(
        (*key, people.weights, len(people.class_names)),
        lambda: {"kwh": np.asarray(sum(over_blocks(case, of_block, "Adding up monthly bills")))},
    )["kwh"]
