"""A write succeeds whole or leaves things as they were."""

import errno
import sys

import pytest

from kingpost import InputError
from kingpost.files.writing import atomic, require_writable, write_text

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and file modes")


@pytest.mark.parametrize(
    ("failure", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), InputError)]
)
def test_a_failed_write_leaves_the_old_file(tmp_path, failure, seen):
    path = tmp_path / "a.json"
    path.write_text("old")
    with pytest.raises(seen), atomic(path) as temporary:
        temporary.write_text("ne")
        raise failure
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.json", "old")]


@posix
def test_links_and_modes_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@posix
@pytest.mark.parametrize(
    ("name", "words"),
    [
        (".", "is a folder"),
        ("new/", "is a folder"),
        ("absent/a.json", "create the folder"),
        ("a" * 300, "cannot be written"),
        ("loop", "cannot be written"),
    ],
    ids=["folder", "slash", "no folder", "long", "loop"],
)
def test_unwritable_paths_are_known_beforehand(tmp_path, name, words):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match=words):
        require_writable(f"{tmp_path}/{name}")
