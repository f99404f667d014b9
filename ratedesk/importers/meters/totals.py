"""Rows whose meter is Total or the like, which are left out only if they sum the others."""

from collections import defaultdict
from collections.abc import Sequence
from math import fsum, isclose

from ratedesk.errors import some
from ratedesk.importers.meters.buckets import ChannelKey, RawMeter
from ratedesk.importers.meters.headings import TOTAL
from ratedesk.importers.meters.options import Findings, Question, ReadOptions, role_of


class Totals:
    def __init__(self, options: ReadOptions) -> None:
        self._options, self._adding = options, False
        self._named: set[str] = set()
        self._stated: dict[str, tuple[ChannelKey, float]] = {}
        """Each total's first channel, and its sum."""
        self._others: dict[ChannelKey, list[float]] = defaultdict(list)

    def look_among(self, ids: Sequence[str], whole: bool, checked: bool) -> None:
        """Where the ids are not the `whole` file's, a total may be among the rest."""
        if self._options.totals != "meters" and (len(ids) > 1 or not whole):
            named = filter(TOTAL.fullmatch, ids)
            self._named = {name for name in named if not role_of(self._options.columns, name)}
        self._adding = checked and not self._options.totals and bool(self._named or not whole)

    def without(self, meters: list[RawMeter]) -> list[RawMeter]:
        for meter in meters if self._adding else ():
            sums = {
                key: channel.values.units.sum(dtype=float) / 10**channel.values.decimals
                for key, channel in meter.channels.items()
            }
            if meter.id in self._named:
                key = min(sums, key=lambda key: (key.power, key.flow != "import"))
                self._stated[meter.id] = key, sums[key]
            else:
                for key, kwh in sums.items():
                    self._others[key].append(kwh)
        return [meter for meter in meters if meter.id not in self._named]

    def absorb(self, other: "Totals") -> None:
        self._named |= other._named
        self._stated |= other._stated
        for key, sums in other._others.items():
            self._others[key] += sums

    def report(self, findings: Findings) -> None:
        """Each is the sum of all the meters, or is one of the subtotals that together are."""
        others = {name: fsum(self._others[key]) for name, (key, _) in self._stated.items()}
        stated = {name: kwh for name, (_, kwh) in self._stated.items()}
        odd = sorted(n for n in stated if not isclose(stated[n], others[n], rel_tol=1e-3))
        if odd and not isclose(
            given := fsum(map(stated.__getitem__, odd)), others[odd[0]], rel_tol=1e-3
        ):
            problem = (
                f"The readings of {some(odd)} come to {given:,.10g}, and those of the other meters "
                f"to {others[odd[0]]:,.10g}. It may be a total of something else, or a meter."
            )
            raise Question(problem, "totals", ("ignore", "meters"))
        if self._named:
            findings.guesses["totals"] = "left out"
            why = "the sum of the other meters" if stated else "a total"
            findings.warn(f"Left out as {why}: {some(sorted(self._named))} (--totals).")
