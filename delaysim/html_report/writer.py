"""Writes reports one after the other, each laid out as a workbook's first sheet."""

from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from delaysim.formula.report import SUMMARY, Report
from delaysim.html_report.cells import cell_text
from delaysim.html_report.charts import picture


def write_html(path: Path, reports: Sequence[Report]) -> None:
    templates = Environment(
        loader=PackageLoader("delaysim.html_report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("report.html").render(
        reports=reports, picture=picture, cell_text=cell_text, SUMMARY=SUMMARY
    )
    path.write_text(page, encoding="utf-8", errors="replace", newline="\n")
