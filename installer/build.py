"""Build the stand-alone program, run it through the main job, and wrap it for Windows."""

import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from PySide6.QtGui import QImageReader

from ratedesk import __version__
from ratedesk.samples import SAMPLES

ROOT = Path(__file__).resolve().parent.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
PROGRAM = DIST / "RateDesk"
ICON = BUILD / "ratedesk.ico"
LICENSE_FILE = re.compile(r"\.dist-info/(licenses/|LICEN[CS]E|COPYING|NOTICE)", re.IGNORECASE)
QT_LICENSES = [ROOT / "installer" / "licenses" / name for name in ("LGPL-3.0.txt", "GPL-3.0.txt")]
QT_NOTICE = (
    "Qt and PySide6 are used unchanged, under the LGPL, version 3. They are the files in "
    "_internal/PySide6, which you may replace. Their source is at https://code.qt.io."
)


def run(*command: str | Path) -> None:
    subprocess.run([str(part) for part in command], check=True)


def draw_icon() -> None:
    BUILD.mkdir(exist_ok=True)
    drawing = QImageReader(str(ROOT / "resources" / "ratedesk.svg"))
    drawing.setScaledSize(drawing.size() * (128 / drawing.size().width()))
    if not drawing.read().save(str(ICON)):
        sys.exit(f"{ICON} could not be written.")


def freeze() -> None:
    folders = ("--distpath", DIST, "--workpath", BUILD)
    recipe = ROOT / "installer" / "ratedesk.spec"
    run(sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *folders, recipe)


def libraries(name: str, found: dict[str, metadata.Distribution]) -> None:
    """Add to `found` all that a package needs on this platform, at any depth."""
    for need in map(Requirement, metadata.requires(name) or ()):
        if need.marker is None or need.marker.evaluate({"extra": ""}):
            library = metadata.distribution(need.name)
            if found.setdefault(library.name, library) is library:
                libraries(need.name, found)


def notices() -> str:
    """The license of everything that is frozen in, as its own package states it."""
    found: dict[str, metadata.Distribution] = {}
    libraries("ratedesk", found)
    homes = sysconfig.get_path("stdlib"), sys.base_prefix  # on Linux; on Windows
    python = next(file for home in homes if (file := Path(home, "LICENSE.txt")).is_file())
    parts = {
        f"Python {sysconfig.get_python_version()}": [python.read_text("utf-8")],
        "Roboto": [(ROOT / "resources/fonts/LICENSE.txt").read_text("utf-8")],
        # Their wheels name the license without its text.
        "Qt and PySide6": [QT_NOTICE, *(file.read_text("utf-8") for file in QT_LICENSES)],
    }
    for name, library in sorted(found.items()):
        fields = ("License-Expression", "License", "Home-page", "Project-URL")
        stated = [f"{key}: {text}" for key in fields for text in library.metadata.get_all(key, [])]
        files = [file for file in library.files or () if LICENSE_FILE.search(file.as_posix())]
        texts = [file.read_binary().decode(errors="replace") for file in files]
        parts[f"{name} {library.version}"] = ["\n".join(stated), *texts]
    return "\n\n".join(
        f"==== {name} ====\n\n" + "\n\n".join(texts) for name, texts in parts.items()
    )


def file_every_sample() -> None:
    """A module or a data file left out of the build shows only when it is wanted."""
    with tempfile.TemporaryDirectory() as folder:
        for name in SAMPLES:
            study = Path(folder, f"{name}.ratedesk")
            run(PROGRAM / "ratedesk", "sample", name, study)
            run(PROGRAM / "ratedesk", "export", study, "--out", folder, "--word")


def compile_installer(program: Path, out: Path) -> None:
    makensis = shutil.which("makensis") or shutil.which(r"C:\Program Files (x86)\NSIS\makensis.exe")
    if makensis is None:
        sys.exit("The program is built. For its installer, install NSIS and run this again.")
    names = {"VERSION": __version__, "PROGRAM": program, "ICON": ICON, "OUT": out}
    defined = (f"-D{name}={value}" for name, value in names.items())
    run(makensis, "-V2", "-WX", *defined, ROOT / "installer" / "ratedesk.nsi")


def main() -> None:
    draw_icon()
    freeze()
    (PROGRAM / "THIRD-PARTY-NOTICES.txt").write_text(notices(), "utf-8")
    file_every_sample()
    print(f"Built {PROGRAM}")
    if sys.platform == "win32":
        setup = DIST / f"RateDesk-{__version__}-setup.exe"
        compile_installer(PROGRAM, setup)
        print(f"Built {setup}")


if __name__ == "__main__":
    main()
