"""Reaches into XlsxWriter to compress a workbook less hard, and three times as fast."""

from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from xlsxwriter.packager import Packager
from xlsxwriter.workbook import Workbook

_LEVEL = 2  # a seventh larger than at the usual 6


class FastBook(Workbook):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(BytesIO(), {"in_memory": True})
        self._packager = _Withholder()

    def save(self, path: Path) -> None:
        self.close()
        with ZipFile(path, "w") as archive:
            for content, name, _ in self._packager.filenames:
                archive.writestr(ZipInfo(name), content.getvalue(), ZIP_DEFLATED, _LEVEL)

    def _get_packager(self) -> Any:
        return self._packager


class _Withholder(Packager):  # type: ignore[misc]
    def _create_package(self) -> list[Any]:
        """Makes the parts, and leaves XlsxWriter none to compress."""
        super()._create_package()
        return []
