"""What the samples are made of in common."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.model import Origin
from ratedesk.study.tariff import Charge

SYNTHETIC = Origin(file="Synthetic data")
CUSTOMER_CHARGE = "Customer charge"


def customer_charge(price: float) -> Charge:
    return Charge(name=CUSTOMER_CHARGE, kind=ChargeKind.FIXED, price=price)


def bump(x: Array, center: float, width: float) -> Array:
    """A bell curve that is 1 at its center."""
    return np.exp(-0.5 * ((x - center) / width) ** 2)
