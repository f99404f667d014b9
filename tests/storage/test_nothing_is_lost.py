import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from ratedesk.arrays import Store
from ratedesk.atomic import write_files
from ratedesk.errors import InputError, Missing
from ratedesk.storage.study_file import open_study, pack_study, save_study
from support import killer
from support.population import block_of, metered_case

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and resource limits")


@pytest.fixture
def case(tmp_path_factory):
    return metered_case(tmp_path_factory.mktemp("store"), [block_of({"a": 1, "b": 2})], [])


@pytest.fixture
def saved(case, tmp_path):
    path = tmp_path / "case.ratedesk"
    save_study(case.study, case.store, path)
    return path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def readings(path):
    store = Store()
    return store.get(open_study(path, store).meters[0].blocks[0].imports)


@contextmanager
def disk_with_room_for(size):
    """The system itself refuses to let a file grow beyond `size`."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@posix
def test_a_kill_at_100_points_of_an_import_and_save_leaves_a_whole_study(tmp_path):
    ran = subprocess.run(
        [sys.executable, "-P", killer.__file__, tmp_path, "100"], capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    outcomes = json.loads(ran.stdout)
    assert sum(outcomes.values()) == 100
    assert all(left.startswith(".ratedesk ") for left in outcomes)
    assert {
        ".ratedesk old",
        ".ratedesk old, autosave new",
        ".ratedesk new, .bak old, autosave new",
    } <= outcomes.keys()


def test_a_save_keeps_the_one_before_as_a_backup(case, saved):
    save_study(case.study.changed(name="Second"), case.store, saved)
    backup = saved.with_name("case.ratedesk.bak")
    assert (open_study(saved, Store()).name, open_study(backup, Store())) == ("Second", case.study)
    assert readings(backup)[0].tolist() == [1000, 2000]


@posix
@pytest.mark.parametrize("room", [0, 100, 700])
def test_a_full_disk_changes_nothing(case, saved, room):
    before = contents(saved.parent)
    with pytest.raises(InputError, match="Free some disk space"), disk_with_room_for(room):
        save_study(case.study.changed(name="Second"), case.store, saved)
    assert contents(saved.parent) == before


@posix
def test_a_full_disk_during_an_import_leaves_no_half_file(tmp_path):
    with pytest.raises(InputError, match="Free some disk space"), disk_with_room_for(5000):
        metered_case(tmp_path, [block_of({"a": 1})], [])
    assert not contents(tmp_path)


def test_a_read_only_folder_changes_nothing(case, saved, monkeypatch):
    def refuse(path, mode):  # permissions do not bind root, which CI runs as
        raise PermissionError(errno.EACCES, "Permission denied")

    before = contents(saved.parent)
    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.open", refuse)
        with pytest.raises(InputError, match=r"case\.ratedesk: .*Permission denied.*another"):
            save_study(case.study.changed(name="Second"), case.store, saved)
    assert contents(saved.parent) == before


def test_files_are_replaced_together_or_not_at_all(tmp_path):
    (tmp_path / "filing.xlsx").write_text("filed", "utf-8")
    (tmp_path / "filing.pdf").mkdir()
    with pytest.raises(InputError, match=r"filing\.pdf.*nothing was replaced"):
        write_files({tmp_path / name: b"new" for name in ("filing.xlsx", "x.txt", "filing.pdf")})
    assert contents(tmp_path) == {tmp_path / "filing.xlsx": b"filed"}


def test_a_study_whose_meters_are_away_opens_saves_and_finds_them_again(case, saved, tmp_path):
    folder = tmp_path / "case.meters"
    folder.rename(tmp_path / "away")
    store = Store()
    save_study(open_study(saved, store).changed(name="Second"), store, saved)
    with pytest.raises(Missing, match="folder back"):
        readings(saved)
    (tmp_path / "away").rename(folder)
    assert readings(saved).sum() == 3000 * 8760


def test_save_as_takes_the_meters_along(saved, tmp_path_factory):
    store, copy = Store(), tmp_path_factory.mktemp("elsewhere") / "copy.ratedesk"
    save_study(open_study(saved, store), store, copy)
    shutil.rmtree(saved.parent)
    assert readings(copy).sum() == 3000 * 8760


def test_a_packed_study_needs_nothing_else(case, tmp_path):
    pack_study(case.study, case.store, tmp_path / "packed.ratedesk", with_meters=True)
    assert [path.name for path in tmp_path.iterdir()] == ["packed.ratedesk"]
    assert readings(tmp_path / "packed.ratedesk").sum() == 3000 * 8760


@pytest.mark.parametrize("spoil", [lambda data: data[:500], lambda data: data[:-8] + bytes(8)])
def test_save_as_replaces_a_bad_meter_file_at_the_destination(case, saved, tmp_path, spoil):
    (original,) = (tmp_path / "case.meters").iterdir()
    (tmp_path / "copy.meters").mkdir()
    (tmp_path / "copy.meters" / original.name).write_bytes(spoil(original.read_bytes()))
    save_study(case.study, case.store, tmp_path / "copy.ratedesk")
    assert readings(tmp_path / "copy.ratedesk").sum() == 3000 * 8760


def test_a_save_mends_its_own_cut_short_meter_file(case, saved, tmp_path):
    (file,) = (tmp_path / "case.meters").iterdir()
    start = file.read_bytes()[:500]
    file.unlink()  # it is a link to the working copy
    file.write_bytes(start)
    with pytest.raises(InputError, match="damaged"):
        readings(saved)
    save_study(case.study, case.store, saved)
    assert readings(saved).sum() == 3000 * 8760


def test_a_failed_export_puts_old_files_back_where_ctime_is_creation(tmp_path, monkeypatch):
    """As on Windows, where a link to a file of last year was created last year."""
    real = Path.stat

    def stat(path, **more):
        found = real(path, **more)
        return os.stat_result((*found[:9], 0))

    workbook, pdf = (tmp_path / f"{'x' * 90}{suffix}" for suffix in (".xlsx", ".pdf"))
    workbook.write_text("filed", "utf-8")
    pdf.mkdir()
    monkeypatch.setattr(Path, "stat", stat)
    with pytest.raises(InputError, match="nothing was replaced"):
        write_files({workbook: b"new", pdf: b"new"})
    assert contents(tmp_path) == {workbook: b"filed"}


def test_what_a_crash_left_is_swept_up_after_an_hour(tmp_path):
    old, fresh = (tmp_path / f".~{int(time.time()) - age:08x}0.partial" for age in (4000, 60))
    old.touch()
    fresh.touch()
    write_files({tmp_path / "a": b""})
    assert (old.exists(), fresh.exists()) == (False, True)


@pytest.mark.parametrize("name_length", [10, 100])
def test_a_study_with_a_path_of_200_characters_saves_within_260(case, tmp_path, name_length):
    folder = tmp_path / ("f" * (198 - len(str(tmp_path)) - name_length))
    path = folder / ("s" * (name_length - 9) + ".ratedesk")
    folder.mkdir()
    touched, watching = [], True

    def watch(event, arguments):
        if watching and event in ("open", "os.link", "os.rename", "os.mkdir"):
            touched.extend(str(one) for one in arguments[:2] if str(tmp_path) in str(one))

    sys.addaudithook(watch)
    for _ in range(2):
        save_study(case.study, case.store, path)
    watching = False
    assert len(str(path)) == 200
    assert 230 < max(map(len, touched)) < 260
