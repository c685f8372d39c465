"""The atomic write."""

import os
import stat

import pytest

from chamberd.files import replacing, write_text


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(tmp_path):
    write_text(target := tmp_path / "kept.txt", "old µ")
    with pytest.raises(OSError, match="full"), replacing(target) as draft:
        draft.write_text("half")
        raise OSError("full")
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["old µ"]


@pytest.mark.skipif(os.name != "posix", reason="modes are POSIX's")
def test_a_secret_is_private_until_it_is_whole(tmp_path):
    with replacing(target := tmp_path / "token", mode=0o640) as draft:
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_the_draft_of_a_killed_process_is_removed_but_not_one_in_use(tmp_path):
    target = tmp_path / "run.db"
    with replacing(target) as draft:
        pass
    draft.touch()
    os.utime(draft, (0, 0))
    with replacing(target) as in_use:
        write_text(target, "other")
        assert in_use.exists()
    assert list(tmp_path.iterdir()) == [target]
