import configparser
import re
import runpy
import shutil
import sys
import tomllib
from itertools import chain
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

INSTALLER = Path(__file__).parents[2] / "installer"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@on_linux
def test_the_desktop_entry_runs_a_program_with_an_awkward_path(tmp_path, monkeypatch):
    program = tmp_path / "100% $rates" / "ratedesk"
    program.parent.mkdir()
    program.touch()
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert runpy.run_path(INSTALLER / "run.py")["main"](["desktop", str(program)]) == 0
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(tmp_path / "applications/ratedesk.desktop")
    assert entry["Desktop Entry"]["Exec"] == rf'"{tmp_path}/100%% \\$rates/ratedesk" %f'
    file_type = entry["Desktop Entry"]["MimeType"].rstrip(";")
    assert file_type in (tmp_path / "mime/packages/ratedesk.xml").read_text("utf-8")


@on_linux
def test_without_privileges_the_exact_command_is_printed(monkeypatch):
    run = runpy.run_path(INSTALLER / "run.py")
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    missing = run["missing_libraries"]({"libc.so.6": "libc6", "libabsent.so.9": "libabsent9"})
    with pytest.raises(SystemExit, match=r"install -y --no-install-recommends libabsent9\n"):
        run["install_system_packages"](missing)


@pytest.mark.skipif(not shutil.which("makensis"), reason="NSIS is not installed")
def test_the_windows_installer_compiles_without_a_warning(qapp, tmp_path):
    build = runpy.run_path(INSTALLER / "build.py")
    (tmp_path / "program/_internal").mkdir(parents=True)
    (tmp_path / "program/ratedesk-window.exe").write_text("stands for the program", "utf-8")
    build["draw_icon"]()
    build["compile_installer"](tmp_path / "program", tmp_path / "RateDesk-setup.exe")
    setup = (tmp_path / "RateDesk-setup.exe").read_bytes()
    assert setup.startswith(b"MZ")
    assert b'level="asInvoker"' in setup


def test_the_notices_hold_the_license_of_all_that_is_frozen_in():
    text = runpy.run_path(INSTALLER / "build.py")["notices"]()
    parts = dict(re.findall(r"^==== (\S+).*? ====\n(.*?)(?=^==== |\Z)", text, re.M | re.S))
    assert {"Python", "Roboto", "numpy", "pillow", "pydantic_core"} <= parts.keys()
    assert "pytest" not in parts
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in parts["Qt"]
    assert "Permission is hereby granted" in parts["python-calamine"]


def test_every_library_is_pinned_within_its_declared_range_and_to_no_address():
    lines = (INSTALLER / "constraints.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert not any(pin.url for pin in pins)
    project = tomllib.loads((INSTALLER.parent / "pyproject.toml").read_text("utf-8"))["project"]
    declared = chain(project["dependencies"], *project["optional-dependencies"].values())
    for need in map(Requirement, declared):
        own = [pin for pin in pins if pin.name == canonicalize_name(need.name)]
        assert own, need
        assert all(only.version in need.specifier for pin in own for only in pin.specifier), need
