"""Bill impact settings."""

from ratedesk.study.model import Model, Origin, field
from ratedesk.study.seasons import Months

_TWO_OF_THREE = "Give the kWh alone, or any two of kWh, kW and load factor."


class TypicalUse(Model):
    """One row of a class's typical bills."""

    class_name: str = field(
        "Class or schedule",
        default="",
        refers="schedule",
        help="Leave empty for each that has no rows.",
    )
    kwh: float | None = field("Use", "kWh", default=None, ge=0, help=_TWO_OF_THREE)
    kw: float | None = field("Demand", "kW", default=None, ge=0, help=_TWO_OF_THREE)
    load_factor: float | None = field(
        "Load factor", "%", default=None, gt=0, le=1, help=_TWO_OF_THREE
    )
    origin: Origin | None = None


class Neighbor(Model):
    """Another utility's tariff for customers like those of one class or schedule."""

    class_name: str = field(
        "Class or schedule",
        default="",
        refers="schedule",
        help="Rows that have the same one are compared. A study with no classes may use any name.",
    )
    utility: str = field("Utility", default="", max_length=100, blank="The tariff's name")
    tariff: str = field("Tariff", default="", refers="tariff")
    adder_per_kwh: float | None = field(
        "Adder",
        "$/kWh",
        default=None,
        ge=-3,
        le=3,
        help="Its fuel or power cost adjustment, if the tariff does not have it.",
    )
    own: bool = field(
        "Ours",
        default=False,
        help="Your own tariff, where no class has it. It is left out of the neighbors' average.",
    )
    source: str = field("Source", default="", max_length=300)
    as_of: str = field("As of", default="", max_length=50, help="When these prices were in force.")


class Impacts(Model):
    proposal: str = field(
        "Proposal",
        default="",
        help="Shown in detail. Leave empty for the proposal to file.",
        blank="The one to file",
    )
    every_proposal: bool = field("Detail for every proposal", default=False)
    class_name: str = field("Class", default="", refers="class", blank="All classes")
    cap_year: int = field(
        "Year under the cap",
        "count",
        default=1,
        ge=0,
        le=15,
        help="Where the filed rates have a yearly cap. 0 shows the final bills.",
    )
    worst_count: int = field("Worst hit", "count", default=20, ge=1, le=200)
    meter: str = field("Meter", default="", max_length=200, blank="The worst hit")
    typical_uses: tuple[TypicalUse, ...] = field(
        "Typical uses",
        default=(),
        max_length=300,
        help="A class with no rows here gets a range around its average use.",
    )
    beside: tuple[str, ...] = field(
        "Also show",
        default=(),
        max_length=6,
        help="Other proposals or scenarios for the typical bills by component, with semicolons "
        "between.",
        blank="No other proposal or scenario",
    )
    round_each_line: bool = field(
        "Round each line",
        default=True,
        help="To the cent, as a real bill does. Many filings round only the total.",
    )
    typical_months: Months = field(
        "Months to show",
        default="",
        help="Such as Jan, Jul. Leave empty for January, and a second month where rates differ.",
        blank="Jan, Jul",
    )
    neighbors: tuple[Neighbor, ...] = field("Neighbors", default=(), max_length=200)
    neighbor_months: Months = field(
        "Months to average",
        default="",
        help="Such as Jun-Sep. Leave empty for all twelve, which is fair to seasonal rates.",
        blank="All twelve",
    )
