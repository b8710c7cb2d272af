"""Rewrites what is made from the declarations: templates/, workbooks/ and docs/reference.md."""

from pathlib import Path

import delaysim
from delaysim.formula.functions import FUNCTIONS
from delaysim.formula.model import Model
from delaysim.formula.spelling import in_symbols
from delaysim.formula.tree import Ref
from delaysim.inputs.common import form
from delaysim.modelling.rate_curves.choices import CURVES
from delaysim.models.registry import FORMS

# The other examples' results are megabytes each.
RESULTS = ("cohort", "voles", "equations")


def write_workbooks(root):
    for folder in ("templates", "workbooks"):
        (root / folder).mkdir(exist_ok=True)
    for name in delaysim.examples():
        template = delaysim.new(name, root / "templates" / f"{name}.xlsx", force=True)
        if name in RESULTS:
            delaysim.run(template).write(root / "workbooks" / f"{name}-results.xlsx", force=True)


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def fields_table(fields):
    def default(field):
        return "required" if field.required else "" if field.default is None else str(field.default)

    rows = [(f"`{each.name}`", each.unit, each.meaning, each.allowed, default(each)) for each in fields]
    return table(("Name", "Unit", "Meaning", "Allowed", "Default"), rows)


def reference():
    common = form("", "", (), (), "needed").settings.fields
    parts = [
        "# Reference",
        "Generated from the declarations by `python docs/generate.py`.",
        "## Settings of every model",
        "Those about weather exist only in models that use it.",
        fields_table(common),
    ]
    for each in FORMS.values():
        parts.append(f"## Model `{each.name}`")
        for sheet in (each.settings, *each.tables):
            named = (
                f" Rows are named `{'.'.join(sheet.key).upper()}`."
                if sheet.key
                else f" Rows are named `{sheet.item}1`, `{sheet.item}2`, …"
            )
            parts += [f"### {sheet.title}", *([sheet.intro + named] if sheet.intro else [])]
            parts.append(
                fields_table(
                    [field for field in sheet.fields if field not in common and field.name != "source"]
                )
            )
    curves = [
        (
            f"`{name}`",
            f"`{in_symbols(curve.rate(Ref('T'), *map(Ref, curve.parameters)), Model().is_daily)}`",
            curve.credit,
        )
        for name, curve in CURVES.items()
    ]
    functions = [
        (
            f"`{each.name}`",
            str(each.arity if each.arity is not None else "2 or more"),
            each.meaning,
            ", ".join(each.aliases),
        )
        for each in FUNCTIONS.values()
        if each.meaning
    ]
    parts += [
        "## Rate curves",
        "`T` is the temperature in °C; the rate is per day.",
        table(("Curve", "Rate", "After"), curves),
    ]
    parts += [
        "## Functions",
        table(("Function", "Arguments", "Gives", "French and Italian names"), functions),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    docs = Path(__file__).parent
    write_workbooks(docs.parent)
    (docs / "reference.md").write_text(reference(), encoding="utf-8")
