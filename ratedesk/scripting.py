"""The public Python interface: open a study, change an input, read a table, export."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Table
from ratedesk.figures import Figure
from ratedesk.methods.curtailment.call_log import with_calls_recorded
from ratedesk.samples import sample_study
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.references import with_input
from ratedesk.topics.outcomes import all_checks, all_exhibits, find_exhibit

if TYPE_CHECKING:
    import pandas as pd


class RateCase:
    """A study and its results. It never changes; get one from `open_case` or `sample_case`."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def exhibits(self) -> dict[str, str]:
        """Each exhibit's title, by its id."""
        return {exhibit.id: exhibit.title for exhibit in all_exhibits(self._case)}

    def table(self, exhibit_id: str) -> "pd.DataFrame":
        """A table's unrounded values. Shares are fractions, and a heading is an empty row."""
        import pandas as pd

        table = find_exhibit(self._case, exhibit_id)
        if not isinstance(table, Table):
            raise InputError(f"{exhibit_id} is a chart.", "Choose a table.")
        cells = [[table.cell(row, n) for n in range(len(table.columns))] for row in table.rows]
        return pd.DataFrame(
            [[cell.value if isinstance(cell, Figure) else cell for cell in row] for row in cells],
            index=[row.label for row in table.rows],
            columns=[column.key or column.title for column in table.columns],
        )

    def failed_checks(self) -> dict[str, str]:
        """What is wrong and what to change, by the check's name."""
        return {c.name: c.detail for c in all_checks(self._case) if c.status == "failed"}

    def with_input(self, path: tuple[str | int, ...], value: Any) -> "RateCase":
        """A copy with one input changed. `path` follows the keys of the study file's JSON."""
        try:
            study = with_input(self._case.study, path, value)
        except (LookupError, AttributeError, TypeError):
            raise InputError(f"The study has no input at {path!r}.") from None
        return RateCase(Case(with_calls_recorded(self._case, study), self._case.store.fork()))

    def save(self, path: str | PathLike[str]) -> None:
        if self._case.study.meters:
            all_checks(self._case)  # measures all that must stand in for the meters when away
        save_study(self._case.study, self._case.store, Path(path))

    def export(
        self,
        folder: str | PathLike[str],
        name: str,
        *,
        public: bool = False,
        word: bool | None = None,
        workpapers: bool | None = None,
    ) -> list[Path]:
        """Write the workbook, the PDF and any Word report. Raises InputError if a check fails."""
        from ratedesk.export.filing import export_case

        for check, detail in self.failed_checks().items():
            raise InputError(f"Nothing was exported, because a check failed: {check}.", detail)
        return export_case(
            self._case, Path(folder), name, public=[public], word=word, workpapers=workpapers
        ).files


def open_case(path: str | PathLike[str]) -> RateCase:
    store = Store()
    return RateCase(Case(open_study(Path(path), store), store))


def sample_case(name: str) -> RateCase:
    """One of vermont, lakeside, wisconsin and town."""
    store = Store()
    return RateCase(Case(sample_study(name, store), store))
