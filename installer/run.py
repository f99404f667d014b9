"""Set RateDesk up in .venv and start it. Needs nothing but Python.

python installer/run.py [STUDY]        open the window; with no display, write a sample filing
python installer/run.py test [ARGS]    run the tests, passing ARGS to pytest
python installer/run.py install [EXTRA ...]    only install, with extras such as dask or sam
python installer/run.py desktop [PROGRAM]      add RateDesk to a Linux desktop's menu
python installer/run.py build          build the stand-alone program, and on Windows its installer
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "installer" / "constraints.txt"

# What Qt loads, and the Debian package that has it.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def call(*command: str | Path, cwd: Path | None = None) -> int:
    return subprocess.call([str(part) for part in command], cwd=cwd)


def missing_libraries(libraries: dict[str, str]) -> list[str]:
    """The packages of those that do not load."""
    packages = []
    for library, package in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            packages.append(package)
    return packages


def install_system_packages(packages: list[str]) -> None:
    """Install them where that needs no password, and otherwise stop and say how."""
    if not packages or sys.platform != "linux":
        return
    if not shutil.which("apt-get"):
        sys.exit(f"Install your system's equivalents of these, and run this again: {packages}")
    sudo = [] if os.geteuid() == 0 else ["sudo", "-n"]
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if not sudo or (shutil.which("sudo") and call(*sudo, "true") == 0):
        print(f"Installing system packages: {' '.join(packages)}", flush=True)
        call(*sudo, "apt-get", "update", "-qq")
        if call(*sudo, "env", "DEBIAN_FRONTEND=noninteractive", *install, "-qq") == 0:
            return
    sys.exit(
        "RateDesk needs some system packages. Run this, and then run RateDesk again:\n\n"
        f"    sudo apt-get update && sudo {' '.join(install)}\n"
    )


def install(extras: list[str]) -> None:
    """Make the environment, unless it already holds these extras of this pyproject.toml."""
    stamp = VENV / "ratedesk-installed.txt"
    declared = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    project = hashlib.sha256(declared + bytes(ROOT)).hexdigest()
    had = stamp.read_text("utf-8").split() if stamp.is_file() and PYTHON.is_file() else []
    if had[:1] == [project] and set(extras) <= set(had):
        return
    if not had:
        if importlib.util.find_spec("ensurepip") is None:
            install_system_packages([f"python3.{sys.version_info.minor}-venv"])
        print(f"Making a Python environment in {VENV}", flush=True)
        if call(sys.executable, "-m", "venv", "--clear", VENV):
            sys.exit("The environment could not be made. Check that this folder is writable.")
    wanted = sorted({*had[1:], *extras})
    print("Installing RateDesk and its libraries. The first time takes a few minutes.", flush=True)
    target = f".[{','.join(wanted)}]" if wanted else "."
    pinned: list[str | Path] = ["--constraint", CONSTRAINTS] if "freeze" in wanted else []
    pip = PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check"
    if call(*pip, *pinned, "-e", target, cwd=ROOT):
        sys.exit("The installation failed. Check the network and the messages above, and retry.")
    stamp.write_text("\n".join([project, *wanted]), "utf-8")


def has_display() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def write_sample_filing() -> int:
    folder = ROOT / "filing"
    folder.mkdir(exist_ok=True)
    study = folder / "vermont.ratedesk"
    print("There is no display, so RateDesk will write the Vermont sample's filing.", flush=True)
    status = call(PYTHON, "-m", "ratedesk", "sample", "vermont", study) or call(
        PYTHON, "-m", "ratedesk", "export", study, "--out", folder
    )
    if status == 0:
        print(f"The study, its workbook and its PDF are in {folder}")
    return status


def add_to_desktop(program: Path) -> int:
    """A menu entry, an icon and the .ratedesk file type, for this user."""
    if sys.platform != "linux":
        sys.exit("This is for Linux. On Windows, the installer makes the Start menu entry.")
    if not program.is_file():
        sys.exit(f"There is no program at {program}.")
    share = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    # An entry's command is unescaped twice: as a string, and then as a quoted argument.
    quoted = re.sub(r'(["`$\\])', r"\\\1", str(program)).replace("\\", "\\\\").replace("%", "%%")
    for source, target in (
        ("installer/ratedesk.desktop", "applications/ratedesk.desktop"),
        ("installer/ratedesk-mime.xml", "mime/packages/ratedesk.xml"),
        ("resources/ratedesk.svg", "icons/hicolor/scalable/apps/ratedesk.svg"),
    ):
        text = (ROOT / source).read_text("utf-8").replace("Exec=ratedesk", f'Exec="{quoted}"')
        (share / target).parent.mkdir(parents=True, exist_ok=True)
        (share / target).write_text(text, "utf-8")
    for tool, folder in (
        ("update-mime-database", "mime"),
        ("update-desktop-database", "applications"),
    ):
        if shutil.which(tool):
            call(tool, share / folder)
    print("RateDesk is in the applications menu, and opens .ratedesk files.")
    return 0


def main(arguments: list[str]) -> int:
    if tuple(sys.version_info) < (3, 11):
        sys.exit("RateDesk needs Python 3.11 or later: see https://www.python.org/downloads/")
    command, *rest = arguments or [""]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    if command == "install":
        install(rest)
        return 0
    if command == "desktop" and rest:
        return add_to_desktop(Path(rest[0]).resolve())
    if sys.platform == "linux":
        on_screen = has_display() or command in ("build", "desktop")
        libraries = {**QT_LIBRARIES, **X_LIBRARIES} if on_screen else QT_LIBRARIES
        if on_screen or command == "test":
            install_system_packages(missing_libraries(libraries))
    install({"test": ["test"], "build": ["freeze"]}.get(command, []))
    if command == "test":
        return call(PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses=4", *rest, cwd=ROOT)
    if command == "build":
        return call(PYTHON, ROOT / "installer" / "build.py")
    if command == "desktop":
        return add_to_desktop(PYTHON.with_name("ratedesk"))
    if arguments or has_display():
        return call(PYTHON, "-m", "ratedesk", *arguments)
    return write_sample_filing()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
