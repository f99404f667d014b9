"""The export command on each sample, from starting Python to the last file on the disk."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from cost_of_service import study_of
from measure import report, seconds

from ratedesk.arrays import Store
from ratedesk.storage.study_file import save_study

TARGET_SECONDS, RATE_CASE_SECONDS, MOST_TIMES = 3, 5, 12


def ratedesk(*arguments: object) -> None:
    command = [sys.executable, "-m", "ratedesk", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)


def books_exported(folder: Path, accounts: int) -> float:
    study = folder / "books.ratedesk"
    save_study(study_of(accounts), Store(), study)
    flags = "--layout", "rate-case", "--override", "Synthetic books"
    return seconds(partial(ratedesk, "export", study, "--out", folder, *flags), 3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name in ("vermont", "wisconsin", "lakeside"):
            study = Path(folder, f"{name}.ratedesk")
            ratedesk("sample", name, study)
            for version, flags in (("", []), (", public version", ["--public"])):
                took = seconds(partial(ratedesk, "export", study, "--out", folder, *flags), 3)
                what = f"Export {name}{version}"
                if name == "vermont":
                    report(what, f"{took:.1f} s", f"{TARGET_SECONDS} s", took < TARGET_SECONDS)
                else:
                    print(f"| {what} | {took:.1f} s | | |", flush=True)
        export = partial(ratedesk, "export", study, "--out", folder, "--layout", "rate-case")
        took, target = seconds(export, 3), RATE_CASE_SECONDS
        report("Export lakeside's rate case", f"{took:.1f} s", f"{target} s", took <= target)
        small, large = (books_exported(Path(folder), size) for size in (300, 3000))
        measured, met = f"{large:.1f} s, {large / small:.1f} times", large <= MOST_TIMES * small
        report("Export 3,000 accounts x 12 classes, against 300", measured, "12 times", met)
