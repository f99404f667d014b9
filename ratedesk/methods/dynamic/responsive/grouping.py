"""Choosing the customers whose sum varies least (Ilic and others, section 2).

Both of the paper's aims have one form: the spread of the members' sum, over the sum of their
sizes. Sized by mean load it measures flatness, and sized by spread it is the paper's λ.
"""

from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np

from ratedesk.arrays import Array
from ratedesk.progress import Progress, silent

_MOST_TRIED = 50_000
_STARTS = 12


def is_exhaustive(candidates: int, count: int, included: int) -> bool:
    """Whether every group is tried, so that the one found is certainly the best."""
    return comb(candidates - included, count - included) * count**2 <= _MOST_TRIED * 100


def best_group(
    covariance: Array,
    sizes: Array,
    count: int,
    included: Sequence[int] = (),
    progress: Progress = silent,
) -> Array:
    """The places of `count` members, in order. All `sizes` are above zero."""
    free = [n for n in range(len(sizes)) if n not in included]
    if is_exhaustive(len(sizes), count, len(included)):
        rests = combinations(free, count - len(included))
        groups = np.array([(*included, *rest) for rest in rests])
    else:
        steadiest = sorted(free, key=lambda n: covariance[n, n] / sizes[n] ** 2)
        found = []
        for done, first in enumerate(steadiest[:: -(-len(free) // _STARTS)]):
            progress(done / _STARTS, "Choosing the group")
            grown = _grown(covariance, sizes, [*included, first], count)
            found.append(_exchanged(covariance, sizes, grown, len(included)))
        groups = np.array(found)
    variances = covariance[groups[:, :, None], groups[:, None, :]].sum((1, 2))
    return np.sort(groups[(variances / sizes[groups].sum(1) ** 2).argmin()])


def _grown(covariance: Array, sizes: Array, members: list[int], count: int) -> list[int]:
    """Add whoever helps most, until the group is full."""
    while len(members) < count:
        with_group = covariance[members].sum(0)
        variances = with_group[members].sum() + 2 * with_group + covariance.diagonal()
        scores = variances / (sizes[members].sum() + sizes) ** 2
        scores[members] = np.inf
        members.append(int(scores.argmin()))
    return members


def _exchanged(covariance: Array, sizes: Array, members: list[int], fixed: int) -> list[int]:
    """Make the best exchange of a member for an outsider, until none helps."""
    own = covariance.diagonal()
    noise = 1e-12 * (own / sizes**2).max()
    while True:
        with_group, leaving = covariance[members].sum(0), members[fixed:]
        variance, size = with_group[members].sum(), sizes[members].sum()
        without = variance - 2 * with_group[leaving] + own[leaving]
        variances = without[:, None] + 2 * (with_group - covariance[leaving]) + own
        scores = variances / (size - sizes[leaving, None] + sizes) ** 2
        scores[:, members] = np.inf
        out, into = np.unravel_index(scores.argmin(), scores.shape)
        if scores[out, into] >= variance / size**2 - noise:
            return members
        members[fixed + out] = int(into)
