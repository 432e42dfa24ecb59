import errno

import pytest

from tellura import InputError
from tellura.core.formats.staging import Staging


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_success_moves_sidecars_and_drops_stale_ones(tmp_path):
    (tmp_path / "a.tif").write_text("old")
    (tmp_path / "a.tif.ovr").write_text("old")
    with Staging() as staging:
        draft = staging.draft(tmp_path / "a.tif")
        draft.write_text("new")
        draft.with_suffix(".qml").write_text("style")
    assert contents(tmp_path) == {"a.tif": "new", "a.qml": "style"}


def test_a_full_disk_leaves_the_earlier_file_alone(tmp_path):
    (tmp_path / "a.tif").write_text("old")
    with pytest.raises(InputError, match="disk has room"), Staging() as staging:
        staging.draft(tmp_path / "a.tif").write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert contents(tmp_path) == {"a.tif": "old"}


def test_a_folder_or_a_repeated_name_is_refused(tmp_path):
    with Staging() as staging:
        staging.draft(tmp_path / "a")
        with pytest.raises(InputError, match="same name"):
            staging.draft(tmp_path / "a")
        with pytest.raises(InputError, match="is a folder"):
            staging.draft(tmp_path)
