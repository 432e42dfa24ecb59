"""Background work of which only the latest matters."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import Cancelled
from ...core.progress import SILENT, Progress


class Latest(QObject):
    """Starting a run cancels the one before. `finished` carries a result, or an exception."""

    finished = pyqtSignal(object)
    _returned = pyqtSignal(int, object)

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self._thread, self._number = ThreadPoolExecutor(1), 0
        self._returned.connect(self._deliver)

    def start(self, work: Callable[[Progress], object]) -> None:
        self.drop()
        self._thread.submit(self._run, self._number, work)

    def drop(self) -> None:
        self._number += 1

    def stop(self) -> None:
        self.drop()
        self._thread.shutdown()

    def _run(self, number: int, work: Callable[[Progress], object]) -> None:
        quiet = SILENT.quiet(warnings_too=True)
        progress = Progress(
            info=quiet.info, warn=quiet.warn, is_cancelled=lambda: number != self._number
        )
        try:
            progress.check()
            self._returned.emit(number, work(progress))
        except Cancelled:
            return
        except Exception as error:
            self._returned.emit(number, error)

    def _deliver(self, number: int, outcome: object) -> None:
        if number == self._number:
            self.finished.emit(outcome)
