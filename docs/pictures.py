"""Redraws the manual's pictures of workbooks, from the examples. Needs LibreOffice and Poppler."""

import subprocess
import tempfile
from pathlib import Path

import openpyxl

import delaysim

DOCS = Path(__file__).parent
SPRAY = {"treatment1.stages": "egg,larva", "treatment1.killed": 0.9, "treatment1.days": 10}
PIXELS = 1100  # of a picture's width


def by_substages(folder):
    path = delaysim.new("cohort", folder / "cohort.xlsx")
    book = openpyxl.load_workbook(path)
    del book["Scenarios"]
    sheet = book.create_sheet("Scenarios")
    for row in [("scenario", "larva.H"), ("H = 1", 1), ("H = 5", None), ("H = 30", 30)]:
        sheet.append(row)
    book.save(path)
    steady = {"larva.curve": "fixed", "larva.days": 30, "larva.scheme": "exact", "end": "2003-04-30"}
    return delaysim.compare(path, set=steady, measures=["larva.out.p50"])


def pictures(folder):
    """Each with the part of its first page that is shown: left, top, width and height, in inches."""
    yield "bulletin", delaysim.forecast("codling-moth", today="2016-05-10"), (0.3, 0.3, 7.6, 4.2)
    best = delaysim.optimize(
        "lobesia", set=SPRAY, vary=["treatment1.date"], minimize="egg.g2.in.total", today="2001-04-10"
    )
    yield "best-date", best, (0.3, 0.3, 7.6, 3.7)
    yield (
        "fit",
        delaysim.calibrate("codling-moth", observations=DOCS / "data/simulated-traps.csv"),
        (0.35, 1.4, 5.3, 1.5),
    )
    yield "h", by_substages(folder), (0.35, 1.45, 3.8, 2.1)
    yield "trapping", delaysim.compare("voles", measures=["with_trapping.final"]), (0.3, 0.3, 4.2, 3.6)


def draw(name, workbook, box):
    first_page = 'pdf:calc_pdf_Export:{"PageRange":{"type":"string","value":"1"}}'
    profile = f"-env:UserInstallation={(workbook.parent / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", first_page, "--outdir", workbook.parent]
    subprocess.run([*convert, workbook], check=True, capture_output=True)
    dpi = round(PIXELS / box[2])
    crop = [
        word for flag, inches in zip("xyWH", box, strict=True) for word in (f"-{flag}", f"{inches * dpi:.0f}")
    ]
    files = [workbook.with_suffix(".pdf"), DOCS / "images" / name]
    subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", str(dpi), *crop, *files], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, result, box in pictures(Path(scratch)):
            draw(name, result.write(Path(scratch) / f"{name}.xlsx"), box)
