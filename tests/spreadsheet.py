"""Recalculates workbooks as a user's spreadsheet would, and compares them cell by cell."""

import os
import shutil
import subprocess
from datetime import date, datetime

import pytest
from python_calamine import CalamineWorkbook

ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item></oor:items>"""

# RECALCULATOR=formualizer tries the way of a machine without LibreOffice.
OFFICE = None if os.environ.get("RECALCULATOR") == "formualizer" else shutil.which("soffice")
ERROR = "#error"
BANNERS = ("Up to date", "Warning: ")
needs_office = pytest.mark.skipif(not OFFICE, reason="needs LibreOffice")


class Recalculator:
    def __init__(self, folder):
        assert OFFICE or not os.environ.get("REQUIRE_LIBREOFFICE"), "LibreOffice is not installed"
        self.folder = folder
        (folder / "profile/user").mkdir(parents=True)
        (folder / "profile/user/registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)

    def save_as(self, paths, ending):
        profile = f"-env:UserInstallation={(self.folder / 'profile').as_uri()}"
        command = [OFFICE, profile, "--headless", "--convert-to", ending, "--outdir", self.folder, *paths]
        subprocess.run(command, check=True, capture_output=True, timeout=600)
        return [self.folder / f"{path.stem}.{ending.partition(':')[0]}" for path in paths]

    def saved_again(self, path):
        return shutil.move(self.save_as([path], "xlsx")[0], path)

    def values_of(self, paths):
        """For each, {sheet: rows} after a forced recalculation. An error cell holds ERROR, or is blank."""
        return list(map(stored, self.save_as(paths, "xlsx")) if OFFICE else map(_by_formualizer, paths))

    def values(self, path):
        return self.values_of([path])[0]


def _by_formualizer(path):
    import formualizer

    book = formualizer.load_workbook(str(path))
    book.evaluate_all()
    return {
        title: [
            [_plain(book.get_value(title, r + 1, c + 1)) for c in range(len(row))]
            for r, row in enumerate(rows)
        ]
        for title, rows in stored(path, whole=True).items()
    }


def stored(path, whole=False):
    book = CalamineWorkbook.from_path(str(path))
    sheets = {
        title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names
    }
    if whole:  # formulas with no stored value lie outside what calamine takes for the used range
        import openpyxl

        sizes = openpyxl.load_workbook(path, read_only=True)
        return {each.title: [[""] * each.max_column] * each.max_row for each in sizes}
    return {title: [[_plain(cell) for cell in row] for row in rows] for title, rows in sheets.items()}


def _plain(cell):
    if isinstance(cell, datetime):
        cell = cell.date()
    if isinstance(cell, date):
        return float((cell - date(1899, 12, 30)).days)
    if isinstance(cell, int | float):
        return float(cell)
    return "" if cell is None else cell if isinstance(cell, str) else ERROR


def without_verdicts(sheets):
    """Only LibreOffice asks of a whole range whether its cells are formulas, as the checks do."""
    return {
        title: [
            [None if r < 5 and str(cell).startswith(BANNERS) else cell for cell in row]
            for r, row in enumerate(rows)
        ]
        for title, rows in sheets.items()
        if title != "Checks"
    }


def differences(expected, found):
    """Cells that differ by over 1e-9 of their column's largest value."""
    wrong = []
    for title, rows in (expected if OFFICE else without_verdicts(expected)).items():
        for c, column in enumerate(zip(*rows, strict=True)):
            numbers = [abs(cell) for cell in column if isinstance(cell, float)]
            # The sheet Derived lists unlike numbers in one column, so each is held to its own size.
            largest = 1 if title == "Derived" else max(numbers, default=0)
            for r, cell in enumerate(column):
                row = found[title][r] if r < len(found[title]) else []
                other = row[c] if c < len(row) else ""
                if isinstance(cell, float) and isinstance(other, float):
                    differs = abs(cell - other) > 1e-9 * max(largest, abs(cell)) + 1e-290
                else:
                    differs = cell not in (other, None)
                if differs:
                    wrong.append((title, r + 1, c + 1, cell, other))
    return wrong
