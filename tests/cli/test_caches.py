"""Where caches go when the home folder cannot be written."""

import os
import tempfile

import pytest

from crowdsim.cli.caches import find_room_for_caches
from crowdsim.kernels.cache import cache_folder

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs user ids")


@pytest.fixture
def spare(tmp_path, monkeypatch):
    """The folder to fall back on, for a user whose home is `tmp_path / "home"`."""
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path / "home")})
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"crowdsim-cache-{os.getuid()}"


def test_caches_stay_in_a_home_that_can_be_written(tmp_path, spare):
    find_room_for_caches()
    assert cache_folder().is_relative_to(tmp_path / "home")
    assert not spare.exists()


def test_without_a_home_they_go_to_a_private_folder(tmp_path, spare):
    (tmp_path / "home").touch()
    find_room_for_caches()
    assert cache_folder().is_relative_to(spare)
    assert spare.stat().st_mode & 0o777 == 0o700


def test_a_folder_that_others_can_write_is_not_trusted(tmp_path, spare):
    (tmp_path / "home").touch()
    spare.mkdir()
    spare.chmod(0o777)
    find_room_for_caches()
    assert not cache_folder().is_relative_to(spare)
