# PyInstaller's recipe for the stand-alone program. `python installer/run.py build` runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

root = Path(SPECPATH).parent
sys.path.insert(0, str(root))

analysis = Analysis(
    [str(root / "ratedesk" / "__main__.py")],
    pathex=[str(root)],
    datas=[
        *((str(root / name), f"ratedesk/_bundled/{name}") for name in ("docs", "resources", "samples")),
        *collect_data_files("tzdata"),
        # It finds its templates by way of its modules' folders, so those must be on disk too.
        *collect_data_files("docx", include_py_files=True),
    ],
    # Topics, pages, samples, each country's holidays and ijson's parsers are imported by name.
    hiddenimports=[
        module for package in ("ratedesk", "holidays", "ijson") for module in collect_submodules(package)
    ],
    excludes=["dask", "distributed", "hypothesis", "mypy", "pytest", "tkinter", "pyqtgraph.opengl"],
)
modules = PYZ(analysis.pure)


def program(name, console):
    icon = str(root / "build" / "ratedesk.ico") if sys.platform == "win32" else None
    return EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)


programs = [program("ratedesk", console=True)]
if sys.platform == "win32":  # where one program cannot both print and open without a console
    programs.append(program("ratedesk-window", console=False))
COLLECT(*programs, analysis.binaries, analysis.datas, name="RateDesk")
