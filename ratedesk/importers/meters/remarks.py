"""What the reader tells the user of how a file was read, and of what is wrong with it."""

from collections import Counter

import numpy as np

from ratedesk.errors import InputError, some
from ratedesk.importers.meters.options import Findings, Question, ReadOptions
from ratedesk.importers.meters.placing import Rules
from ratedesk.importers.meters.timing import Timing
from ratedesk.importers.meters.totals import Totals
from ratedesk.methods.metering.clock import spacing
from ratedesk.methods.metering.quality import SPIKE_RATIO, Quality, quality_of
from ratedesk.methods.metering.readings import Block, MeterBlock
from ratedesk.study.series import Clock

NO_ZONE = "none (a plain clock)"
DAYLIGHT_HINT = " If the stamps follow daylight saving, give the time zone (--timezone)."
OUT_OF_SERVICE = (
    "Where a meter's first or last readings are blank it is taken as out of service, and they are "
    "not filled."
)
_REPEATS = {
    None: "a copy counts once, and a clock change's hour is added",
    "add": "added",
    "last": "the last is kept",
}


def rules_for(
    timing: Timing, options: ReadOptions, findings: Findings, metered: bool = True
) -> Rules:
    minutes = options.interval_minutes
    if minutes is not None and (minutes < 1 or 60 % minutes):
        raise InputError(
            f"An interval of {minutes} minutes does not divide an hour.", "Use 5 to 60."
        )
    if minutes and timing.whole_days:
        problem = "The readings have dates but no times, so they have no interval to choose."
        raise InputError(problem, "Leave it out (--interval).")
    standard = options.clock == "standard" and not timing.absolute
    guesses = findings.guesses
    if not timing.whole_days:
        guesses["timezone"] = timing.timezone or NO_ZONE
        clock = "standard time" if standard else "local time"
        guesses["clock"] = "UTC or a stated offset" if timing.absolute else clock
        counted = any(count.first for count in timing.counts)
        guesses.setdefault("stamps", "the end" if timing.ending or counted else "the start")
    if timing.timezone == "UTC" and not options.timezone:
        findings.warn(
            "The stamps are in UTC and the file names no time zone, so days and hours are UTC's. "
            "Give the local time zone (--timezone)."
        )
    profile = not timing.dated and "year" in guesses
    if profile and options.timezone and not standard:
        findings.guesses["timezone"] = NO_ZONE
        findings.warn(
            "A profile has 24 hours every day, so it was kept on a plain clock. To place it in "
            f"{options.timezone}, say that it is in standard time (--clock standard)."
        )
    return Rules(
        timezone=None if profile and not standard else timing.timezone,
        absolute=timing.absolute,
        ending=timing.ending,
        standard=standard,
        interval_seconds=minutes and minutes * 60,
        metered=metered,
        starting=timing.starting,
    )


def note_clock(clock: Clock, rules: Rules, findings: Findings) -> None:
    if rules.timezone and not clock.timezone:
        findings.guesses["timezone"] = NO_ZONE
        findings.warn(
            f"There are readings in the hour that {rules.timezone} skips in spring, so the stamps "
            "were kept as they are, on a plain clock. If they are in standard time all year, say "
            "so (--clock standard)."
        )


class Tally:
    """Adds up the blocks of a file, to warn of each kind of fault once."""

    def __init__(self, findings: Findings, rules: Rules, options: ReadOptions) -> None:
        self.findings, self.rules, self.options = findings, rules, options
        self.blank: list[str] = []
        self.totals = Totals(options)
        self.kinds: Counter[str] = Counter()
        self._quality = np.zeros(len(Quality._fields))
        self._unbilled = 0.0
        self.registers: list[str] = []
        """The meters whose readings were running totals."""
        self._count = 0

    def note_ids(self, ids: list[str]) -> None:
        known = set(ids)
        if twins := [name for name in ids if name[:1] == "0" and name.lstrip("0") in known]:
            self.findings.warn(
                f"{some(twins)} and the same without leading zeros were read as different meters. "
                "If a spreadsheet dropped the zeros, correct the ids and import the file again."
            )

    def ask_of_registers(self) -> None:
        """An idle meter's dial stands still, and would be billed as use."""
        if self.options.readings is None and 0 < len(self.registers) < self._count:
            problem = (
                f"The readings of {some(self.registers)} only rise, like a register's running "
                "total, and those of other meters do not."
            )
            raise Question(problem, "readings", ("running", "use"))

    def add(self, block: Block) -> None:
        quality = quality_of(block)
        self._count += len(block.ids)
        if not isinstance(block, MeterBlock):
            self.kinds["monthly"] += 1
            self._unbilled += quality.missing.sum()
            return
        self.kinds[spacing(block.clock.interval_seconds)] += 1
        self._quality += np.sum(quality, axis=1)
        note_clock(block.clock, self.rules, self.findings)

    def absorb(self, other: "Tally") -> None:
        """Take in the tally of other meters, read apart."""
        self.blank += other.blank
        self.totals.absorb(other.totals)
        self.findings.channels |= other.findings.channels
        self.kinds += other.kinds
        self._quality += other._quality
        self._unbilled += other._unbilled
        self.registers += other.registers
        for warning in other.findings.warnings:
            self.findings.warn(warning)

    def report(self) -> None:
        self.findings.refuse_unmet(self.options)
        self.totals.report(self.findings)
        total, warn = Quality(*self._quality), self.findings.warn
        hint = "" if self.rules.timezone else DAYLIGHT_HINT
        self.findings.guesses["interval_minutes"] = ", ".join(self.kinds)
        if total.missing:
            share = total.missing / (total.intervals - total.duplicates + total.missing)
            warn(
                f"Intervals without a reading: {total.missing:,.0f} ({share:.2%}). For billing "
                "they are filled from each meter's like days, which adds "
                f"{total.filled_kwh:,.3f} kWh.{hint}"
            )
        if total.duplicates:
            rule = self.findings.guesses["repeats"] = _REPEATS[self.options.repeats]
            warn(
                f"Readings that repeat a stamp: {total.duplicates:,.0f}. For billing: {rule}, "
                f"which leaves out {total.dropped_kwh:,.3f} kWh (--repeats).{hint}"
            )
        if total.spikes:
            warn(
                f"Spikes above {SPIKE_RATIO} times a meter's usual daily peak: "
                f"{total.spikes:,.0f}. They are kept as read."
            )
        if self._unbilled:
            warn(f"Months without a bill between others: {self._unbilled:,.0f}. They stay empty.")
        if self.blank:
            warn(f"Meters with no reading at all were left out: {some(self.blank)}.")
        if self.registers:
            self.findings.guesses["readings"] = "running totals"
            warn(
                "The readings are a register's running totals, and use is their rise (--readings)."
            )
