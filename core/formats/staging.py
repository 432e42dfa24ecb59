"""Writing outputs so that a failed or cancelled run leaves earlier files whole."""

import os
import shutil
import tempfile
from pathlib import Path
from types import TracebackType

from ..errors import InputError

# What GDAL and QGIS keep beside a file. It describes the old contents, so it goes with them.
STALE_SUFFIXES = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")


class Staging:
    """Gives each output a scratch folder beside it, and moves all into place on success.

    A folder and not a name, because drivers write sidecar files next to what they are given.
    """

    def __init__(self) -> None:
        self._drafts: dict[Path, Path] = {}

    def draft(self, destination: str | os.PathLike[str]) -> Path:
        """Where to write what is to become `destination`. Fails at once if that cannot be."""
        target = Path(destination).expanduser().resolve()
        problem = (
            "another output has the same name"
            if target in self._drafts
            else _why_unwritable(target)
        )
        if not problem:
            try:
                folder = tempfile.mkdtemp(prefix=".tellura-", dir=target.parent)
            except OSError as error:
                problem = f"its folder does not accept new files ({error.strerror})"
            else:
                self._drafts[target] = Path(folder, target.name)
                return self._drafts[target]
        raise InputError(f"Cannot write {destination}: {problem}. Choose another name or folder.")

    def __enter__(self) -> "Staging":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if isinstance(error, OSError) and error.errno:
                raise InputError(
                    f"A file could not be read or written: {error}. Check that the disk has room."
                ) from error
            if error is None:
                for target, draft in self._drafts.items():
                    _move_into_place(draft, target)
        finally:
            for draft in self._drafts.values():
                shutil.rmtree(draft.parent, ignore_errors=True)


def _why_unwritable(target: Path) -> str:
    if not os.path.isdir(target.parent):
        return f"the folder {target.parent} does not exist"
    if os.path.exists(target) and not os.path.isfile(target):
        return "it is a folder or a device, not a file"
    if os.path.exists(target) and not os.access(target, os.W_OK):
        return "the file is read-only"
    return ""


def _move_into_place(draft: Path, target: Path) -> None:
    if not draft.exists():
        return
    try:
        # The main file goes first: if another program holds it, nothing has changed yet.
        os.replace(draft, target)
        for suffix in STALE_SUFFIXES:
            Path(f"{target}{suffix}").unlink(missing_ok=True)
        for sidecar in draft.parent.iterdir():
            os.replace(sidecar, target.with_name(sidecar.name))
    except OSError as error:
        raise InputError(
            f"Cannot replace {target}: {error.strerror}. If it is open in QGIS or another "
            "program, close it there, or choose another name."
        ) from error
