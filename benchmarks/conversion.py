"""The whole `delaysim run` process, against a bare script that writes as many formulas."""

import compileall
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import delaysim

REPEATS = 5
EXAMPLES = (
    "cohort",
    "lobesia",
    "plum-moth",
    "codling-moth",
    "copepods",
    "slugs",
    "voles",
    "food-web",
    "equations",
)
BARE = """
import sys, polars, openpyxl, xlsxwriter
count, days = int(sys.argv[1]), int(sys.argv[2])
book = xlsxwriter.Workbook("bare.xlsx")
sheet = book.add_worksheet()
for cell in range(count):
    column, row = divmod(cell, days)
    sheet.write_formula(row, column, f"=D{row + 1}*G{row + 1}+E{row + 1}*H{row + 1}", None, cell / 7)
book.close()
"""


def seconds(folder, *arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def formulas_in(path):
    with zipfile.ZipFile(path) as book:
        return sum(
            len(re.findall(rb"<f[ >]", book.read(name))) for name in book.namelist() if "worksheets" in name
        )


compileall.compile_dir(Path(delaysim.__file__).parent, quiet=1)  # as pip does on installing
print("| Example | Formulas | `run`, s | Bare, s | Ratio |\n|---|--:|--:|--:|--:|")
for name in sys.argv[1:] or EXAMPLES:
    with tempfile.TemporaryDirectory() as folder:
        template = delaysim.new(name, Path(folder, "in.xlsx"))
        days, ours, bare = delaysim.run(template).daily.height, [], []
        for _ in range(REPEATS):
            ours.append(seconds(folder, "-m", "delaysim", "run", template))
            count = formulas_in(Path(folder, "in-results.xlsx"))
            bare.append(seconds(folder, "-c", BARE, count, days))
    print(
        f"| {name} | {count:,} | {min(ours):.2f} | {min(bare):.2f} | {min(ours) / min(bare):.2f} |",
        flush=True,
    )
