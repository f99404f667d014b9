"""A file to compare a study with: another study, or the study's own workbook come back edited."""

from pathlib import Path
from zipfile import ZipFile

from ratedesk.arrays import Store
from ratedesk.errors import InputError, naming
from ratedesk.progress import Progress, silent
from ratedesk.storage.study_file import open_study
from ratedesk.study.study import Study
from ratedesk.study.variants import Compared, untitled


def is_workbook(path: Path) -> bool:
    return path.suffix.casefold() in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def is_exported(path: Path) -> bool:
    """Whether it is a workbook with the sheets that RateDesk gives every one."""
    from ratedesk.export.workbook.pages import CONTENTS, MANIFEST, REGISTER

    try:
        with ZipFile(path) as archive, archive.open("xl/workbook.xml") as sheets:
            listed = sheets.read(1_000_000)
    except Exception:  # whatever is wrong with it, the importers will say
        return False
    return all(f' name="{name}"'.encode() in listed for name in (CONTENTS, MANIFEST, REGISTER))


def read_other(
    study: Study, store: Store, path: Path, scenario: str = "", progress: Progress = silent
) -> Compared:
    """Another study's arrays join `store`. `scenario` is one of that study's."""
    if not is_workbook(path):
        other = open_study(path, store, progress)
        with naming(path):
            return Compared(untitled(other, scenario) if scenario else other, study.base_name)
    if scenario:
        raise InputError("A workbook has no scenarios to choose from.", "Name none.", path.name)
    from ratedesk.export.workbook.edited import read_edited

    return read_edited(study, path, progress)
