import os

import pytest

import mcopt
from mcopt import TooLargeError
from mcopt.formats.storage import files
from tests.formats.samples import problems, saved
from tests.report.examples import kite_plan


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "plan.json", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "no space left" in problems(files.write_atomically, path, "new")[0]
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_writing_follows_a_link_and_keeps_the_mode(tmp_path):
    path, link = saved(tmp_path, "plan.json", "old"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    files.write_atomically(link, "é")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("é".encode(), 0o600)
    assert link.is_symlink()


def test_require_writable(tmp_path):
    files.require_writable(tmp_path / "new.json")
    assert list(tmp_path.iterdir()) == []
    assert "it is a folder" in problems(files.require_writable, tmp_path)[0]
    assert "there is no folder" in problems(files.require_writable, tmp_path / "a" / "b")[0]


def test_a_missing_file_gets_a_near_match(tmp_path):
    saved(tmp_path, "links.csv", "")
    assert problems(files.read_bytes, tmp_path / "link.csv") == [
        "no such file; did you mean 'links.csv'?"
    ]


def test_a_file_past_the_limit_is_refused(tmp_path):
    os.truncate(path := saved(tmp_path, "big.csv", ""), files.MAX_FILE_BYTES + 1)
    with pytest.raises(TooLargeError, match="100 MiB"):
        files.read_bytes(path)


@pytest.mark.parametrize(
    "call",
    [
        lambda plan: plan.save(None),
        lambda plan: plan.instance.save(3),
        lambda plan: mcopt.read_plan(None, plan.instance),
        lambda plan: mcopt.read_plan(plan.instance, "plan.json"),
        lambda plan: mcopt.write_report(plan, None),
        lambda plan: mcopt.export(plan.instance, None),
        lambda plan: mcopt.shortest_path_plan("instance.json"),
    ],
)
def test_an_argument_of_the_wrong_type_is_bad_input(call):
    with pytest.raises(mcopt.InputError, match=r"(path:|instance) should be"):
        call(kite_plan())
